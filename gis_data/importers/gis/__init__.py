"""A utility's GIS layers."""

"""Turns a utility's own network files into a community: OpenDSS models, pandapower JSON and GIS layers."""

from gis_data.importers.formats import Imported, import_network
from gis_data.importers.options import DEFAULT_SNAP_M
from gis_data.importers.report import ImportReport

__all__ = ["DEFAULT_SNAP_M", "ImportReport", "Imported", "import_network"]

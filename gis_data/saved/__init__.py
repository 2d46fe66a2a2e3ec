"""The scenario file and the study folder."""

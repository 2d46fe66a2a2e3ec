"""The maps: pydeck layers whose rows are sent to the browser once, and their legends."""

from dashboard.maps.values import Shading, value_map

__all__ = ["Shading", "value_map"]

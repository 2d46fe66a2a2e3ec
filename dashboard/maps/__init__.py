"""The maps: layers that are sent to the browser once, the scripts that draw them there, and their legends."""

from dashboard.maps.values import Shading, value_map

__all__ = ["Shading", "value_map"]

"""Relight: what to repair first after an earthquake, and how close that plan is to the best possible.

The names in `__all__` are the public interface. `engine`, `gis_data` and `dashboard` are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from relight import _guest  # noqa: F401 (before any internal package)

# isort: split
from engine.errors import InputError

if TYPE_CHECKING:
    from relight.networks import import_network
    from relight.plans import Plan, open_scenario, plan
    from relight.studies import Study, study
    from relight.towns import load_community, load_damage, sample_earthquake

# Loaded on first use, so that `relight --help` does not wait for NumPy and numba.
_MODULES = {
    "plans": ("Plan", "open_scenario", "plan"),
    "studies": ("Study", "study"),
    "networks": ("import_network",),
    "towns": ("load_community", "load_damage", "sample_earthquake"),
}

__all__ = [
    "InputError",
    "Plan",
    "Study",
    "import_network",
    "load_community",
    "load_damage",
    "open_scenario",
    "plan",
    "sample_earthquake",
    "study",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"relight.{module}"), name)
    raise AttributeError(f"module 'relight' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

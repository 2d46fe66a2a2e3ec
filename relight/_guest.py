"""Relight's internal packages have names that a user's own files may have too."""

import sys
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path


def claim(package: str) -> None:
    """Load our own `package`, even where a file of that name comes first on the path."""
    folder = Path(__file__).parents[1] / package
    rival = getattr(sys.modules[package], "__file__", "") if package in sys.modules else _origin(package)
    if rival and Path(rival).resolve().parent == folder.resolve():
        return
    clash = f"{rival or package} has the name of one of Relight's own packages. Rename it, as in my_{package}.py."
    if package in sys.modules:
        raise ImportError(clash)

    def refuse_if_meant_for_rival(name: str) -> None:
        ours = name.startswith("_") or (folder / name).is_dir() or (folder / f"{name}.py").exists()
        raise AttributeError(name) if ours or not rival else ImportError(clash)

    spec = spec_from_file_location(package, folder / "__init__.py")
    assert spec
    sys.modules[package] = module_from_spec(spec)  # these packages' __init__ files hold no code
    vars(sys.modules[package])["__getattr__"] = refuse_if_meant_for_rival


def _origin(package: str) -> str | None:
    return spec.origin if (spec := find_spec(package)) else None


claim("engine")
claim("gis_data")

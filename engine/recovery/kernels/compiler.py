"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path:
    """A folder for this exact build.

    numba's own cache does not notice a change to a kernel that is called from another file, and it sits beside
    the sources, which may be read-only.
    """
    build = hashlib.sha256(f"{__file__} {numba.__version__} {sys.version}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        build.update(source.read_bytes())
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(home), "relight", build.hexdigest()[:16])  # noqa: PTH111 (Path's raises with no home)


CACHE_FOLDER = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    usual_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(CACHE_FOLDER)  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write: compile again in each process
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = usual_folder  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL."""
    return _compile(function)


def inner_loop(function: Function) -> Function:
    """Compile a function that allocates nothing.

    It keeps no reference counts: two threads that count references to the same arrays run no faster than one.
    """
    return _compile(function, _nrt=False, fastmath={"reassoc", "nsz", "contract"})


def inlined(function: Function) -> Function:
    """Compile a function into its callers. Only so can an inner loop be handed back a view of an array."""
    return _compile(function, inline="always")


def never_compiled() -> bool:
    """Whether the next plan has to wait for the compiler."""
    return not any(CACHE_FOLDER.glob("*/*.nbi"))

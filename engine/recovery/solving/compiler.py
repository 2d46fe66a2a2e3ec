"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from engine.progress import COMPILING, Progress

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder(sources: Path) -> Path | None:
    """A folder for this exact build of one folder's kernels, or None where there is nowhere to write.

    numba's own cache does not notice a change to a kernel that is called from another file, and it sits beside
    the sources, which may be read-only.
    """
    build = hashlib.sha256(f"{sources} {numba.__version__} {sys.version}".encode())
    for source in sorted({*sources.glob("*.py"), Path(__file__), Path(__file__).with_name("chance.py")}):
        build.update(source.read_bytes())
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(os.path.expanduser(home), "relight", build.hexdigest()[:16])  # noqa: PTH111 (Path's raises with no home)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    # A private function is called only by kernels, which carry its code: it needs no way in from Python.
    private = function.__name__.startswith("_")
    options |= {"cache": bool(folder) and not private, "no_cpython_wrapper": private, "no_cfunc_wrapper": True}
    usual_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = usual_folder  # type: ignore[attr-defined]
    _load_without_the_compiler(compiled)
    return cast(Function, compiled)


def _load_without_the_compiler(compiled: Any) -> None:
    """Before it loads machine code, numba imports all that it would need to compile, which outlasts most plans.

    Loading needs only its runtime. Should these private names go, the usual way is left in place.
    """
    with suppress(AttributeError, ImportError):
        from numba.core.runtime.nrt import rtsys

        start_runtime, load = rtsys.initialize, compiled._cache._load_overload

        def load_overload(signature: object, context: object) -> object:
            start_runtime(context)
            return load(signature, context)

        compiled._cache.load_overload = load_overload


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL."""
    return _compile(function)


def inner_loop(function: Function) -> Function:
    """Compile a function that allocates nothing.

    It keeps no reference counts: two threads that count references to the same arrays run no faster than one.
    """
    return _compile(function, _nrt=False, fastmath={"reassoc", "nsz", "contract"})


def inner_step(function: Function) -> Function:
    """Compile a few lines of an inner loop into it, so that its tables are not passed on in every turn."""
    return _compile(function, _nrt=False, forceinline=True)


def inlined(function: Function) -> Function:
    """Compile a function into its callers. Only so can an inner loop be handed back a view of an array."""
    return _compile(function, inline="always")


def announce_compiling(solver_file: str, progress: Progress) -> None:
    """Say so, if the kernels beside this solver have to wait for the compiler."""
    folder = _cache_folder(Path(solver_file).with_name("kernels"))
    if folder is None:
        progress(f"{COMPILING} at every start, as it cannot be kept. Set NUMBA_CACHE_DIR to a writable folder", 0.0)
    elif not any(folder.glob("*/*.nbi")):
        progress(f"{COMPILING} for this computer. This happens once and takes about half a minute", 0.0)

"""Numba, set up once for all hot loops."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config

from ecoroute_core.support.cache import cache_folder, source_digest
from ecoroute_core.support.files import PACKAGE

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the reference-counting runtime, handing a tuple of arrays to a function costs next to nothing.
# The price is that compiled code cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED_SOURCES = (
    "support/compiling.py",
    "streets/routing/dijkstra.py",
    "problem/arrays.py",
    "solvers/kernel/**/*.py",
)


def _machine_code_folder() -> Path:
    # Numba misses changes to a callee in another file, so the folder is named after all compiled sources.
    beside_source = PACKAGE / "__pycache__" if os.access(PACKAGE, os.W_OK) else cache_folder()
    return Path(os.environ.get("NUMBA_CACHE_DIR") or beside_source) / f"compiled-{source_digest(*_COMPILED_SOURCES)}"


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    settings: Any = config
    before, settings.CACHE_DIR = settings.CACHE_DIR, str(_machine_code_folder())
    try:
        return cast("Function", numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        settings.CACHE_DIR = before


def compiled(function: Function) -> Function:
    """Compile a function for other compiled functions. Python cannot call it, which saves much compile time."""
    return _inner(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small function in a hot loop."""
    return _inner(function, forceinline=True)


def _inner(function: Function, *, forceinline: bool) -> Function:
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher: Any = numba.njit(**options)(function)
    template_for = dispatcher.get_call_template
    # Left alone, Numba compiles a function again for each width of integer and each constant that it is called with.
    dispatcher.get_call_template = lambda arguments, keywords: template_for(tuple(map(_widened, arguments)), keywords)
    return cast("Function", dispatcher)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else getattr(kind, "literal_type", kind)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Tell whether an entry point can run without compiling first."""
    name = function.__name__
    return bool(getattr(function, "signatures", True)) or any(_machine_code_folder().glob(f"*/*.{name}-*.nbc"))

"""Numba, set up once for all hot loops."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config

from ecoroute_core.support.cache import cache_folder, digest, source_digest
from ecoroute_core.support.files import PACKAGE, can_write_in
from ecoroute_core.support.pipelines import EntryPipeline, InnerPipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the reference-counting runtime, taking a row or a field of an array costs next to nothing.
# The price is that compiled code cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CONSTANTS = (int, float, str, tuple, np.generic, np.dtype, np.ndarray)
_folders: dict[Callable[..., Any], Path] = {}


def code_digest(function: Callable[..., Any]) -> str:
    """Fingerprint all that a function's machine code depends on.

    That is the source of its module and of each module that it takes compiled functions from, and the value of every
    constant that those import: Numba freezes a constant into the code, wherever it came from.
    """
    parts: list[object] = [
        source_digest("support/compiling.py", "support/pipelines.py", "support/structs.py"),
        os.environ.get("NUMBA_BOUNDSCHECK"),
    ]
    modules, seen = [function.__globals__], {function.__module__}
    for names in modules:
        parts.append(Path(names["__file__"]).read_bytes())
        for name, value in sorted(names.items()):
            if (callee := getattr(value, "py_func", None)) and callee.__module__ not in seen:
                seen.add(callee.__module__)
                modules.append(callee.__globals__)
            elif isinstance(value, _CONSTANTS) and not name.startswith("__"):
                parts += [name, value]
    return digest(*parts)


@cache
def _machine_code_folder() -> Path:
    beside_source = PACKAGE / "__pycache__"
    return beside_source if can_write_in(beside_source if beside_source.is_dir() else PACKAGE) else cache_folder()


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba misses changes outside the function's own file, so the folder is named after all that it depends on.
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or _machine_code_folder()) / f"compiled-{code_digest(function)}"
    settings: Any = config
    before, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        dispatcher = cast("Function", numba.njit(cache=True, pipeline_class=EntryPipeline, **_OPTIONS)(function))
    finally:
        settings.CACHE_DIR = before
    _folders[dispatcher] = folder
    return dispatcher


def compiled(function: Function) -> Function:
    """Compile a function for other compiled functions. Python cannot call it, which saves much compile time."""
    return _inner(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small function in a hot loop."""
    return _inner(function, forceinline=True)


def _inner(function: Function, *, forceinline: bool) -> Function:
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher: Any = numba.njit(pipeline_class=InnerPipeline, **options)(function)
    template_for = dispatcher.get_call_template
    # Left alone, Numba compiles a function again for each width of integer and each constant that it is called with.
    dispatcher.get_call_template = lambda arguments, keywords: template_for(tuple(map(_widened, arguments)), keywords)
    return cast("Function", dispatcher)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else getattr(kind, "literal_type", kind)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Tell whether an entry point can run without compiling first."""
    name = function.__name__
    return bool(getattr(function, "signatures", True)) or any(_folders[function].glob(f"*/*.{name}-*.nbc"))

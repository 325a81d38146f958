"""Lets one process compile an entry point, while the others wait and then load it from disk."""

from pathlib import Path

from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

_load_or_compile = Dispatcher.compile


def compile_in_turn():
    def locked(dispatcher, signature):
        if not (folder := dispatcher.stats.cache_path):
            return _load_or_compile(dispatcher, signature)
        with global_compiler_lock, FileLock(Path(folder) / f"{dispatcher.__name__}.lock"):
            return _load_or_compile(dispatcher, signature)

    Dispatcher.compile = locked

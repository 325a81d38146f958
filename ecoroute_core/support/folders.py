"""Replacing several files of a folder at once, whatever stops the program.

The new files are written to a hidden folder, and one rename of that folder commits them all. They are then moved into
place. If that is cut short, readers find the rest through `current_file`, and the next writer finishes the move.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

LOCK_POLL_S = 0.01
_WRITING, _COMMITTED, _REMOVED = ".ecoroute-writing", ".ecoroute-committed", ".removed"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other thread or program of this account is using the folder. One that is killed loses its lock."""
    with ExitStack() as stack:
        with suppress(OSError):  # a study must still open where nothing can be written
            stack.enter_context(FileLock(_lock_file(folder)).acquire(poll_interval=LOCK_POLL_S))
        yield


def _lock_file(folder: Path) -> Path:
    """Name a file outside the folder, which is the user's and may be read-only."""
    status = folder.stat()  # several paths can lead to one folder
    account = os.getuid() if hasattr(os, "getuid") else 0  # filelock refuses another account's file in /tmp
    return Path(tempfile.gettempdir(), f"ecoroute-{account}-{status.st_dev}-{status.st_ino}.lock")


def current_file(folder: Path, name: str) -> Path | None:
    """Return where the last committed version of a file is, if there is one."""
    if (folder / _COMMITTED / (name + _REMOVED)).exists():
        return None
    return next((path for path in (folder / _COMMITTED / name, folder / name) if path.exists()), None)


def replace_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write all the files or none, in a folder that is `locked`. `None` removes one. An `OSError` changes nothing."""
    _move_into_place(folder)
    writing = folder / _WRITING
    shutil.rmtree(writing, ignore_errors=True)
    try:
        writing.mkdir()
        for name, content in files.items():
            with (writing / (name + _REMOVED if content is None else name)).open("wb") as file:
                file.write(content or b"")
                file.flush()
                os.fsync(file.fileno())
        _flush(writing)
        writing.rename(folder / _COMMITTED)
    finally:
        shutil.rmtree(writing, ignore_errors=True)
    _flush(folder)
    with suppress(OSError):  # such as a table that Excel holds open on Windows; the save stands all the same
        _move_into_place(folder)


def _move_into_place(folder: Path) -> None:
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    for path in sorted(committed.iterdir()):
        if path.suffix == _REMOVED:
            (folder / path.stem).unlink(missing_ok=True)
            path.unlink()
        else:
            path.replace(folder / path.name)
    committed.rmdir()


def _flush(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and has no need to
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)

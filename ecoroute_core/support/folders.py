"""Replacing several files of a folder at once, whatever stops the program.

The new files are written to a hidden folder, and one rename of that folder commits them all. They are then moved into
place. If that is cut short, readers find the rest through `current_file`, and the next writer finishes the move.
A file that its user has edited in the meantime wins over the one that was waiting, which is then kept beside it.
"""

import logging
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from ecoroute_core.support.files import in_use

LOCK_POLL_S = 0.01
CLOCK_SLACK_NS = 60 * 10**9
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


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Give a folder for files that will be moved out. On Windows, those from `tempfile` stay closed to colleagues."""
    draft = parent / f".ecoroute-{uuid.uuid4().hex}"
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def current_file(folder: Path, name: str) -> Path | None:
    """Return where the newest version of a file is, if there is one."""
    in_place, waiting, removal = folder / name, folder / _COMMITTED / name, folder / _COMMITTED / (name + _REMOVED)
    if removal.exists() and not _is_newer(in_place, removal):
        return None
    if _is_newer(in_place, waiting):
        message = "%s was edited after a save that could not replace it. The edits are used; what was saved is in %s."
        logging.getLogger(__name__).warning(message, name, waiting)
        return in_place
    return next((path for path in (waiting, in_place) if path.exists()), None)


def _is_newer(in_place: Path, waiting: Path) -> bool:
    try:
        # One that is dated in the future came from another clock, and says nothing.
        return waiting.stat().st_mtime_ns < in_place.stat().st_mtime_ns <= time.time_ns() + CLOCK_SLACK_NS
    except OSError:
        return False


def replace_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write all the files or none, in a folder that is `locked`. `None` removes one. An `OSError` changes nothing."""
    _move_into_place(folder, resuming=True)
    files = {name: content for name, content in files.items() if content != _content(folder / name)}
    for name in files:
        _refuse_if_held(folder / name)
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
    with suppress(OSError):  # the save stands all the same
        _move_into_place(folder, resuming=False)


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.exists() else None
    except PermissionError:
        raise in_use(path, "Nothing was saved.") from None


def _refuse_if_held(path: Path) -> None:
    """Try what Windows refuses while another program has a file open. Neither step changes it."""
    try:
        with suppress(FileNotFoundError):
            path.open("r+b").close()
            path.replace(path)
    except PermissionError:
        raise in_use(path, "Nothing was saved.") from None


def _move_into_place(folder: Path, *, resuming: bool) -> None:
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    for path in sorted(committed.iterdir()):
        target = folder / path.name.removesuffix(_REMOVED)
        edited = resuming and _is_newer(target, path)
        try:
            if path.suffix != _REMOVED:
                path.replace(_spare_name(target) if edited else target)
                continue
            if not edited:
                target.unlink(missing_ok=True)
            path.unlink()
        except PermissionError:
            raise in_use(target, "Until then it does not show what was last saved.") from None
    committed.rmdir()


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-earlier-save-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def _flush(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and has no need to
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)

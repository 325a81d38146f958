"""What Windows does differently, imitated. None of this has been run on Windows itself."""

import errno
import io
import os
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch


def _refusal(path):
    return PermissionError(errno.EACCES, "Access is denied", str(path))


@contextmanager
def _refusing(is_closed):
    """Refuse to write, replace, rename or remove the paths that `is_closed` picks."""

    def guarded(real, paths=1):
        def call(*arguments, **options):
            for path in arguments[:paths]:
                if not isinstance(path, int) and is_closed(Path(path)):
                    raise _refusal(path)
            return real(*arguments, **options)

        return call

    def opened(file, mode="r", *arguments, real=io.open, **options):
        return (guarded(real) if set(mode) & set("wxa+") else real)(file, mode, *arguments, **options)

    with (
        patch("io.open", opened),
        patch("os.replace", guarded(os.replace, 2)),
        patch("os.rename", guarded(os.rename, 2)),
        patch("os.unlink", guarded(os.unlink)),
        patch("os.mkdir", guarded(os.mkdir)),
    ):
        yield


def open_in_excel(file):
    """Others can read the file, and do nothing else with it."""
    return _refusing(lambda path: path == file)


def without_permission(folder):
    """Nothing can be written in the folder, though `os.access` says that it can."""
    return _refusing(lambda path: folder in path.parents)

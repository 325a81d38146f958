"""Where bundled files are, and reading and writing files safely."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ecoroute_core.support.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py, pages/ and data/ inside the package; a checkout has them beside it.
BUNDLE = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
DATA = BUNDLE / "data"


def read_bytes(path: Path) -> bytes:
    """Read a user's file."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path.name}: there is no such file in {path.parent}.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_text(path: Path) -> str:
    """Read a user's text file: UTF-8, or whichever Unicode form its byte-order mark declares."""
    content = read_bytes(path)
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = content.decode(encoding)
        flaw_at = text.find("\0")
    except UnicodeDecodeError as error:
        flaw_at = error.start
    if flaw_at >= 0:
        line = content.count(b"\n", 0, flaw_at) + 1
        raise InputError(f"{path.name}, line {line}: this is not UTF-8 text. Save the file as UTF-8.")
    return text


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a user's file whole, or leave what was there."""
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None

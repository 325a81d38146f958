"""Zip files from users, which may be damaged or built to do harm."""

import io
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import MAX_FILE_MB, MB, write_bytes

MAX_MEMBERS = 5000
MAX_EXPANSION = 200  # times the zip's own size, once it unpacks to more than ALWAYS_ALLOWED_MB
ALWAYS_ALLOWED_MB = 20


@contextmanager
def open_archive(content: bytes, file_name: str, max_mb: int = MAX_FILE_MB) -> Iterator[zipfile.ZipFile]:
    """Open a zip whose list of contents is harmless. No member can yield more bytes than that list says."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if fault := _fault(archive, len(content), max_mb):
                raise InputError(f"{file_name}: {fault}")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{file_name}: cannot be unzipped ({error}). Save it again, with no password.") from None


def leaves_folder(name: str) -> bool:
    """Whether a path, as any system would read it, could lead out of the folder that it starts in."""
    path = PureWindowsPath(name)
    return bool(path.anchor) or any(not part.strip(". ") or PureWindowsPath(part).drive for part in path.parts)


def members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """List the files, without the shadow copies that macOS adds."""
    named = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
    return {
        path: member
        for path, member in named.items()
        if path.name and not (member.filename.endswith(("/", "\\")) or path.name.startswith("._"))
    }


def unpack(archive: zipfile.ZipFile, folder: Path) -> None:
    """Write each file that the folder lacks, or holds a damaged copy of."""
    for name, member in members(archive).items():
        path = folder / name
        if not (path.is_file() and zlib.crc32(path.read_bytes()) == member.CRC):
            write_bytes(path, archive.read(member))


def _fault(archive: zipfile.ZipFile, packed_bytes: int, max_mb: int) -> str | None:
    listed = archive.infolist()
    unpacked_bytes = sum(member.file_size for member in listed)
    if len(listed) > MAX_MEMBERS:
        return f"it holds more than {MAX_MEMBERS:,} files. Leave out what is not needed."
    if unpacked_bytes > max_mb * MB:
        return f"it unpacks to more than {max_mb:,} MB. Cut it down to the area you plan."
    if unpacked_bytes > max(ALWAYS_ALLOWED_MB * MB, MAX_EXPANSION * packed_bytes):
        return f"it unpacks to more than {MAX_EXPANSION} times its size. If you trust it, unzip it yourself."
    for member in listed:
        if leaves_folder(member.filename) or stat.S_ISLNK(member.external_attr >> 16):
            return f"'{member.filename}' points outside the zip. Zip the files themselves."
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others inflate without bound
            return f"'{member.filename}' is compressed in an unusual way. Zip it again with the default settings."
    return None

"""From what the user typed (a folder, a zip or an example's name) to a folder."""

import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from ecoroute_core.support.cache import cache_folder, digest
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import DATA, read_bytes

EXAMPLES = DATA / "examples"
DEFAULT_EXAMPLE = "helsinki"
MOST_UNZIPPED_BYTES = 2**30


def example_names() -> list[str]:
    """List the bundled studies."""
    return sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


def study_folder(source: str | Path) -> Path:
    """Return the folder that holds `study.toml`, unpacking a zip into the cache."""
    path = Path(source).expanduser()
    if path.name == "study.toml":
        path = path.parent
    if (path / "study.toml").is_file():
        return path.resolve()
    if path.is_file():
        return _unzipped(path)
    if str(source) in example_names():
        return EXAMPLES / source
    cause = "this folder has no study.toml" if path.is_dir() else "there is no such folder, zip or example"
    raise InputError(f"{source}: {cause}. The examples are: {', '.join(example_names())}.")


def _unzipped(path: Path) -> Path:
    folder = cache_folder() / "unzipped" / digest(read_bytes(path))
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNZIPPED_BYTES:
                raise InputError(f"{path.name}: it unpacks to more than 1 GB. Unzip it and name the folder.")
            if not folder.is_dir():
                folder.parent.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                    archive.extractall(Path(scratch, "study"))
                    shutil.move(Path(scratch, "study"), folder)
    except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise InputError(f"{path.name}: cannot be unzipped ({error}). A study is a folder, or a zip of one.") from None
    found = list(folder.rglob("study.toml"))
    if len(found) != 1:
        raise InputError(f"{path.name}: it holds {len(found)} files named study.toml. Zip exactly one study.")
    return found[0].parent.resolve()

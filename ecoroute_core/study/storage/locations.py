"""From what the user typed (a folder, a zip or an example's name) to a folder."""

from pathlib import Path

from ecoroute_core.support.archives import members, open_archive, unpack
from ecoroute_core.support.cache import cache_folder, digest
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import DATA, read_bytes, uploads_folder
from ecoroute_core.support.folders import current_file

EXAMPLES = DATA / "examples"
DEFAULT_EXAMPLE = "helsinki"


def example_names() -> list[str]:
    """List the bundled studies."""
    return sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


def is_zipped(source: str | Path) -> bool:
    """Whether a study is given as a zip, whatever its name ends in."""
    path = Path(source).expanduser()
    return path.name != "study.toml" and path.is_file()


def study_folder(source: str | Path) -> Path:
    """Return the folder that holds `study.toml`, unpacking a zip into the cache."""
    path = Path(source).expanduser()
    if path.name == "study.toml":
        path = path.parent
    if path.is_dir() and current_file(path, "study.toml"):
        return path.resolve()
    if is_zipped(source):
        return _unzipped(path)
    if str(source) in example_names():
        return EXAMPLES / source
    cause = "this folder has no study.toml" if path.is_dir() else "there is no such folder, zip or example"
    raise InputError(f"{source}: {cause}. The examples are: {', '.join(example_names())}.")


def _unzipped(path: Path) -> Path:
    content = read_bytes(path)
    # The dashboard works on from an upload's unpacked files, so those must outlast the cache.
    is_upload = path.resolve().is_relative_to(uploads_folder().resolve())
    folder = path.parent / "unzipped" if is_upload else cache_folder() / "unzipped" / digest(content)
    if not content.startswith(b"PK"):
        raise InputError(f"{path.name}: this is not a study. A study is a folder with a study.toml, or a zip of one.")
    with open_archive(content, path.name) as archive:
        found = [name for name in members(archive) if name.name == "study.toml"]
        if len(found) > 1:  # a study's saved runs may hold copies of it
            found = [name for name in found if all(other.is_relative_to(name.parent) for other in found)] or found
        if len(found) != 1:
            raise InputError(f"{path.name}: it holds {len(found)} files named study.toml. Zip exactly one study.")
        unpack(archive, folder)
    return (folder / found[0]).parent.resolve()

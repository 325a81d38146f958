"""Opening a bin file of any kind. Its content says which, since names are often wrong."""

from pathlib import Path, PurePosixPath

from ecoroute_core.study.importing import gis
from ecoroute_core.study.importing.gis import SHAPEFILE_PARTS, Source
from ecoroute_core.study.importing.vocabulary import header_score
from ecoroute_core.study.tables.reader import MAX_TABLE_MB, sheet_of
from ecoroute_core.support.archives import members, open_archive
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import MAX_TEXT_MB, read_bytes

SUFFIXES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".kml",
    ".json",
    ".xlsx",
    ".csv",
    ".tsv",
    ".txt",
)  # the likeliest in a zip first


def open_source(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Source:
    """Read a bin file from disk."""
    content = read_bytes(path, MAX_TABLE_MB)
    if path.suffix.lower() != ".shp":
        return read_source(content, path.name, sheet=sheet, encoding=encoding)
    parts = {
        file.suffix.lower(): read_bytes(file, MAX_TABLE_MB)
        for file in path.parent.iterdir()
        if file.stem == path.stem and file.suffix.lower() in SHAPEFILE_PARTS
    }
    return gis.read_shapefile(parts, path.name, encoding)


def read_source(content: bytes, file_name: str, *, sheet: str | None = None, encoding: str | None = None) -> Source:
    """Read a bin file. `sheet` names a workbook's sheet, a GeoPackage's layer or a file in a zip."""
    if not content.startswith(b"PK\x03\x04"):
        return _read_unzipped(content, file_name, sheet, encoding)
    with open_archive(content, file_name, MAX_TEXT_MB) as archive:
        files = members(archive)
        if PurePosixPath("[Content_Types].xml") in files:
            return _read_unzipped(content, file_name, sheet, encoding)
        if PurePosixPath("mimetype") in files:
            raise InputError(f"{file_name}: this is an OpenDocument file. Save it as .xlsx or .csv.")
        kinds = ([str(name) for name in files if name.suffix.lower() == suffix] for suffix in SUFFIXES)
        chosen = PurePosixPath(gis.choose_layer(next(filter(None, kinds), list[str]()), sheet, file_name))
        suffixes = SHAPEFILE_PARTS if chosen.suffix.lower() == ".shp" else (chosen.suffix.lower(),)
        parts = {
            name.suffix.lower(): archive.read(member)
            for name, member in files.items()
            if (name.parent, name.stem) == (chosen.parent, chosen.stem) and name.suffix.lower() in suffixes
        }
    if ".shp" in parts:
        return gis.read_shapefile(parts, file_name, encoding)
    return _read_unzipped(parts[suffixes[0]], file_name, None, encoding)


def _read_unzipped(content: bytes, file_name: str, sheet: str | None, encoding: str | None) -> Source:
    if content.startswith(b"SQLite format 3\0"):
        return gis.read_geopackage(content, file_name, sheet)
    if content.startswith(b"\0\0\x27\x0a"):
        return gis.read_shapefile({".shp": content}, file_name, encoding)
    start = content[:400].translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")
    if start.startswith((b"{", b"[{", b"[]")) or file_name.lower().endswith("json"):
        return gis.read_geojson(content, file_name, encoding)
    if start.startswith((b"<?xml", b"<kml", b"<!")) or file_name.lower().endswith(".kml"):
        return gis.read_kml(content, file_name, encoding)
    return Source(sheet_of(content, file_name, header_score, sheet=sheet, encoding=encoding))

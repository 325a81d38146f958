"""Refusing GIS files that would make GDAL open another file or an address."""

import json
import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any

from ecoroute_core.support.archives import members, open_archive
from ecoroute_core.support.errors import InputError

_SPATIAL_INDEX = re.compile(r'(?i)CREATE VIRTUAL TABLE (?:"[^"]*"|\w+) USING rtree ?\([\w, ]*\)')


def refuse_links(content: bytes, file_name: str) -> None:
    """Stop at a street file from elsewhere that does not stand alone."""
    suffix = PurePosixPath(file_name).suffix.lower()
    if suffix == ".gpkg":
        stored_layers(content, file_name)
    elif suffix in (".geojson", ".json"):
        _refuse_linked_systems(content, file_name)
    elif suffix == ".zip":
        with open_archive(content, file_name) as archive:
            for name, member in members(archive).items():
                if name.suffix.lower() in (".gpkg", ".geojson"):
                    refuse_links(archive.read(member), name.name)


def stored_layers(content: bytes, file_name: str) -> list[str]:
    """List a GeoPackage's layers. One with views or virtual tables is refused, since those can read other files."""
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "layer.gpkg")).write_bytes(content)
        try:
            with closing(sqlite3.connect(path)) as database:
                unstored = database.execute("SELECT sql FROM sqlite_master WHERE rootpage = 0 AND type != 'trigger'")
                if all(_SPATIAL_INDEX.fullmatch(str(sql)) for (sql,) in unstored.fetchall()):
                    layers = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type = 'features'")
                    return [str(name) for (name,) in layers]
        except sqlite3.Error as error:
            raise InputError(f"{file_name}: this is not a GeoPackage ({error}). Export it again.") from None
    raise InputError(f"{file_name}: it has views or linked tables. Export the layer to a file of its own.")


def _refuse_linked_systems(content: bytes, file_name: str) -> None:
    def checked(pairs: list[tuple[str, Any]]) -> bool:
        """Boil an object down to whether it, or one inside it, holds a link."""
        if any(key.lower() == "crs" and value is True for key, value in pairs):
            raise InputError(f"{file_name}: its coordinate system is a link. Export it with an EPSG code.")
        return any(key.lower() in ("href", "url") or value is True for key, value in pairs)

    try:
        json.loads(content.decode("utf-8-sig", "replace"), object_pairs_hook=checked)
    except (json.JSONDecodeError, RecursionError):
        raise InputError(f"{file_name}: this is not GeoJSON. Export it again.") from None

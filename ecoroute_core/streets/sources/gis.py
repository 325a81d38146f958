"""An operator's own street export (GeoPackage, shapefile or GeoJSON), read as if it were OpenStreetMap data."""

import codecs
import re
import warnings
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import geopandas as gpd
import networkx as nx
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError, ProjError

from ecoroute_core.streets.rules.tags import is_street
from ecoroute_core.streets.sources.gis_columns import way_tags
from ecoroute_core.streets.sources.graph import street_graph
from ecoroute_core.streets.sources.junctions import join_lines
from ecoroute_core.study.schema.settings import GisExport
from ecoroute_core.study.storage.street_files import NeedsSettingError
from ecoroute_core.support.errors import InputError, suggestion
from ecoroute_core.support.files import read_bytes

WHOLE_FROM_SHARE = 0.9
MAX_UNZIPPED_BYTES = 2**30
_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3", ".geojson": b"{", ".json": b"{"}
_LINES = [shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING]


def read_gis(path: Path, export: GisExport) -> "nx.MultiDiGraph[int]":
    """Read the streets, and the schools if a layer holds them."""
    try:
        layers = _layers(path)
        streets = _read(path, layers, _street_layer(path, layers, export), export)
        school_layer = export.schools_layer or next((name for name in layers if name.lower() == "schools"), None)
        schools = _read(path, layers, school_layer, export) if school_layer else streets.iloc[:0]
    except (DataSourceError, DataLayerError, BadZipFile, UnicodeError, shapely.errors.GEOSException) as error:
        raise InputError(
            f"{path.name}: cannot be read as a GIS file ({str(error).split(';')[0]}). "
            "Export it again; a shapefile needs its .shx, .dbf and .prj beside it."
        ) from None
    streets = streets[np.isin(shapely.get_type_id(streets.geometry.to_numpy()), _LINES)]
    streets = streets.explode(ignore_index=True)
    tags, notes = way_tags(streets, export, path.name)
    kept = [number for number, way in enumerate(tags) if is_street(way)]
    if not kept:
        return nx.MultiDiGraph()
    lines = streets.geometry.iloc[kept]
    nodes, lonlat = join_lines(lines, join_crossings=export.join_crossings)
    names = next((schools[column].fillna("") for column in schools if column.lower() == "name"), [""] * len(schools))
    graph = street_graph(
        dict(zip(kept, nodes, strict=True)),
        dict(enumerate(map(tuple, lonlat.tolist()))),
        {},
        ways=dict(enumerate(tags)),
        restrictions=[],
        schools=[(str(name), shape.wkt) for name, shape in zip(names, schools.geometry, strict=True)],
        notes=notes,
    )
    if graph and (share := max(map(len, nx.weakly_connected_components(graph))) / len(graph)) < WHOLE_FROM_SHARE:
        notes.append(
            f"The streets of {path.name} fall into pieces, the largest with {share:.0%} of the junctions. "
            "If lines cross without sharing a point, set gis.join_crossings = true."
        )
    return graph


def _layers(path: Path) -> dict[str, tuple[str, str]]:
    """Map each layer's name to its source and its kind of geometry."""
    if path.suffix.lower() != ".zip":
        sources = [_source(str(path), read_bytes(path))]
    else:
        with ZipFile(path) as archive:
            parts = [
                part
                for part in archive.infolist()
                if part.filename.lower().endswith((".shp", ".gpkg", ".geojson")) and "__MACOSX" not in part.filename
            ]
            if sum(part.file_size for part in parts) > MAX_UNZIPPED_BYTES:
                raise InputError(f"{path.name}: it unpacks to more than 1 GB. Export a smaller area.")
            sources = [_source(f"/vsizip/{path}/{part.filename}", archive.read(part)) for part in parts]
    return {name: (source, kind) for source in sources for name, kind in pyogrio.list_layers(source) if kind}


def _source(address: str, content: bytes) -> str:
    """Check that a file is what its name says. GDAL goes by content, and would follow links to other files or hosts."""
    signature = _SIGNATURES[Path(address).suffix.lower()]
    if not content[:1000].removeprefix(codecs.BOM_UTF8).lstrip().startswith(signature):
        raise DataSourceError("its content does not fit its name")
    if signature != b"{":
        return address
    if re.search(rb'(?i)"(href|url)"', b"".join(re.findall(rb'(?i)"crs"\s*:\s*\{[^}]*\}', content))):
        raise DataSourceError("its coordinate system is a link")
    return f"GeoJSON:{address}"


def _street_layer(path: Path, layers: dict[str, tuple[str, str]], export: GisExport) -> str:
    of_lines = [name for name, (_, kind) in layers.items() if "Line" in kind or "Curve" in kind]
    candidates = of_lines or [name for name, (_, kind) in layers.items() if kind == "Unknown"]
    if export.layer or len(candidates) == 1:
        return export.layer or candidates[0]
    if not candidates:
        raise InputError(f"{path.name}: it has no layer of lines. Export the streets' centre lines.")
    raise NeedsSettingError(
        f"{path.name}: set gis.layer in study.toml to the one with the streets: {', '.join(candidates)}."
    )


def _read(path: Path, layers: dict[str, tuple[str, str]], layer: str, export: GisExport) -> gpd.GeoDataFrame:
    """Read a layer in longitude and latitude."""
    if layer not in layers:
        raise InputError(f"study.toml, table gis: {path.name} has no layer '{layer}'. {suggestion(layer, layers)}")
    with warnings.catch_warnings(action="ignore"):  # about heights and measures, which are not needed
        table = gpd.read_file(layers[layer][0], layer=layer, force_2d=True, on_invalid="ignore")
    table = table[~(table.geometry.is_empty | table.geometry.isna())]
    try:
        table = table.set_crs(export.crs or table.crs or "EPSG:4326", allow_override=True).to_crs("EPSG:4326")
    except (CRSError, ProjError):
        raise NeedsSettingError(
            f"{path.name}: its coordinate system is not a known one. Set gis.crs in study.toml, such as 'EPSG:32719'."
        ) from None
    if len(table) and not (np.abs(table.total_bounds) <= [180, 90, 180, 90]).all():
        raise NeedsSettingError(
            f"{path.name}: the coordinates do not fit its coordinate system, or it names none. "
            "Set gis.crs in study.toml, such as 'EPSG:32719'."
        )
    return table

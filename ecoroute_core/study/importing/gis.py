"""GIS files as tables with a column of WKT. Nothing that a file links to is ever opened."""

import json
import re
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import shapely

from ecoroute_core.study.importing.json_records import flattened, records_in
from ecoroute_core.study.storage.links import stored_layers
from ecoroute_core.study.tables.reader import MAX_ROWS, SeveralSheetsError, Table, limited
from ecoroute_core.study.tables.workbooks import cell_text
from ecoroute_core.support.encodings import decode, detect
from ecoroute_core.support.errors import InputError, suggestion

GEOMETRY = "geometry"
WGS84 = "EPSG:4326"
ESRI_WEB_MERCATOR = 102100
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Source(NamedTuple):
    """A bin file's table. A GIS file's first column is its shapes, and it may state their coordinate system."""

    table: Table
    has_shapes: bool = False
    crs: str | None = None


def read_geojson(content: bytes, file_name: str, encoding: str | None) -> Source:
    """Read GeoJSON, ArcGIS's JSON, or any JSON with a list of records."""
    text, remark = decode(content, file_name, encoding)
    try:
        document = json.loads(text)
        records = records_in(document)
        shapes = [_wkt(record.get("geometry")) for record in records]
        cells = flattened([_attributes(record, keep_geometry=not any(shapes)) for record in records])
        if not any(shapes):
            return Source(_table(file_name, cells, remark))
        rows = list(map(_with_shape, shapes, cells))
        stated = _stated_system(document) if isinstance(document, dict) else ""
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file_name}, line {error.lineno}: this is not JSON ({error.msg}). Export it again."
        ) from None
    except (AttributeError, TypeError, ValueError, RecursionError):
        raise InputError(f"{file_name}: this is not GeoJSON. Export it as a FeatureCollection.") from None
    code = re.search(r"EPSG\b.*?\b(\d{4,5})\b", stated, re.IGNORECASE)
    return Source(_table(file_name, rows, remark), has_shapes=True, crs=f"EPSG:{code[1]}" if code else WGS84)


def read_kml(content: bytes, file_name: str, encoding: str | None) -> Source:
    """Read the placemarks of all folders."""
    text, remark = decode(content, file_name, encoding)
    if "<!ENTITY" in text:
        raise InputError(f"{file_name}: it defines XML entities, which KML does not need. Export it again.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{file_name}: this is not KML ({error}). Export it again.") from None
    rows = []
    for mark in root.iterfind(".//{*}Placemark"):
        cells = {key: mark.findtext(f"{{*}}{key}") for key in ("name", "address", "description")}
        cells |= {data.get("name", ""): data.findtext("{*}value") for data in mark.iterfind(".//{*}Data")}
        cells |= {data.get("name", ""): data.text for data in mark.iterfind(".//{*}SimpleData")}
        rows.append(_with_shape(_kml_shape(mark), cells))
    if root.find(".//{*}NetworkLink") is not None:
        remark += " It links to other data, which is never fetched. Export the places themselves."
    if not rows:
        raise InputError(f"{file_name}: it holds no placemarks.{remark}")
    return Source(_table(file_name, rows, remark.strip()), has_shapes=True, crs=WGS84)


def read_geopackage(content: bytes, file_name: str, layer: str | None) -> Source:
    """Read one layer."""
    chosen = choose_layer(stored_layers(content, file_name), layer, file_name)
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "layer.gpkg")).write_bytes(content)
        return _read_with_gdal(path, file_name, layer=chosen)


def read_shapefile(parts: Mapping[str, bytes], file_name: str, encoding: str | None) -> Source:
    """Read a shapefile from the contents of its files, by suffix."""
    if missing := [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]:
        raise InputError(
            f"{file_name}: its {' and '.join(missing)} is missing. Zip all the shapefile's files together."
        )
    if not parts[".shp"].startswith(b"\0\0\x27\x0a"):  # GDAL goes by content, and would follow a disguised link
        raise InputError(f"{file_name}: this is not a shapefile. Export it again.")
    remark, dbf = "", parts[".dbf"]
    if not encoding and ".cpg" not in parts and dbf[29:30] in (b"\0", b"\x57"):  # no code page, or just "ANSI"
        records = dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\0", b" ")
        encoding, remark = detect(records)
    with tempfile.TemporaryDirectory() as scratch:
        for suffix, content in parts.items():
            Path(scratch, f"layer{suffix}").write_bytes(content)
        source = _read_with_gdal(Path(scratch, "layer.shp"), file_name, encoding=encoding)
    source.table.remarks += filter(None, [remark])
    return source


def choose_layer(names: list[str], asked: str | None, file_name: str) -> str:
    """Return the layer that was asked for, or the only one."""
    if not names:
        raise InputError(f"{file_name}: it holds no bins in a form that can be read. Export them as CSV or GeoJSON.")
    if asked is None and len(names) > 1:
        raise SeveralSheetsError(file_name, names)
    if asked is not None and asked not in names:
        raise InputError(f"{file_name}: there is no layer '{asked}'. {suggestion(asked, names)}")
    return asked or names[0]


def _read_with_gdal(path: Path, file_name: str, **options: str | None) -> Source:
    from pyogrio import raw  # slow to import, and most bin files are tables

    try:
        with warnings.catch_warnings(action="ignore"):
            facts, _, shapes, columns = raw.read(
                path, max_features=MAX_ROWS + 1, force_2d=True, datetime_as_string=True, **options
            )
    except (RuntimeError, ValueError, LookupError) as error:
        cause = str(error).replace(str(path), file_name)
        raise InputError(f"{file_name}: cannot be read ({cause}). Export it again.") from None
    texts = [] if shapes is None else shapely.to_wkt(shapely.from_wkb(shapes, on_invalid="ignore"), -1)
    values = zip(texts, *(column.tolist() for column in columns), strict=False)
    rows = [_with_shape(text, dict(zip(facts["fields"], cells, strict=True))) for text, *cells in values]
    crs = facts["crs"]
    if crs and re.search(r"(?i)undefined|grids|parameterfile|://", crs):  # none, or one that names other files
        crs = None
    return Source(_table(file_name, rows, ""), has_shapes=True, crs=crs)


def _attributes(record: dict[str, Any], *, keep_geometry: bool) -> dict[str, Any]:
    """Return a feature's own fields. Its properties outrank the id that GeoJSON gives it."""
    if record.get("type") == "Feature" or "properties" in record:
        return {"id": record.get("id")} | (record.get("properties") or {})
    return {key: value for key, value in record.items() if keep_geometry or key != GEOMETRY}


def _stated_system(document: dict[str, Any]) -> str:
    if esri := document.get("spatialReference"):
        code = esri.get("latestWkid") or esri.get("wkid")
        return f"EPSG:{3857 if code == ESRI_WEB_MERCATOR else code}"
    return json.dumps(document.get("crs"))


def _with_shape(wkt: str | None, cells: Mapping[str, Any]) -> dict[str, Any]:
    return {GEOMETRY: wkt or "POINT EMPTY"} | {
        f"{key}_" if key == GEOMETRY else key: cell for key, cell in cells.items()
    }


def _wkt(geometry: Any) -> str | None:
    try:
        if "x" in geometry:  # ArcGIS
            return f"POINT ({geometry['x']} {geometry['y']})"
        if geometry["type"] == "Point":  # some exports quote their numbers
            return "POINT ({} {})".format(*geometry["coordinates"])
        return str(shapely.to_wkt(shapely.from_geojson(json.dumps(geometry)), -1))
    except (shapely.errors.GEOSException, LookupError, TypeError):
        return None


def _kml_shape(mark: ElementTree.Element) -> str | None:
    def pairs(path: str) -> list[str]:
        texts = (re.sub(r"\s*,\s*", ",", " ".join((part.text or "").split())) for part in mark.iterfind(path))
        return [" ".join(position.split(",")[:2]) for text in texts for position in text.split()]

    if points := pairs(".//{*}Point/{*}coordinates"):
        return f"MULTIPOINT ({', '.join(points)})"
    return f"LINESTRING ({', '.join(line)})" if (line := pairs(".//{*}coordinates")) else None


def _table(file_name: str, records: Iterable[Mapping[str, Any]], remark: str) -> Table:
    filled = [{key: cell_text(value) for key, value in record.items() if value is not None} for record in records]
    keys = list(dict.fromkeys(key for record in filled for key in record))
    rows = limited(([record.get(key, "") for key in keys] for record in filled), file_name)
    return Table(
        file_name, list(map(cell_text, keys)), rows, header_row=0, separator="", remarks=[remark] * bool(remark)
    )

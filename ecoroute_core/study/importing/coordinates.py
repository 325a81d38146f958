"""Positions as they are typed in cells."""

import re
import unicodedata

import shapely

from ecoroute_core.study.tables.numbers import parse_number

Pair = tuple[float, float]
_SIGNED = r"[-+−]?\d+"
_PAIRS = [
    re.compile(form)
    for form in (
        rf"({_SIGNED}\.\d+)°?\s*[,;/ ]\s*({_SIGNED}\.\d+)°?(?:\s*[,; ]\s*{_SIGNED}(?:\.\d+)?)?",
        rf"({_SIGNED},\d+)°?\s*[,;/ ]\s*({_SIGNED},\d+)°?",
        r"(\d{5,8})\s*[,; ]\s*(\d{5,8})",
        r"(\d[^A-Z]*[NS])[,;/\s]*(\d[^A-Z]*[EWO])",
        r"([NS]\s*\d[^A-Z]*?)[,;/\s]*([EWO]\s*\d[^A-Z]*)",
    )
]
_DEGREES = re.compile(
    r"""([NSEWO]?)\s*([-−]?)(\d{1,3}(?:\.\d+)?)\s*(?:[°o: ]\s*(?:([0-5]?\d(?:\.\d+)?)\s*
    (?:['′’: ]\s*(?:([0-5]?\d(?:\.\d+)?)\s*(?:["”]|''|′′)?)?)?)?)?\s*([NSEWO]?)""",
    re.VERBOSE,
)
_WKT = re.compile(r"(?i)(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*)", re.DOTALL)


def parse_coordinate(cell: str, mark: str | None = None) -> float:
    """Read a decimal number, or degrees, minutes and seconds such as `30°01'42"S`."""
    try:
        return parse_number(cell, mark or "either")
    except ValueError:
        match = _DEGREES.fullmatch(unicodedata.normalize("NFKC", cell).replace(",", "."))
        if not match or "O" in match[1] + match[6]:  # O is east in German and west in Spanish
            raise
    before, sign, degrees, minutes, seconds, after = match.groups("")
    value = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -value if sign or {"S", "W"} & {before, after} else value


def parse_pair(cell: str) -> Pair | None:
    """Read two coordinates in one cell, in the order typed."""
    if len(cell) < 80 and (match := next(filter(None, (form.fullmatch(cell.strip("()[] ")) for form in _PAIRS)), None)):
        try:
            return parse_coordinate(match[1].strip()), parse_coordinate(match[2].strip())
        except ValueError:
            return None
    return None


def parse_shape(cell: str) -> shapely.Geometry | None:
    """Read WKT, GeoJSON or hexadecimal WKB, as GIS programs put them in a table."""
    if match := _WKT.fullmatch(cell):
        shape = shapely.from_wkt(match[2], on_invalid="ignore")
        return shapely.set_srid(shape, int(match[1][:9])) if match[1] else shape
    if cell.startswith("{") and len(cell) < 100_000 and cell.count("{") < 20:
        return shapely.from_geojson(cell, on_invalid="ignore")
    return shapely.from_wkb(cell, on_invalid="ignore") if re.fullmatch(r"0[01][0-9A-Fa-f]{40,}", cell) else None

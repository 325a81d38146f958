"""From a bin file's position cells to longitudes and latitudes that have been looked at."""

import re
from collections.abc import Mapping
from itertools import islice

import numpy as np
import shapely
from pyproj import CRS

from ecoroute_core.study.importing import systems
from ecoroute_core.study.importing.column_matcher import POSITION, SAMPLE_CELLS
from ecoroute_core.study.importing.coordinates import Pair, parse_coordinate, parse_pair, parse_shape
from ecoroute_core.study.importing.findings import Findings, Kind
from ecoroute_core.study.importing.gis import WGS84
from ecoroute_core.study.importing.systems import EARTH, Box, within
from ecoroute_core.study.importing.vocabulary import NAMES, is_address
from ecoroute_core.study.tables.columns import words_of
from ecoroute_core.study.tables.numbers import decimal_mark
from ecoroute_core.study.tables.reader import Table
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError

STREET_MARGIN_DEGREES = 0.003
AREA_MARGIN_DEGREES = 3  # countries stretch one zone of a grid over their neighbouring ones
WIDEST_TOWN_DEGREES = 5
OUTLIER_FROM_KM, OUTLIER_TIMES_USUAL = 3, 2.5
Points = list[tuple[int, Pair]]  # the row, and east and north as the file gives them


def read_points(table: Table, column_of: Mapping[str, int], findings: Findings) -> tuple[Points, str | None]:
    """Read each row's position, and the coordinate system if the cells state it."""
    if POSITION in column_of:
        return _read_joint(table, column_of[POSITION], findings)
    axes = next((pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= set(column_of)), None)
    if not axes:
        if advice := geocoding_advice(table):
            raise InputError(f"{advice} If it does have coordinates, name their columns with --column.")
        raise InputError(
            f"{table.file_name}: it is not clear which columns hold the positions. Name them with --column lat=NAME "
            f"--column lon=NAME (or x and y, or position). It has: {', '.join(filter(None, table.columns[:40]))}."
        )
    marks = {column_of[axis]: decimal_mark(table.cells(column_of[axis])) for axis in axes}
    points = []
    for number, line in table.rows.items():
        cells = ["".join(line[index : index + 1]) for index in marks]
        try:
            east, north = map(parse_coordinate, cells, marks.values())
            points.append((number, (east, north)))
        except ValueError:
            fault = f"the position '{cells[1][:30]}', '{cells[0][:30]}' cannot be read"
            findings.add("skipped", fault if any(cells) else "there is no position", number)
    return points, None


def geocoding_advice(table: Table) -> str:
    """Say what to do with a file that has addresses, and nothing that looks like a coordinate."""
    addresses = [name for index, name in enumerate(table.columns) if is_address(name) and table.cells(index)]
    sample = (cell for line in islice(table.rows.values(), SAMPLE_CELLS) for cell in line)
    if not addresses or any(re.search(r"\d[.,]\d{4}|^\d{6,7}[.,]\d", cell) for cell in sample):
        return ""
    return (
        f"{table.file_name}: it has addresses ('{addresses[0]}') but no coordinates, so they need geocoding first. "
        "EcoRoute does not look addresses up. Ask your GIS office to join the file to the address register, or use "
        "'Batch Nominatim geocoder' in QGIS, which is free. Then import the result, with its latitude and longitude."
    )


def _read_joint(table: Table, index: int, findings: Findings) -> tuple[Points, str | None]:
    cells = {number: "".join(line[index : index + 1]) for number, line in table.rows.items()}
    shapes = {number: shape for number, cell in cells.items() if (shape := parse_shape(cell))}
    pairs = {number: pair for number, cell in cells.items() if number not in shapes and (pair := parse_pair(cell))}
    if pairs and not _east_comes_first(table.columns[index], list(pairs.values()), findings):
        pairs = {number: (second, first) for number, (first, second) in pairs.items()}
    points = list(pairs.items())
    has_points = any(shapely.get_dimensions(shape) == 0 for shape in shapes.values())
    for number, shape in shapes.items():
        if shapely.get_dimensions(shape) == 0:
            parts = shapely.get_coordinates(shape).tolist()
            points += [(number, (east, north)) for east, north in parts]
            if len(parts) > 1:
                findings.add("changed", "it holds several points, so each became a site", number)
        elif has_points:
            findings.add("skipped", "it is a line or an area, not a point", number)
        else:
            points.append((number, shape.centroid.coords[0][:2]))
            findings.add("changed", "it is a line or an area, so its centre was taken", number)
    for number in cells.keys() - shapes.keys() - pairs.keys():
        blank = cells[number] in ("", "POINT EMPTY")
        findings.add("skipped", "there is no position" if blank else f"'{cells[number][:60]}' is no position", number)
    codes = set(shapely.get_srid(list(shapes.values())).tolist()) if shapes else set()
    return sorted(points, key=lambda point: point[0]), f"EPSG:{codes.pop()}" if len(
        codes
    ) == 1 and 0 not in codes else None


def _east_comes_first(name: str, pairs: list[Pair], findings: Findings) -> bool:
    for word in words_of(name):
        if word.startswith(("lat", "lon", "lng")) or word in ("x", "y", "xy", "yx", *NAMES["lat"], *NAMES["lon"]):
            return word.startswith(("lon", "lng", "x")) or word in NAMES["lon"]
    is_grid = np.median(np.abs(pairs)) > 180
    findings.add("assumed", f"'{name}' was read as {'east, then north' if is_grid else 'latitude, then longitude'}.")
    return bool(is_grid)


def choose_system(
    points: Array, given: str | None, stated: str | None, streets: Box | None, file_name: str, *, named_degrees: bool
) -> CRS:
    """Return the system that the user gave, else the file's own, else degrees if the numbers look like them."""
    if given:
        return systems.named_system(given)
    crs = systems.stated_system(stated)
    if crs and crs.is_projected:
        return crs
    low, middle, high = np.percentile(points, [25, 50, 75], axis=0, method="nearest")
    in_range = abs(middle).max() <= 180 and abs(middle).min() <= 90
    if in_range and (crs or named_degrees or (high - low).max() < WIDEST_TOWN_DEGREES):
        return crs or CRS(WGS84)
    example = float(middle[0]), float(middle[1])
    raise systems.UnknownSystemError(file_name, example, systems.fitting_systems(example, streets) if streets else {})


def locate(points: Array, rows: Array, crs: CRS, streets: Box | None, findings: Findings, *, swap: bool) -> Array:
    """Return longitudes and latitudes, with NaN for rows that are skipped."""
    axes = "East and north" if crs.is_projected else "Latitude and longitude"
    lonlat, exchanged = (systems.to_degrees(pairs, crs).copy() for pairs in (points, points[:, ::-1]))
    area = crs.area_of_use.bounds if crs.is_projected and crs.area_of_use else None

    def possible(positions: Array) -> Array:
        return np.asarray(within(positions, EARTH) & within(positions, area or EARTH, AREA_MARGIN_DEGREES))

    def on_streets(positions: Array) -> Array:
        return within(positions, streets, STREET_MARGIN_DEGREES) if streets else np.zeros(len(positions), bool)

    cause = "as asked" if swap else None
    if not swap and on_streets(exchanged).sum() > on_streets(lonlat).sum():
        cause = "since only then do the bins lie on the study's streets"
    elif not swap and possible(exchanged).mean() > 0.5 > possible(lonlat).mean():
        cause = "since they are out of range as the file names them"
    if cause:
        lonlat, exchanged = exchanged, lonlat
        findings.add("changed", f"{axes} were swapped, {cause}.")
    if not possible(lonlat).any():
        raise InputError(f"Read as {crs.name}, no position lies where that system is used. Check --crs and --swap.")
    centre = np.percentile(lonlat[possible(lonlat)], 50, axis=0, method="nearest")
    usual_km = np.percentile(systems.km_from(centre, lonlat[possible(lonlat)]), 90, method="lower")
    reach_km = max(OUTLIER_FROM_KM, OUTLIER_TIMES_USUAL * float(usual_km))
    fits_exchanged = possible(exchanged) & (systems.km_from(centre, exchanged) <= reach_km)
    far = ~(systems.km_from(centre, lonlat) <= reach_km)
    mended = (~possible(lonlat) & fits_exchanged) | (far & ~on_streets(lonlat) & on_streets(exchanged))
    lonlat[mended] = exchanged[mended]
    kept = possible(lonlat)
    off_streets = kept & ~on_streets(lonlat) if streets else np.zeros_like(kept)
    far &= kept & ~mended
    outcomes: tuple[tuple[Kind, Array, str], ...] = (
        ("changed", mended, f"{axes.lower()} were the wrong way round, and were swapped"),
        ("skipped", ~kept, "the position is out of range"),
        ("doubtful", far & fits_exchanged, f"it is far from the others; {axes.lower()} look swapped"),
        ("doubtful", off_streets, "it lies outside the study's streets, so no truck can reach it"),
    )
    for kind, chosen, text in outcomes:
        if chosen.any():
            findings.add(kind, text, *rows[chosen].tolist())
    lone = far & ~fits_exchanged
    for row, km in zip(rows[lone].tolist(), systems.km_from(centre, lonlat)[lone].tolist(), strict=True):
        findings.add("doubtful", f"it is {km:,.0f} km from the middle of the others", row)
    lonlat[~kept] = np.nan
    return lonlat


def extent_of(lonlat: Array) -> str:
    """Say where the points lie, so that a swap or a wrong system is noticed."""
    (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
    centre = np.percentile(lonlat, 50, axis=0, method="nearest")
    return (
        f"They lie around {systems.whereabouts(centre)} "
        f"(latitude {south:.4f} to {north:.4f}, longitude {west:.4f} to {east:.4f})."
    )

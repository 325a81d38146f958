"""Coordinate reference systems, and saying where on Earth a point is, all without a network."""

import re
import zoneinfo
from contextlib import suppress
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from typing import TypeAlias

import numpy as np
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError

Box: TypeAlias = tuple[float, float, float, float]  # west, south, east, north
EARTH: Box = (-180, -90, 180, 90)
_GEOD = Geod(ellps="WGS84")


class UnknownSystemError(InputError):
    """Positions that are not in degrees, in a file that does not say what they are in."""

    def __init__(self, file_name: str, example: tuple[float, float], fitting: dict[str, str]) -> None:
        listed = "; ".join(f"{code} ({name})" for code, name in list(fitting.items())[:6])
        super().__init__(
            f"{file_name}: positions such as {example[0]:.10g}, {example[1]:.10g} do not look like one town's latitude "
            "and longitude, and the file does not say which coordinate reference system (CRS) they are in. "
            "Give it with --crs EPSG:N. "
            + (f"These put the bins on the streets: {listed}." if fitting else "Its publisher knows the number.")
        )
        self.example, self.fitting = example, fitting


def named_system(typed: str) -> CRS:
    """Look up the EPSG code that a user gave."""
    if match := re.fullmatch(r"(?i)(?:EPSG\W*)?(\d{4,6})", typed.strip()):
        with suppress(ProjError):
            crs = CRS.from_epsg(match[1])
            if crs.is_projected or crs.is_geographic:
                return crs
    raise InputError(f"--crs {typed}: there is no such coordinate system for maps. Give a code such as EPSG:25832.")


def stated_system(stated: str | None) -> CRS | None:
    """Read the system that a file states, if it is a usable one."""
    with suppress(ProjError):
        if stated and ((crs := CRS(stated)).is_projected or crs.is_geographic):
            return crs
    return None


def to_degrees(points: Array, crs: CRS) -> Array:
    """Turn eastings and northings into longitudes and latitudes. Those that cannot be are infinite."""
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return points
    try:
        return np.column_stack(Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*points.T.tolist()))
    except ProjError:
        return np.full_like(points, np.inf)


def within(lonlat: Array, box: Box, margin: float = 0) -> Array:
    """Say which points lie in a box, which may span the date line."""
    west, south, east, north = box
    past_west, short_of_east = lonlat[:, 0] >= west - margin, lonlat[:, 0] <= east + margin
    across = past_west & short_of_east if west <= east else (past_west | short_of_east) & (abs(lonlat[:, 0]) <= 180)
    return np.asarray(across & (lonlat[:, 1] >= south - margin) & (lonlat[:, 1] <= north + margin))


def km_from(centre: Array, lonlat: Array) -> Array:
    """Measure each point's distance from one."""
    starts = np.broadcast_to(centre, lonlat.shape)
    return np.asarray(_GEOD.inv(*starts.T.tolist(), *lonlat.T.tolist())[2]) / 1000


@lru_cache(maxsize=8)
def fitting_systems(point: tuple[float, float], streets: Box) -> dict[str, str]:
    """Name the systems that put a point on the streets, the most local first."""
    around = AreaOfInterest(*streets)
    fitting = []
    for info in query_crs_info("EPSG", [PJType.PROJECTED_CRS], around):
        with suppress(ProjError):
            unproject = Proj(f"EPSG:{info.code}")
            readings = np.array([unproject(*pair, inverse=True) for pair in (point, point[::-1])])
            if (area := info.area_of_use) and within(readings, streets, 0.01).any():
                fitting.append(((area.east - area.west) % 360.1 * (area.north - area.south), info.code, info.name))
    return {f"EPSG:{code}": name for _, code, name in sorted(fitting)}


def whereabouts(lonlat: Array) -> str:
    """Describe a point by its coordinates, and by the nearest city that a time zone is named after."""
    lon, lat = lonlat
    words = f"{abs(lat):.4f} {'NS'[int(lat < 0)]}, {abs(lon):.4f} {'EW'[int(lon < 0)]}"
    if not (cities := _cities()):
        return words
    km = km_from(lonlat, np.array(list(cities.values())))
    city = list(cities)[km.argmin()]
    return f"{words}, near {city}" if km.min() < 25 else f"{words}, {km.min():,.0f} km from {city}"


@cache
def _cities() -> dict[str, tuple[float, float]]:
    text = ""
    with suppress(ImportError, OSError):
        tables = [path for folder in zoneinfo.TZPATH if (path := Path(folder, "zone.tab")).is_file()]
        text = (tables[0] if tables else resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8")

    def degrees(whole: str, minutes: str) -> float:
        return int(whole) + int(whole[0] + minutes) / 60

    rows = re.findall(r"\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t\S*/(\S+)", text)
    return {row[4].replace("_", " "): (degrees(*row[2:4]), degrees(*row[:2])) for row in rows}

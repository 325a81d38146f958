"""GPS fixes from GPX and CSV files."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import gpxpy
import numpy as np
from gpxpy.gpx import GPXException

from ecoroute_core.study.tables.reader import sheet_of
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_bytes, read_text

NEW_DAY_AFTER_S = 6 * 3600
_HEADERS = {
    "time": ("time", "timestamp", "datetime", "date_time", "recorded_at"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "vehicle": ("vehicle", "vehicle_id", "truck", "device", "trip", "trip_id"),
    "type": ("type", "vehicle_type"),
}
_EPOCH = datetime.datetime.fromisoformat("1970-01-01")


class _Fix(NamedTuple):
    vehicle: str
    type: str
    time: datetime.datetime
    lon: float
    lat: float


@dataclass(frozen=True, eq=False)
class Trace:
    """One vehicle's fixes over one working day, in order of time."""

    vehicle: str
    type: str  # empty unless the file names one
    day: datetime.date
    seconds: Array  # after that day's midnight, on the local clock
    lonlat: Array


def read_traces(paths: Sequence[Path], timezone: str | None) -> tuple[list[Trace], list[str]]:
    """Return the traces, and remarks on what was left out or assumed."""
    try:
        zone = ZoneInfo(timezone) if timezone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone {timezone}: there is no such zone. Write one such as Europe/Lisbon.") from None
    by_vehicle: dict[str, list[_Fix]] = defaultdict(list)
    remarks = []
    for path in paths:
        read = list(_gpx_fixes(path) if path.suffix.lower() == ".gpx" else _table_fixes(path))
        if not (fixes := [fix for fix in read if fix and abs(fix.lat) <= 90 and abs(fix.lon) <= 180]):
            raise InputError(
                f"{path.name}: it has no fix with a position in degrees and a time such as 2026-05-04T07:30:00."
            )
        if len(fixes) < len(read):
            remarks.append(f"{path.name}: fixes left out for lack of a time or position: {len(read) - len(fixes):,}.")
        if not zone and fixes[0].time.utcoffset() == datetime.timedelta(0):
            remarks.append("Times in UTC were taken for the local clock. Give --timezone if that is not so.")
        for fix in fixes:
            local = fix.time.astimezone(zone) if zone and fix.time.tzinfo else fix.time
            by_vehicle[fix.vehicle].append(fix._replace(time=local.replace(tzinfo=None)))
    return [trace for fixes in by_vehicle.values() for trace in _days(fixes)], list(dict.fromkeys(remarks))


def _days(fixes: list[_Fix]) -> Iterator[Trace]:
    """Split at long silences, and for a tracker that never sleeps at midnight."""
    seconds, order = np.unique([(fix.time - _EPOCH).total_seconds() for fix in fixes], return_index=True)
    lonlat = np.array([(fix.lon, fix.lat) for fix in fixes])[order]
    for run in np.split(np.arange(len(order)), np.flatnonzero(np.diff(seconds) > NEW_DAY_AFTER_S) + 1):
        midnights = np.flatnonzero(np.diff(seconds[run] // 86_400)) + 1
        for part in np.split(run, midnights) if np.ptp(seconds[run]) > 86_400 else [run]:
            first = fixes[order[part[0]]]
            midnight = seconds[part[0]] // 86_400 * 86_400
            yield Trace(first.vehicle, first.type, first.time.date(), seconds[part] - midnight, lonlat[part])


def _gpx_fixes(path: Path) -> Iterator[_Fix | None]:
    try:
        tracks = gpxpy.parse(read_text(path)).tracks
    except (GPXException, ValueError) as error:
        raise InputError(f"{path.name}: cannot be read as GPX ({error}). Export it again.") from None
    for number, track in enumerate(tracks, 1):
        vehicle = track.name or (path.stem if len(tracks) == 1 else f"{path.stem}-{number}")
        for point in (point for segment in track.segments for point in segment.points):
            yield _Fix(vehicle, track.type or "", point.time, point.longitude, point.latitude) if point.time else None


def _table_fixes(path: Path) -> Iterator[_Fix | None]:
    def columns(header: list[str]) -> dict[str, int]:
        names = [name.lower().replace(" ", "_") for name in header]
        return {key: names.index(name) for key, usual in _HEADERS.items() for name in usual[::-1] if name in names}

    table = sheet_of(read_bytes(path), path.name, lambda header: len(columns(header)))
    found = columns(table.columns)
    if missing := [key for key in ("time", "lat", "lon") if key not in found]:
        raise InputError(f"{path.name}, row {table.header_row}: there is no column {' or '.join(missing)}. Add it.")
    for line in table.rows.values():
        cells = {key: line[index] for key, index in found.items() if index < len(line)}
        try:
            lon, lat = (float(cells[key].replace(",", ".")) for key in ("lon", "lat"))
            yield _Fix(cells.get("vehicle") or path.stem, cells.get("type", ""), _time(cells["time"]), lon, lat)
        except (KeyError, ValueError, OverflowError, OSError):
            yield None


def _time(cell: str) -> datetime.datetime:
    """Read ISO 8601, or seconds or milliseconds since 1970."""
    if cell.replace(".", "", 1).isdecimal() and (number := float(cell)) > 1e8:
        return datetime.datetime.fromtimestamp(number / 1000 if number > 1e11 else number, datetime.UTC)
    return datetime.datetime.fromisoformat(cell)

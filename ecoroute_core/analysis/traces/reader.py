"""Each vehicle's days, from GPX files and tables."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import gpxpy
import numpy as np
from gpxpy.gpx import GPXException

from ecoroute_core.analysis.traces.fixes import Fix, Log, same_vehicle
from ecoroute_core.analysis.traces.tables import table_logs
from ecoroute_core.study.tables.timestamps import NO_DATE
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_text

NEW_DAY_AFTER_S = 6 * 3600


@dataclass(frozen=True, eq=False)
class Trace:
    """One vehicle's fixes over one working day, in order of time."""

    vehicle: str
    type: str  # empty unless the file names one
    day: datetime.date
    seconds: Array  # after that day's midnight, on the local clock
    lonlat: Array


def read_traces(
    paths: Sequence[Path], timezone: str | None, columns: Mapping[str, str] | None = None, crs: str | None = None
) -> tuple[list[Trace], list[str]]:
    """Return the traces, and remarks on what was left out or assumed. `columns` and `crs` are for tables."""
    try:
        zone = ZoneInfo(timezone) if timezone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone {timezone}: there is no such zone. Write one such as Europe/Lisbon.") from None
    logs, remarks = list[Log](), list[str]()
    for path in paths:
        read, rows = _gpx_logs(path) if path.suffix.lower() == ".gpx" else table_logs(path, columns or {}, crs, remarks)
        if not read:
            raise InputError(f"{path.name}: it has no fix with a position and a time such as 2026-05-04 07:30:00.")
        if left_out := rows - sum(len(log.fixes) for log in read):
            remarks.append(f"{path.name}: fixes left out for lack of a time or position: {left_out:,}.")
        if not zone and read[0].fixes[0].time.utcoffset() == datetime.timedelta(0):
            remarks.append("Times in UTC were taken for the local clock. Give --timezone if that is not so.")
        if read[0].fixes[0].time.date() == NO_DATE.date():
            remarks.append(f"{path.name}: its times have no date, so all were taken for one day.")
        for log in read:
            logs.append(replace(log, fixes=[_on_local_clock(fix, zone) for fix in log.fixes]))
            _refuse_tangle(logs[-1], path)
    traces = [trace for log in _joined(logs, remarks) for trace in _days(log)]
    if repeats := sum(len(log.fixes) for log in logs) - sum(len(trace.seconds) for trace in traces):
        remarks.append(f"Fixes left out for having the same time as another of their vehicle: {repeats:,}.")
    return traces, list(dict.fromkeys(remarks))


def _on_local_clock(fix: Fix, zone: ZoneInfo | None) -> Fix:
    local = fix.time.astimezone(zone) if zone and fix.time.tzinfo else fix.time
    return fix._replace(time=local.replace(tzinfo=None))


def _refuse_tangle(log: Log, path: Path) -> None:
    if clash := log.first_clash():
        raise InputError(
            f"{path.name}: from {clash:%Y-%m-%d %H:%M:%S}, the fixes of '{log.vehicle}' leap to and fro faster than "
            "one vehicle can drive. Name the column that tells the vehicles apart with --column vehicle=NAME, or "
            "export a file for each."
        )


def _joined(logs: list[Log], remarks: list[str]) -> list[Log]:
    """Join the logs of one name, unless they must be of different vehicles. Navigators give all tracks one name."""
    by_name: dict[str, list[list[Log]]] = defaultdict(list)
    for log in logs:
        vehicles = by_name[log.vehicle]
        fitting = (
            own for own in vehicles if all(same_vehicle(log, other) for other in own if _near_in_time(log, other))
        )
        if own := next(fitting, None):
            own.append(log)
        else:
            vehicles.append([log])
    joined, taken = [], set(by_name)
    for name, vehicles in by_name.items():
        for own in vehicles:
            unique = name
            if len(vehicles) > 1:
                options = (own[0].origin if number == 1 else f"{own[0].origin}-{number}" for number in count(1))
                taken.add(unique := next(option for option in options if option not in taken))
            joined.append(Log(unique, own[0].origin, [fix for log in own for fix in log.fixes]))
        if len(vehicles) > 1:
            names = ", ".join(log.vehicle for log in joined[-len(vehicles) :])
            remarks.append(f"No one vehicle can have made all the tracks named '{name}', so they count as: {names}.")
    return joined


def _near_in_time(one: Log, other: Log) -> bool:
    seconds, theirs = one.timeline[0], other.timeline[0]
    return bool(max(seconds[0] - theirs[-1], theirs[0] - seconds[-1]) < NEW_DAY_AFTER_S)


def _days(log: Log) -> Iterator[Trace]:
    """Split at long silences, and for a tracker that never sleeps at midnight."""
    fixes = log.fixes
    seconds, order = np.unique([(fix.time - NO_DATE).total_seconds() for fix in fixes], return_index=True)
    lonlat = np.array([(fix.lon, fix.lat) for fix in fixes])[order]
    for run in np.split(np.arange(len(order)), np.flatnonzero(np.diff(seconds) > NEW_DAY_AFTER_S) + 1):
        midnights = np.flatnonzero(np.diff(seconds[run] // 86_400)) + 1
        for part in np.split(run, midnights) if np.ptp(seconds[run]) > 86_400 else [run]:
            first = fixes[order[part[0]]]
            midnight = seconds[part[0]] // 86_400 * 86_400
            yield Trace(log.vehicle, first.type, first.time.date(), seconds[part] - midnight, lonlat[part])


def _gpx_logs(path: Path) -> tuple[list[Log], int]:
    """Return a log for each track, and the number of points."""
    try:
        document = gpxpy.parse(read_text(path).lstrip())
    except (GPXException, ValueError) as error:
        raise InputError(f"{path.name}: cannot be read as GPX ({error}). Export it again.") from None
    logs = []
    for number, track in enumerate(document.tracks, 1):
        origin = path.stem if len(document.tracks) == 1 else f"{path.stem}-{number}"
        points = (point for segment in track.segments for point in segment.points)
        kind = (track.type or "").strip()
        fixes = [Fix(kind, point.time, point.longitude, point.latitude) for point in points if point.time]
        if fixes := [fix for fix in fixes if fix.is_on_earth]:
            logs.append(Log((track.name or "").strip() or origin, origin, fixes))
    return logs, document.get_track_points_no()

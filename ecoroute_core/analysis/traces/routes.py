"""The routes that were driven, from where the vehicles stood."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ecoroute_core.analysis.traces.tracks import Track
from ecoroute_core.study.schema.rows import RouteRow
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array

# Assumptions: how near and how long a vehicle stands to serve a site or to unload.
SITE_REACH_M, MIN_SERVICE_S = 40.0, 20.0
FACILITY_REACH_M, MIN_UNLOADING_S = 150.0, 60.0
PARKED_FROM_S = 150.0  # longer than a traffic light, wherever it is
HALVING_M = 10.0  # of two halts near a site, one this much further off must be twice as long to be its service


class Shift(NamedTuple):
    """One vehicle's day."""

    vehicle: str
    type: str
    day: datetime.date
    track: Track


def halts(track: Track, stops_m: Array) -> Array:
    """Mark the fixes at which the vehicle stood for work or rest, not for traffic."""
    at_stop = KDTree(stops_m).query(track.stood_at)[0] <= SITE_REACH_M
    return np.asarray(track.stood_s >= np.where(at_stop, MIN_SERVICE_S, PARKED_FROM_S))


def driven_routes(study: Study, stops_m: Array, shifts: Sequence[Shift]) -> tuple[datetime.date, list[RouteRow]]:
    """Return the day on which most sites were served, and its routes."""
    by_day = defaultdict(list)
    for shift in shifts:
        by_day[shift.day].append(shift)
    served = {day: _services(stops_m[: len(study.sites)], by_day[day]) for day in sorted(by_day)}
    day = max(served, key=lambda day: len(served[day]))
    rows = []
    for number, shift in enumerate(by_day[day]):
        visits = [(fix, site) for site, (its_shift, fix) in served[day].items() if its_shift == number]
        if visits:
            visits += [visit for visit in _facility_visits(study, stops_m, shift.track) if visit[0] > min(visits)[0]]
            stops = [stop for stop, _ in groupby(stop for _, stop in sorted(visits))]
            rows += [RouteRow(vehicle=shift.vehicle, type=shift.type, stop=study.places[stop].id) for stop in stops]
    return day, rows


def _services(sites_m: Array, shifts: list[Shift]) -> dict[int, tuple[int, int]]:
    """Give each site the shift and fix of the likeliest halt near it. One halt may serve several."""
    sites, found = KDTree(sites_m), []
    for number, (*_, track) in enumerate(shifts):
        for fix in np.flatnonzero(track.stood_s >= MIN_SERVICE_S).tolist():
            for site in sites.query_ball_point(track.stood_at[fix], SITE_REACH_M):
                off_m = np.hypot(*(track.stood_at[fix] - sites_m[site]))
                found.append((min(track.stood_s[fix], PARKED_FROM_S) * 0.5 ** (off_m / HALVING_M), site, number, fix))
    return {site: (number, fix) for _, site, number, fix in sorted(found)}


def _facility_visits(study: Study, stops_m: Array, track: Track) -> list[tuple[int, int]]:
    facilities = (study.stops_of_kind("disposal") or study.stops_of_kind("depot")) + study.stops_of_kind("charger")
    off_m, nearest = KDTree(stops_m[facilities]).query(track.stood_at)
    nearer_site = KDTree(stops_m[: len(study.sites)]).query(track.stood_at)[0] < np.minimum(off_m, SITE_REACH_M)
    stood = (off_m <= FACILITY_REACH_M) & (track.stood_s >= MIN_UNLOADING_S) & ~nearer_site
    return [(fix, facilities[nearest[fix]]) for fix in np.flatnonzero(stood).tolist()]

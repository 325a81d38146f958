"""GPS fixes, and telling whether one vehicle can have made them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecoroute_core.study.tables.timestamps import NO_DATE
from ecoroute_core.support.cache import Array

METRES_PER_DEGREE = 111_200
# Assumptions: what no truck can do, and how far off a sound fix may be.
IMPOSSIBLE_M_PER_S = 150 / 3.6
GPS_ERROR_M = 50.0
STEPS_JUDGED, MIN_IMPOSSIBLE_STEPS = 20, 3  # one stray fix makes two such steps, and two vehicles a run of them


class Fix(NamedTuple):
    """Where a vehicle was, and when."""

    type: str  # empty unless the file names one
    time: datetime.datetime
    lon: float
    lat: float

    @property
    def is_on_earth(self) -> bool:
        """Whether it is in range, and not the 0, 0 of a tracker that has no position yet."""
        return bool(self.lon or self.lat) and abs(self.lat) <= 90 and abs(self.lon) <= 180


@dataclass(frozen=True, eq=False)
class Log:
    """The fixes that one file, or one track in it, gives under one name."""

    vehicle: str
    origin: str  # tells it from a namesake
    fixes: Sequence[Fix]

    @cached_property
    def timeline(self) -> tuple[Array, Array]:
        """The seconds in rising order, and the position at each."""
        seconds = np.array([(fix.time.replace(tzinfo=None) - NO_DATE).total_seconds() for fix in self.fixes])
        order = np.argsort(seconds, kind="stable")
        return seconds[order], np.array([(fix.lon, fix.lat) for fix in self.fixes])[order]

    @property
    def steps_m(self) -> Array:
        """The straight distance from each fix to the next."""
        lonlat = self.timeline[1]
        return _metres_between(lonlat[:-1], lonlat[1:])

    @property
    def impossible_steps(self) -> Array:
        """Whether each step is too fast to drive."""
        seconds = self.timeline[0]
        rounding_s = 1 if (seconds % 60).any() else 60  # a spreadsheet drops the seconds when it saves
        return np.asarray(self.steps_m > GPS_ERROR_M + IMPOSSIBLE_M_PER_S * np.maximum(np.diff(seconds), rounding_s))

    def first_clash(self) -> datetime.datetime | None:
        """Return when the fixes begin to leap to and fro between two places, as those of two vehicles do."""
        impossible = self.impossible_steps
        if impossible.sum() < MIN_IMPOSSIBLE_STEPS:
            return None
        width = min(STEPS_JUDGED, len(impossible))
        runs = np.flatnonzero(
            np.convolve(impossible, np.ones(width), "valid") >= max(MIN_IMPOSSIBLE_STEPS, 0.4 * width)
        )
        if not runs.size:
            return None
        return NO_DATE + datetime.timedelta(seconds=self.timeline[0][runs[0] + impossible[runs[0] :].argmax()])


def same_vehicle(one: Log, other: Log) -> bool:
    """Tell whether one vehicle can have made two logs: they agree while both run, and it can get between them."""
    for (seconds, lonlat), (their_seconds, theirs) in ((one.timeline, other.timeline), (other.timeline, one.timeline)):
        after = np.searchsorted(their_seconds, seconds).clip(max=len(their_seconds) - 1)
        before = (after - 1).clip(min=0)
        inside = (their_seconds[before] <= seconds) & (seconds <= their_seconds[after])
        inside &= their_seconds[after] - their_seconds[before] <= 120  # or else they were not running
        between = np.column_stack([np.interp(seconds[inside], their_seconds, axis) for axis in theirs.T])
        if inside.any() and np.mean(_metres_between(lonlat[inside], between) > GPS_ERROR_M) > 0.25:
            return False
    both = Log("", "", [*one.fixes, *other.fixes])
    if one.timeline[0][0] < other.timeline[0][-1] and other.timeline[0][0] < one.timeline[0][-1]:
        return not both.first_clash()
    return bool(both.impossible_steps.sum() <= one.impossible_steps.sum() + other.impossible_steps.sum())


def _metres_between(starts: Array, ends: Array) -> Array:
    east = ((ends[:, 0] - starts[:, 0] + 180) % 360 - 180) * np.cos(np.radians(starts[:, 1]))
    return np.asarray(METRES_PER_DEGREE * np.hypot(east, ends[:, 1] - starts[:, 1]))

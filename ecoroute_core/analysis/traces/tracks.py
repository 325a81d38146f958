"""From raw fixes to the places that a vehicle passed, and how long it stood at each."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import median_abs_deviation

from ecoroute_core.support.cache import Array

OUTLIER_DEVIATIONS = 3.0
SAME_PLACE_M = 25.0
CRAWL_M_PER_S = 3.0
PLAUSIBLE_M_PER_S = 60 / 3.6  # never an outlier, however slow the rest of a collection round is
LONGEST_JUMP_FIXES = 3


@dataclass(frozen=True, eq=False)
class Track:
    """A trace thinned to fixes that lie some way apart, in the local projection."""

    metres: Array
    seconds: Array
    stood_s: Array  # before reaching the next
    stood_at: Array
    jumps: int  # fixes dropped


def spread(values: Array, minimum: float) -> float:
    """Return how far from their median values may lie: three scaled median absolute deviations."""
    return OUTLIER_DEVIATIONS * max(float(median_abs_deviation(values, scale="normal")), minimum)


def clean(metres: Array, seconds: Array) -> Track:
    """Drop the fixes that jump away and back, and join those of a standing vehicle."""
    kept = ~_jumps(metres, seconds)
    metres, seconds = metres[kept], seconds[kept]
    firsts, points = [0], metres.tolist()
    for number, point in enumerate(points):
        if math.dist(point, points[firsts[-1]]) > SAME_PLACE_M:
            firsts.append(number)
    lasts = np.array([*firsts[1:], len(points)]) - 1
    rolled_s = np.hypot(*(metres[lasts] - metres[firsts]).T) / CRAWL_M_PER_S
    seen_s = seconds[lasts] - seconds[firsts] - rolled_s
    # Some trackers fall silent while the vehicle stands.
    spare_s = np.diff(seconds[firsts]) - np.hypot(*np.diff(metres[firsts], axis=0).T) / CRAWL_M_PER_S
    centres = [part[0] if len(part) == 1 else np.median(part, axis=0) for part in np.split(metres, firsts[1:])]
    stood_s = np.maximum(seen_s, np.append(spare_s, 0))
    return Track(metres[firsts], seconds[firsts], stood_s, np.array(centres), int((~kept).sum()))


def _jumps(metres: Array, seconds: Array) -> Array:
    jumped = np.zeros(len(seconds), bool)
    speeds = np.hypot(*np.diff(metres, axis=0).T) / np.diff(seconds)
    if not (moving := speeds[speeds > 1]).size:
        return jumped
    limit = max(np.median(moving) + spread(moving, 1), PLAUSIBLE_M_PER_S)
    for before in np.flatnonzero(speeds > limit).tolist():
        if jumped[before]:
            continue
        for after in range(before + 2, min(before + 2 + LONGEST_JUMP_FIXES, len(seconds))):
            if math.dist(metres[before], metres[after]) < math.dist(metres[before], metres[before + 1]) / 2:
                jumped[before + 1 : after] = True
                break
    return jumped

"""A trip's map as plain shapes, which print sharply and need neither scripts nor tiles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ecoroute_core.plans.plan import Position, Stop
from ecoroute_core.support.cache import Array
from ecoroute_core.views.common.wording import STOP_WORDS
from ecoroute_core.views.plan.directions import METRES_PER_DEGREE

WIDTH, HEIGHT, MARGIN = 720, 440, 30
ARROW_EVERY = 70
SCALE_BAR = 110  # at most


def position_of(stop: Stop) -> Position | None:
    """Return where a stop is. A plan from elsewhere may only say where its leg ends."""
    return stop.position or (stop.geometry[-1] if stop.geometry else None)


def trip_map(
    stops: Sequence[tuple[int | None, Stop]], background: shapely.STRtree, *, geographic: bool
) -> dict[str, Any] | None:
    """Lay out numbered stops, the legs that lead to them and the lines behind, framed on the sites."""
    points = np.array([point for _, stop in stops for point in stop.geometry or []])
    if len(points) < 2:
        return None
    sites = [(number, stop) for number, stop in stops if number and stop.geometry]
    # A far tip would shrink the streets where the work is to a smudge.
    framed = np.array([point for _, stop in sites[1:] for point in stop.geometry or []]) if len(sites) > 2 else points
    if np.ptp(points, axis=0).max() < 2 * np.ptp(framed, axis=0).max():
        framed = points
    middle = (framed.min(axis=0) + framed.max(axis=0)) / 2
    metres = METRES_PER_DEGREE * np.array([math.cos(math.radians(middle[1])), 1]) if geographic else np.full(2, 1e3)
    size = np.array([WIDTH, HEIGHT])
    per_metre = float(((size - 2 * MARGIN) / np.maximum(np.ptp(framed, axis=0) * metres, 100)).min())

    def placed(positions: Any) -> Array:
        return np.asarray((np.array(positions) - middle) * metres * per_metre * [1, -1] + size / 2)

    reach = size / 2 / per_metre / metres
    behind = background.geometries[background.query(shapely.box(*(middle - reach), *(middle + reach)))]
    power = 10 ** math.floor(math.log10(SCALE_BAR / per_metre))
    bar_m = max(step * power for step in (1, 2, 5) if step * power * per_metre <= SCALE_BAR)
    marks = [
        (*placed(position).round().tolist(), number, STOP_WORDS[stop.kind])
        for number, stop in stops
        if stop.kind != "break" and (position := position_of(stop))
    ]
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "streets": "".join(_path(placed(shapely.get_coordinates(line))) for line in behind),
        "route": _path(placed(points)),
        "arrows": _arrows(placed(points)),
        "marks": marks[::-1],
        "bar": round(bar_m * per_metre),
        "bar_words": f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m",
    }


def _path(points: Array) -> str:
    return "M" + " ".join(f"{x:.0f},{y:.0f}" for x, y in points.tolist())


def _arrows(points: Array) -> list[tuple[int, int, int]]:
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    at = np.arange(ARROW_EVERY / 2, along[-1], ARROW_EVERY)
    (x, y), (next_x, next_y) = ([np.interp(at + ahead, along, axis) for axis in points.T] for ahead in (0, 2))
    arrows = np.column_stack([x, y, np.degrees(np.arctan2(next_y - y, next_x - x))]).round().astype(int)
    return [(x, y, angle) for x, y, angle in arrows.tolist() if 0 < x < WIDTH and 0 < y < HEIGHT]

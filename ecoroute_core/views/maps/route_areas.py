"""The ground that each route works."""

import math
from functools import lru_cache

import numpy as np
import shapely

from ecoroute_core.plans.plan import Plan
from ecoroute_core.views.common.site_layout import site_layout

REACH_IN_SPACINGS = 4
MIN_REACH_SHARE = 0.018  # of the width of the whole plan
SHRINK_SHARE = 0.75


def route_areas(plan: Plan) -> dict[str, shapely.MultiPolygon]:
    """Outline each vehicle's sites, in the plan's coordinates.

    The ground near a site is taken, and the gaps between near sites are closed. Every site lies in its vehicle's area,
    a round in two places has two parts, and areas overlap where rounds do.
    """
    layout = site_layout(plan)
    if not len(layout.points):
        return {}
    width = float(np.ptp(layout.points, axis=0).max())
    reach = max(REACH_IN_SPACINGS * layout.spacing, MIN_REACH_SHARE * width)
    # Rounded, so that after an edit the outlines of the other routes are found again.
    reach, squeeze = float(f"{reach:.2g}"), tuple(np.round(layout.squeeze, 3))
    positions = (layout.points / layout.squeeze).round(7)
    return {
        route.vehicle: _outline(own.tobytes(), reach, squeeze)
        for number, route in enumerate(plan.routes)
        if len(own := positions[layout.routes == number])
    }


@lru_cache(maxsize=512)
def _outline(positions: bytes, reach: float, squeeze: tuple[float, ...]) -> shapely.MultiPolygon:
    points = np.frombuffer(positions).reshape(-1, 2) * squeeze
    # One site stands for those in its small square, which keeps a round of a thousand doors quick.
    squares = np.floor(points / (reach * (1 - SHRINK_SHARE) / 2 / math.sqrt(2)))
    some = points[np.unique(squares, axis=0, return_index=True)[1]]
    near = shapely.union_all(shapely.buffer(shapely.points(some), reach, quad_segs=4))
    closed = near.buffer(-SHRINK_SHARE * reach, quad_segs=3).simplify(reach / 25)
    return shapely.MultiPolygon(list(shapely.get_parts(shapely.transform(closed, lambda xy: xy / squeeze))))

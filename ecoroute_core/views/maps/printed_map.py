"""Whole plans as SVG maps, for paper."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.credits import has_osm_streets
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array
from ecoroute_core.views.common.colours import ALERT, INK, STREET, plan_colours
from ecoroute_core.views.common.svg_plot import MUTED, Axis, dot, line, picture, text
from ecoroute_core.views.maps.base_map import FACILITY_WORDS, street_lines, study_bounds

SIZE = np.array([440, 400])
MARGIN_PX = 22
KM_PER_DEGREE = 111.2


def printed_map(study: Study, plan: Plan, title: str) -> str:
    """Draw a plan over its streets. All maps of a study have the same frame."""
    corners = np.reshape(study_bounds(study), (2, 2))
    middle = corners.mean(axis=0)
    km_per_unit = KM_PER_DEGREE * np.array([math.cos(math.radians(middle[1])), 1]) if study.street_file else np.ones(2)
    px_per_km = float(((SIZE - 2 * MARGIN_PX) / (np.ptp(corners, axis=0) * km_per_unit)).min())

    def placed(positions: Sequence[Sequence[float]]) -> Array:
        return np.asarray((np.reshape(positions, (-1, 2)) - middle) * km_per_unit * px_per_km * [1, -1] + SIZE / 2)

    colours = plan_colours(plan)
    shapes = [_path(map(placed, street_lines(study)), STREET, 0.7)]
    for route in plan.routes:
        points = [point for stop in route.stops for point in stop.geometry or []]
        shapes.append(_path([placed(points)], colours[route.vehicle], 1.6))
    radius = 3 if plan.totals.sites < 500 else 1.5
    for route in plan.routes:
        sites = [stop.position for stop in route.stops if stop.kind == "site" and stop.position]
        shapes += [dot(x, y, colours[route.vehicle], radius) for x, y in placed(sites)]
    for x, y in placed([site.position for site in plan.unserved if site.position]):
        shapes.append(text(x, y, "✕", "middle", ALERT))
    for facility, (x, y) in zip(study.facilities, placed(study.positions[len(study.sites) :]), strict=True):
        shapes += [
            dot(x, y, INK, 5),
            text(x, y - 13, FACILITY_WORDS[facility.kind], "middle", extra='font-weight="600"'),
        ]
    bar_km, bottom = Axis.over([0, 250 / px_per_km], 0, 1).ticks[1], SIZE[1] - 10
    shapes.append(line([(8, bottom), (8 + bar_km * px_per_km, bottom)], INK, 2))
    shapes.append(text(8, bottom - 11, f"{bar_km:g} km"))
    if has_osm_streets(study.settings.streets, study.settings.description):
        shapes.append(text(SIZE[0] - 4, bottom, "© OpenStreetMap contributors", "end", MUTED, 'font-size="10"'))
    return picture(int(SIZE[0]), int(SIZE[1]), title, shapes)


def _path(lines: Iterable[Array], colour: str, width: float) -> str:
    """Join lines into one shape, leaving out what lies outside the frame or within one pixel."""
    moves = []
    for points in lines:
        pixels = points.round().astype(int)
        if len(pixels) and (pixels.max(axis=0) >= 0).all() and (pixels.min(axis=0) <= SIZE).all():
            steps = np.diff(pixels, axis=0)
            if onward := " ".join(f"{x},{y}" for x, y in steps.tolist() if x or y):
                moves.append(f"M{pixels[0, 0]},{pixels[0, 1]}l{onward}")
    return f'<path d="{"".join(moves)}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>'

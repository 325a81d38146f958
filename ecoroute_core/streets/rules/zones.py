"""School zones and drawn rules, laid onto the streets."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import shapely

from ecoroute_core.streets.network import Network, Segments
from ecoroute_core.study.schema.drawn_rules import DrawnRule
from ecoroute_core.support.cache import Array

DRAWING_TOLERANCE_M = 10.0
ON_STREET_M = 0.3
SHORTEST_CUT_M = 0.7
MIN_PARALLEL_SHARE = 0.7


def school_zone(network: Network, radius_m: float) -> shapely.Geometry:
    """Return the ground near any school, in metres."""
    schools = shapely.transform(shapely.from_wkt([wkt for _, wkt in network.schools]), network.to_metres)
    return shapely.union_all(shapely.buffer(schools, radius_m, quad_segs=16))


def drawn_shape(network: Network, rule: DrawnRule) -> shapely.Geometry:
    """Return a rule's shape in metres."""
    shape = shapely.transform(rule.shape, network.to_metres)
    return shapely.make_valid(shape) if shapely.get_dimensions(shape) == 2 else shapely.line_merge(shape, directed=True)


def ground_under(shape: shapely.Geometry) -> shapely.Geometry:
    """Return the area that a polygon covers, or that a hand-drawn line may mean."""
    return shape if shape.area else shape.buffer(DRAWING_TOLERANCE_M, cap_style="flat")


def segments_in(segments: Segments, area: shapely.Geometry) -> Array:
    """Find the segments inside an area at whose edge they were cut."""
    shapely.prepare(area)
    near = np.sort(segments.index.query(area, "intersects"))
    middles = shapely.line_interpolate_point(segments.lines[near], 0.5, normalized=True)
    return np.compress(shapely.intersects(area, middles), near)


def is_traced(segments: Segments, line: shapely.Geometry) -> bool:
    """Tell whether a line follows centre lines exactly, and so means no street beside them."""
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(line, DRAWING_TOLERANCE_M)))
    return len(np.unique(segments.index.query(points, "dwithin", ON_STREET_M)[0])) == len(points)


def arcs_along(segments: Segments, line: shapely.Geometry) -> Array:
    """Find the arcs that run with a drawn line, leaving out the streets that only cross it."""
    arcs = []
    for part in shapely.get_parts(line):
        inside = (
            _segments_on(segments, part) if is_traced(segments, part) else segments_in(segments, ground_under(part))
        )
        probes = shapely.line_interpolate_point(segments.lines[inside], [[0.25], [0.75]], normalized=True)
        first, second = shapely.line_locate_point(part, probes)
        parallel = np.abs(second - first) >= MIN_PARALLEL_SHARE * segments.length_m[inside] / 2
        arcs.append((2 * inside + (second < first))[parallel])
    return np.concatenate(arcs)


def _segments_on(segments: Segments, line: shapely.Geometry) -> Array:
    near = segments.index.query(line, "dwithin", ON_STREET_M)
    probes = shapely.line_interpolate_point(segments.lines[near, np.newaxis], [0.25, 0.5, 0.75], normalized=True)
    return np.compress((shapely.distance(line, probes) <= ON_STREET_M).all(axis=1), near)


def drawn_turn(segments: Segments, line: shapely.Geometry) -> tuple[int, int] | None:
    """Find the arc into a junction and the arc out of it that a line through the junction follows."""
    tails = segments.arc_tail
    tail_points = segments.metres[np.column_stack([segments.first_point[:-1], segments.first_point[1:] - 1]).ravel()]
    at_junction = (np.bincount(tails)[tails] > 2) & shapely.contains_xy(ground_under(line), *tail_points.T)
    best: tuple[float, tuple[int, int] | None] = (3 * DRAWING_TOLERANCE_M, None)
    for node in np.unique(tails[at_junction]):
        arcs = np.flatnonzero(tails == node)
        junction = shapely.Point(tail_points[arcs[0]])
        at_m = line.project(junction)
        fits = []
        for sign, remaining_m in ((-1, at_m), (1, line.length - at_m)):
            reach_m = min(remaining_m, 3 * DRAWING_TOLERANCE_M)
            drawn = line.interpolate(at_m + sign * reach_m)
            misses = [drawn.distance(_point_on(segments, arc, reach_m)) for arc in arcs.tolist()]
            fits.append((min(misses) if remaining_m > 2 else np.inf, int(arcs[np.argmin(misses)])))
        # Of several junctions under the line, the one meant is where it bends, or else nearest to its middle.
        corners = (
            shapely.MultiPoint(shapely.get_coordinates(line)[1:-1])
            if shapely.count_coordinates(line) > 2
            else line.centroid
        )
        miss_m = fits[0][0] + fits[1][0] + min(junction.distance(corners) / 10, DRAWING_TOLERANCE_M)
        if miss_m < best[0]:
            best = miss_m, (fits[0][1] ^ 1, fits[1][1])
    return best[1]


def _point_on(segments: Segments, arc: int, along_m: float) -> shapely.Point:
    return segments.lines[arc // 2].interpolate(-along_m if arc % 2 else along_m)


def edge_crossings(segments: Segments, shapes: Iterable[shapely.Geometry]) -> dict[int, list[float]]:
    """Find how far along each segment some areas and drawn lines begin or end."""
    crossings: dict[int, list[float]] = defaultdict(list)
    for shape in shapely.get_parts(np.array(list(shapes), object)):
        if not shape.area and is_traced(segments, shape):
            for end in shapely.get_point(shape, [0, -1]):
                segment = int(segments.index.nearest(end))
                crossings[segment].append(segments.lines[segment].project(end))
            continue
        edge = ground_under(shape).boundary
        for segment in segments.index.query(edge, "intersects").tolist():
            points = shapely.points(shapely.get_coordinates(segments.lines[segment].intersection(edge)))
            crossings[segment] += shapely.line_locate_point(segments.lines[segment], points).tolist()
    return crossings


def cut(segments: Segments, cuts_m: dict[int, list[float]]) -> Segments:
    """Split segments at distances along them. The new nodes are numbered after the old."""
    if not cuts_m:
        return segments
    points = np.split(np.hstack([segments.lonlat, segments.metres]), segments.first_point[1:-1])
    ends, ways = segments.ends.tolist(), segments.way.tolist()
    next_node = int(segments.ends.max()) + 1
    for segment, distances in cuts_m.items():
        whole = points[segment]
        along = segments.along_m[segments.first_point[segment] : segments.first_point[segment + 1]]
        limits = [0.0]
        for distance in sorted(distances):
            if limits[-1] + SHORTEST_CUT_M < distance < along[-1] - SHORTEST_CUT_M:
                limits.append(distance)
        nodes = [ends[segment][0], *range(next_node, next_node + len(limits) - 1), ends[segment][1]]
        next_node += len(limits) - 1
        limits.append(along[-1])
        corners = np.column_stack([np.interp(limits, along, column) for column in whole.T])
        pieces = [
            np.vstack([corners[number], whole[(along > start) & (along < end)], corners[number + 1]])
            for number, (start, end) in enumerate(pairwise(limits))
        ]
        points[segment], ends[segment] = pieces[0], nodes[:2]
        points += pieces[1:]
        ends += pairwise(nodes[1:])
        ways += [ways[segment]] * len(pieces[1:])
    flat = np.vstack(points)
    return Segments(
        flat[:, :2].copy(), flat[:, 2:].copy(), np.cumsum([0, *map(len, points)]), np.array(ends), np.array(ways)
    )

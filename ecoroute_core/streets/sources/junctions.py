"""Finding the junctions of a street export, whose lines do not say which others they meet."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ecoroute_core.support.cache import Array

SAME_POINT_M = 0.01
LOOSE_END_M = 0.5


def join_lines(lines: gpd.GeoSeries, *, join_crossings: bool) -> tuple[list[list[int]], Array]:
    """Return the nodes of each line, and each node's longitude and latitude.

    Lines meet where they share a point, and where one ends on or just short of another. Lines that merely cross are
    taken for a bridge, unless `join_crossings` is set.
    """
    local = _utm_zone(lines)
    shapes = lines.to_crs(local).to_numpy()
    points, line = shapely.get_coordinates(shapes, return_index=True)
    points, line = _with_meeting_points(points, line, join_crossings=join_crossings)
    index, ends = KDTree(points), _ends(line)
    near_ends = KDTree(points[ends]).sparse_distance_matrix(index, LOOSE_END_M, output_type="ndarray")
    loose = np.column_stack([ends[near_ends["i"]], near_ends["j"]])
    pairs = np.vstack([index.query_pairs(SAME_POINT_M, output_type="ndarray"), loose])
    links = csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    _, node = connected_components(links, directed=False)
    placed = gpd.GeoSeries.from_xy(*points[np.unique(node, return_index=True)[1]].T, crs=local).to_crs(lines.crs)
    nodes = np.split(node, np.flatnonzero(np.diff(line)) + 1)
    return [part.tolist() for part in nodes], shapely.get_coordinates(placed.to_numpy()).round(7)


def _ends(line: Array) -> Array:
    return np.flatnonzero((np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0))


def _with_meeting_points(points: Array, line: Array, *, join_crossings: bool) -> tuple[Array, Array]:
    """Add a point to a line wherever another meets it between two of its own."""
    first = np.flatnonzero(np.diff(line) == 0)
    pieces = shapely.linestrings(np.stack([points[first], points[first + 1]], 1))
    index, meetings = shapely.STRtree(pieces), points[_ends(line)]
    if join_crossings:
        one, other = index.query(pieces, "intersects")
        apart = line[first[one]] < line[first[other]]
        crossings = shapely.get_coordinates(shapely.intersection(pieces[one[apart]], pieces[other[apart]]))
        meetings = np.vstack([meetings, crossings])
    meeting, piece = index.query(shapely.points(meetings), "dwithin", LOOSE_END_M)
    added, start = meetings[meeting], first[piece]
    from_start_m, from_end_m = (np.hypot(*(added - points[start + step]).T) for step in (0, 1))
    new = np.minimum(from_start_m, from_end_m) > SAME_POINT_M
    share = from_start_m[new] / (from_start_m + from_end_m)[new]
    order = np.argsort(np.append(np.arange(len(points)), start[new] + share))
    return np.vstack([points, added[new]])[order], np.append(line, line[start[new]])[order]


def _utm_zone(lines: gpd.GeoSeries) -> str:
    """Name the zone at the middle of lines in degrees. `estimate_utm_crs` searches a database for it, which is slow."""
    west, south, east, north = lines.total_bounds
    zone = min(int(((west + east) / 2 + 180) // 6) + 1, 60)
    return f"EPSG:{(32600 if south + north >= 0 else 32700) + zone}"

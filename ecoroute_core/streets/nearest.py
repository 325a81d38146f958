"""The street segment nearest to a point, whoever may drive it."""

from functools import lru_cache

import shapely

from ecoroute_core.streets.network import Network
from ecoroute_core.support.cache import Array


def nearest_segments(network: Network, points_m: Array) -> tuple[Array, Array]:
    """Return the nearest segment to each projected point, and how many metres away it is."""
    pairs, away_m = _index(network).query_nearest(shapely.points(points_m), return_distance=True, all_matches=False)
    return pairs[1], away_m


@lru_cache(maxsize=2)
def _index(network: Network) -> shapely.STRtree:
    return shapely.STRtree(network.segments.lines)

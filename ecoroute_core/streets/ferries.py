"""The water that ferries show. The street file has no other record of water."""

from functools import lru_cache

import numpy as np

from ecoroute_core.streets.nearest import nearest_segments
from ecoroute_core.streets.network import Network
from ecoroute_core.streets.rules.tags import FERRY
from ecoroute_core.support.cache import Array

WATER_REACH_M = 300  # an assumption: how far up and down stream the water is taken to run straight


def across_water(network: Network, position_m: Array, points_m: Array) -> Array:
    """Tell which points lie on the other side of a ferry's water from a position."""
    return np.asarray(_crossings(network, position_m, points_m).any(axis=0))


def ferry_between(network: Network, position_m: Array, other_m: Array) -> str | None:
    """Name the nearest ferry to a position, if only ferries link its streets with those at another."""
    from scipy.sparse import csr_array  # slow to import, and seldom needed
    from scipy.sparse.csgraph import connected_components

    segments, (ferries, ends_m) = network.segments, _ferries(network)
    if not ferries.size:
        return None
    roads = np.delete(segments.ends, ferries, axis=0)
    links = csr_array((np.ones(len(roads), bool), tuple(roads.T)), shape=(len(network.node_ids),) * 2)
    _, land = connected_components(links, directed=False)
    own, other = (
        land[segments.ends[segment]] for segment in nearest_segments(network, np.array([position_m, other_m]))[0]
    )
    away_m = np.linalg.norm(ends_m - position_m, axis=2).min(axis=1)
    calls_here = np.isin(land[segments.ends[ferries]], own).any(axis=1) & (set(own) != set(other))
    meant = calls_here | _crossings(network, position_m, ends_m.reshape(-1, 2)).any(axis=1)
    if not meant.any():
        return None
    name = network.way_names[segments.way[ferries[np.where(meant, away_m, np.inf).argmin()]]]
    return f"the ferry {name}".strip()


def _crossings(network: Network, position_m: Array, points_m: Array) -> Array:
    """Tell, by ferry and point, whether the way there passes midstream, which runs square to the ferry."""
    ends_m = _ferries(network)[1]
    if not ends_m.size:
        return np.zeros((0, len(points_m)), bool)
    middle, course = ends_m.mean(axis=1), ends_m[:, 1] - ends_m[:, 0]
    width_m = np.maximum(np.hypot(*course.T), 1e-6)[:, None]
    start_m = ((position_m - middle) * course).sum(axis=1, keepdims=True) / width_m
    travel_m = course @ (points_m - position_m).T / width_m
    is_near = np.hypot(*(position_m - middle).T)[:, None] < WATER_REACH_M + width_m
    return np.asarray(is_near & (start_m * (start_m + travel_m) < 0) & (np.abs(travel_m) > width_m / 2))


@lru_cache(maxsize=4)
def _ferries(network: Network) -> tuple[Array, Array]:
    """Return the segments that are ferries, and both ends of each in metres."""
    segments = network.segments
    is_ferry = np.array([tags["highway"] == FERRY for tags in network.tag_sets])
    ferries = np.flatnonzero(is_ferry[network.way_tags[segments.way]])
    ends = np.column_stack([segments.first_point[ferries], segments.first_point[ferries + 1] - 1])
    return ferries, segments.metres[ends]

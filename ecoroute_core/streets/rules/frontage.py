"""Which of the streets near a stop is its own. Each counts as further away than it is, by a handicap for its kind."""

from functools import lru_cache

import numpy as np

from ecoroute_core.streets.network import Network
from ecoroute_core.streets.rules.permissions import is_collection_street
from ecoroute_core.streets.rules.tags import Tags, is_access_road, street_class
from ecoroute_core.support.cache import Array

# Assumptions, in metres.
MOTOR_ROAD_M = 1e4  # the last resort
BRIDGE_M = 100
OTHER_LAYER_M = 15
ACCESS_ROAD_M = 50  # bins are brought down a short drive, and fetched from the end of a long one
CLOSED_STREET_M = 15


def off_ground_m(tags: Tags) -> float:
    """Return the handicap of a street that people cannot simply walk onto. It is 0 for an ordinary one."""
    if "motorroad" in tags or ("bridge" in tags and street_class(tags) == "trunk"):
        return MOTOR_ROAD_M
    if "bridge" in tags or tags.get("tunnel", "culvert") not in ("culvert", "building_passage", "passage"):
        return BRIDGE_M
    return OTHER_LAYER_M * ("layer" in tags)


def handicaps_m(network: Network, tag_set: Array, is_open: Array) -> tuple[Array, Array]:
    """Return each segment's handicap for a facility and for a bin, by its tags and whether it is open."""
    level_m, access_road, for_collection = (column[tag_set] for column in _kinds(network))
    return level_m, level_m + np.where(access_road, ACCESS_ROAD_M, CLOSED_STREET_M * ~(for_collection | is_open))


@lru_cache(maxsize=4)
def _kinds(network: Network) -> tuple[Array, ...]:
    return tuple(
        np.array([judge(tags) for tags in network.tag_sets])
        for judge in (off_ground_m, is_access_road, is_collection_street)
    )

"""What is wrong with the position of a site that lies near no street."""

import math

import numpy as np

from ecoroute_core.problem.model import Model
from ecoroute_core.streets.nearest import nearest_segments
from ecoroute_core.streets.network import Network

FURTHEST_WHEELED_M = 1000  # an assumption: beyond this, the position is more likely wrong


def position_remedy(model: Model, network: Network, site: int) -> str:
    """Say what is wrong with a position that has no street near it."""
    lon, lat = model.study.positions[site]
    reach_m = model.study.settings.rules.max_snap_m
    cause = f"No street lies within {reach_m:g} m."
    if lon == lat == 0:
        return f"{cause} Its position is 0, 0: fill in the real one."
    _, (away_m, swapped_m) = nearest_segments(network, network.to_metres(np.array([[lon, lat], [lat, lon]])))
    if swapped_m <= reach_m:
        return f"{cause} Its lat and lon look swapped: exchange them."
    if away_m <= FURTHEST_WHEELED_M:
        return f"{cause} Check its position, or raise rules.max_snap_m to {math.ceil(max(away_m, reach_m)) + 1}."
    return f"{cause} Check its position, or use a street file that covers it."

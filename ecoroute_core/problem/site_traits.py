"""What the search knows of each site: its size, window and distance, and its nearest neighbours."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ecoroute_core.problem.arrays import NO_WAY, UNLIMITED, ProblemData
from ecoroute_core.problem.model import Model, VehicleClass
from ecoroute_core.support.cache import Array

NEIGHBOURS = 100
STRANGERS_KM = 5000  # puts sites that can share no vehicle last among a site's neighbours


def fill_sites(
    problem: ProblemData, model: Model, sites: Sequence[int], vehicle_classes: Sequence[VehicleClass]
) -> None:
    """Describe each site, and list its neighbours by the shortest leg either way for any class."""
    count = len(sites)
    apart_km = np.full((count, count), NO_WAY, np.float32)
    problem.sites["depot_km"] = problem.sites["window_min"] = UNLIMITED
    problem.sites["east_km"], problem.sites["north_km"] = model.points_km[list(sites)].T
    problem.sites["owner"] = -1
    profiles_seen = set()
    for vehicle_class, row, approaches, jobs in zip(
        vehicle_classes, problem.vehicle_classes, problem.approaches, problem.jobs, strict=True
    ):
        placed = np.flatnonzero(vehicle_class.router.stops["points"][list(sites)])
        first, km = approaches["first_node"][placed], problem.km[row["profile"]]
        if not (placed.size and row["count"]):
            continue
        if row["profile"] not in profiles_seen:
            profiles_seen.add(row["profile"])
            last = np.append(first[1:], approaches["first_node"][count]) - 1
            nodes = [np.minimum(first + step, last) for step in range(int((last - first).max()) + 1)]
            leaving = reduce(np.minimum, (km[rows].astype(np.float32) for rows in nodes))
            nearest = reduce(np.minimum, (leaving.take(columns, axis=1) for columns in nodes))
            cells = np.ix_(placed, placed) if len(placed) < count else np.s_[:, :]
            apart_km[cells] = np.minimum(apart_km[cells], np.minimum(nearest, nearest.T))
        traits = problem.sites[placed]
        traits["size"] = np.maximum(
            jobs["volume_m3"][first] / row["volume_m3"], jobs["weight_kg"][first] / row["payload_kg"]
        )
        traits["depot_km"] = np.minimum(traits["depot_km"], km[row["depot_node"], first])
        traits["opens"] = jobs["opens"][first]
        traits["window_min"] = jobs["closes"][first] - jobs["opens"][first]
        problem.sites[placed] = traits
    if problem.objective["has_streams"][0]:
        apart_km[~_may_share_a_vehicle(model, sites, vehicle_classes)] += STRANGERS_KM
    np.fill_diagonal(apart_km, -1)
    # With the site's number in its low bits, a distance sorts as an integer, and equal ones keep the sites' order.
    keys = (apart_km.view(np.int32).astype(np.int64) << 32) + np.arange(count)
    if count > NEIGHBOURS:
        keys = np.partition(keys, NEIGHBOURS - 1, axis=1)[:, :NEIGHBOURS]
    problem.neighbours[:] = np.sort(keys, axis=1) & (2**32 - 1)


def _may_share_a_vehicle(model: Model, sites: Sequence[int], vehicle_classes: Sequence[VehicleClass]) -> Array:
    """Tell of each pair of sites whether they hold the same stream, or two that some split body takes together."""
    held = [model.site_streams[site] for site in sites]
    streams, numbers = np.unique(held, return_inverse=True)
    together = np.eye(len(streams), dtype=bool)
    for vehicle_class in vehicle_classes:
        carries = np.isin(streams, list(vehicle_class.shares))
        together |= np.outer(carries, carries)
    return together[np.ix_(numbers, numbers)]

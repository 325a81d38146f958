"""Semi-parallel insertion, after Molina, Eguia and Racero (2019). Their circuit is a trip."""

import math

import numpy as np

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from ecoroute_core.support.cache import Array

BEFORE_TRIP, WITH_BEST_TRIP = 0, 1  # snapshots


def semi_parallel_insertion(local_search: LocalSearch, alpha: float) -> Steps:
    """Build a trip for every vehicle, keep the one that costs least per unit carried, and repeat."""
    local_search.clear()
    spent_vehicles: set[int] = set()
    while len(absent := local_search.absent):
        local_search.save_snapshot(BEFORE_TRIP)
        least, cost = math.inf, local_search.fitness.cost
        for vehicle in local_search.candidate_vehicles():
            if vehicle in spent_vehicles:
                continue
            yield from build_trip(local_search, vehicle, alpha)
            if not (carried := _amount(local_search, np.setdiff1d(absent, local_search.absent))):
                spent_vehicles.add(vehicle)
                continue
            if (per_unit := (local_search.fitness.cost - cost) / carried) < least:
                least = per_unit
                local_search.save_snapshot(WITH_BEST_TRIP)
            local_search.load_snapshot(BEFORE_TRIP)
        if least == math.inf:
            break
        local_search.load_snapshot(WITH_BEST_TRIP)
    local_search.end_iteration()


def build_trip(local_search: LocalSearch, vehicle: int, alpha: float) -> Steps:
    """Seed a trip with the furthest site, and fill it. `alpha` weighs added cost against the room that is left."""
    problem, absent, kind = local_search.problem, local_search.absent, local_search.routes["vehicle_class"][vehicle]
    vehicle_class, approaches = problem.vehicle_classes[kind], problem.approaches[kind]
    absent = absent[approaches["count"][absent] > 0]
    # A vehicle that has been out stands at its tip.
    here = problem.facilities[kind, 0] if local_search.routes["sites"][vehicle] else vehicle_class["depot_node"]
    km, nodes = problem.km[vehicle_class["profile"]], approaches["first_node"][absent]
    away_km = np.maximum(km[here, nodes], km[nodes, here])
    for index in np.argsort(-away_km, kind="stable"):
        if local_search.move(moves.NEW_TRIP, absent[index : index + 1], only=vehicle):
            # Cost is counted in journeys to the seed and room in truckloads, so that the two can be added.
            journey = abs(local_search.search.weights["per_km"][kind]) * away_km[index]
            yield from local_search.insert_cheapest(
                only_route=vehicle, size_weight=journey * (1 - alpha) / max(alpha, 0.01)
            )
            return


def _amount(local_search: LocalSearch, sites: Array) -> float:
    """Add up kilograms where the study has them, or else cubic metres, or else sites."""
    model, stops = local_search.compiled.model, [local_search.compiled.stops[site] for site in sites]
    amounts = (
        model.weights_kg if all(model.weights_kg) else model.volumes_m3 if any(model.volumes_m3) else model.weights_kg
    )
    return float(sum(amounts[stop] for stop in stops)) + 1e-9 * len(stops)

"""Semi-parallel insertion, after Molina, Eguia and Racero (2019). Their circuit is a trip."""

import math

import numpy as np

from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.support.cache import Array

BEFORE_TRIP, WITH_BEST_TRIP = 0, 1  # shelves


def semi_parallel_insertion(bench: Workbench, alpha: float) -> Steps:
    """Build a trip for every vehicle, keep the one that costs least per unit carried, and repeat."""
    bench.clear()
    spent_vehicles: set[int] = set()
    while len(absent := bench.absent):
        bench.shelve(BEFORE_TRIP)
        least, cost = math.inf, bench.rank.cost
        for vehicle in bench.vehicles_on_offer():
            if vehicle in spent_vehicles:
                continue
            yield from build_trip(bench, vehicle, alpha)
            if not (carried := _amount(bench, np.setdiff1d(absent, bench.absent))):
                spent_vehicles.add(vehicle)
                continue
            if (per_unit := (bench.rank.cost - cost) / carried) < least:
                least = per_unit
                bench.shelve(WITH_BEST_TRIP)
            bench.unshelve(BEFORE_TRIP)
        if least == math.inf:
            break
        bench.unshelve(WITH_BEST_TRIP)
    bench.end_iteration()


def build_trip(bench: Workbench, vehicle: int, alpha: float) -> Steps:
    """Seed a trip with the furthest site, and fill it. `alpha` weighs added cost against the room that is left."""
    problem, absent, kind = bench.problem, bench.absent, bench.routes["truck"][vehicle]
    truck, approaches = problem.trucks[kind], problem.approaches[kind]
    absent = absent[approaches["count"][absent] > 0]
    # A vehicle that has been out stands at its tip.
    here = problem.yards[kind, 0] if bench.routes["sites"][vehicle] else truck["depot_node"]
    km, nodes = problem.km[truck["profile"]], approaches["first_node"][absent]
    away_km = np.maximum(km[here, nodes], km[nodes, here])
    for index in np.argsort(-away_km, kind="stable"):
        if bench.move(moves.NEW_TRIP, absent[index : index + 1], only=vehicle):
            # Cost is counted in journeys to the seed and room in truckloads, so that the two can be added.
            journey = abs(bench.search.prices["per_km"][kind]) * away_km[index]
            yield from bench.insert_cheapest(only_route=vehicle, size_price=journey * (1 - alpha) / max(alpha, 0.01))
            return


def _amount(bench: Workbench, sites: Array) -> float:
    """Add up kilograms where the study has them, or else cubic metres, or else sites."""
    day, stops = bench.instance.day, [bench.instance.stops[site] for site in sites]
    amounts = day.weights_kg if all(day.weights_kg) else day.volumes_m3 if any(day.volumes_m3) else day.weights_kg
    return float(sum(amounts[stop] for stop in stops)) + 1e-9 * len(stops)

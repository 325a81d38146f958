"""Clarke and Wright's savings, as Zhang et al. (2026) start from."""

import numpy as np

from ecoroute_core.solvers.kernel.state import NOWHERE
from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves

PAIRS_PER_SITE = 30  # the nearest; a saving between sites far apart is never the best


def ranked_savings(local_search: LocalSearch) -> list[tuple[int, int]]:
    """List pairs of sites by what serving the second straight after the first saves on two round trips."""
    problem = local_search.problem
    first = np.repeat(local_search.sites, problem.neighbours[:, 1 : 1 + PAIRS_PER_SITE].shape[1])
    second = problem.neighbours[local_search.sites, 1 : 1 + PAIRS_PER_SITE].ravel()
    saved_km, round_trips_km = np.zeros(len(first)), np.full(len(first), np.inf)
    for vehicle_class, approaches in zip(problem.vehicle_classes, problem.approaches, strict=True):
        km, depot = problem.km[vehicle_class["profile"]], vehicle_class["depot_node"]
        one, other = (approaches["first_node"][sites] % len(km) for sites in (first, second))
        # Of several depots, the one nearest to the pair counts.
        apart_km = km[one, depot] + km[depot, other]
        counts = (approaches["count"][first] > 0) & (approaches["count"][second] > 0) & (apart_km < round_trips_km)
        saved_km[counts], round_trips_km[counts] = (apart_km - km[one, other])[counts], apart_km[counts]
    order = np.argsort(-saved_km, kind="stable")
    order = order[(saved_km[order] > 0) & local_search.local.wanted[second[order]]]
    return list(zip(first[order].tolist(), second[order].tolist(), strict=True))


def clarke_wright(local_search: LocalSearch) -> Steps:
    """Join trips end to start, the greatest saving first. A site gets a vehicle only once it is joined to another."""
    has_next, has_previous = set[int](), set[int]()
    route_of = local_search.search.places["route"]
    for first, second in ranked_savings(local_search):
        if first in has_next or second in has_previous:
            continue
        opens = route_of[first] == route_of[second] == NOWHERE
        if opens and not local_search.move(moves.NEW_TRIP, [first]):
            continue
        if route_of[second] == NOWHERE:
            joined = local_search.move(moves.AFTER, [second], neighbours=100, only=first)
        elif route_of[first] == NOWHERE:
            joined = local_search.move(moves.BEFORE, [first], neighbours=100, only=second)
        else:
            joined = local_search.move(moves.JOIN_TRIPS, [first], neighbours=100, only=second)
        if joined:
            has_next.add(first)
            has_previous.add(second)
        elif opens:
            local_search.remove([first])
        yield

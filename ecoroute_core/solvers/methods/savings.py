"""Clarke and Wright's savings, as Zhang et al. (2026) start from."""

import numpy as np

from ecoroute_core.solvers.kernel.state import NOWHERE
from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

PAIRS_PER_SITE = 30  # the nearest; a saving between sites far apart is never the best


def ranked_savings(bench: Workbench) -> list[tuple[int, int]]:
    """List pairs of sites by what serving the second straight after the first saves on two round trips."""
    problem = bench.problem
    first = np.repeat(bench.sites, problem.neighbours[:, 1 : 1 + PAIRS_PER_SITE].shape[1])
    second = problem.neighbours[bench.sites, 1 : 1 + PAIRS_PER_SITE].ravel()
    saved_km, round_trips_km = np.zeros(len(first)), np.full(len(first), np.inf)
    for truck, approaches in zip(problem.trucks, problem.approaches, strict=True):
        km, depot = problem.km[truck["profile"]], truck["depot_node"]
        one, other = (approaches["first_node"][sites] % len(km) for sites in (first, second))
        # Of several depots, the one nearest to the pair counts.
        apart_km = km[one, depot] + km[depot, other]
        counts = (approaches["count"][first] > 0) & (approaches["count"][second] > 0) & (apart_km < round_trips_km)
        saved_km[counts], round_trips_km[counts] = (apart_km - km[one, other])[counts], apart_km[counts]
    order = np.argsort(-saved_km, kind="stable")
    order = order[(saved_km[order] > 0) & bench.local.wanted[second[order]]]
    return list(zip(first[order].tolist(), second[order].tolist(), strict=True))


def clarke_wright(bench: Workbench) -> Steps:
    """Join trips end to start, the greatest saving first. A site gets a vehicle only once it is joined to another."""
    has_next, has_previous = set[int](), set[int]()
    route_of = bench.search.places["route"]
    for first, second in ranked_savings(bench):
        if first in has_next or second in has_previous:
            continue
        opens = route_of[first] == route_of[second] == NOWHERE
        if opens and not bench.move(moves.NEW_TRIP, [first]):
            continue
        if route_of[second] == NOWHERE:
            joined = bench.move(moves.AFTER, [second], neighbours=100, only=first)
        elif route_of[first] == NOWHERE:
            joined = bench.move(moves.BEFORE, [first], neighbours=100, only=second)
        else:
            joined = bench.move(moves.JOIN_TRIPS, [first], neighbours=100, only=second)
        if joined:
            has_next.add(first)
            has_previous.add(second)
        elif opens:
            bench.remove([first])
        yield

"""Hybrid guided local search, after Khalid et al. (2026)."""

import numpy as np

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from ecoroute_core.solvers.literature.operators.ejection import eject_to_serve, serve_all
from ecoroute_core.solvers.literature.operators.guided import guided_search
from ecoroute_core.solvers.sisr.search import fewest_vehicles

ALPHA = 0.30
MIN_GAIN = 0.01  # under this, 2-opt gives way to the wider moves
WIDE = moves.together(moves.TWO_OPT, moves.THREE_OPT, moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)
VEHICLES_FIRST_SHARE = 0.5  # of the budget


def steps(local_search: LocalSearch) -> Steps:
    """Build a plan by cheapest feasible insertion, then improve it under arc penalties."""
    yield from local_search.insert_cheapest(opens_last=True)
    yield from serve_all(local_search)
    if local_search.vehicles_come_first:
        yield from take_vehicles_away(local_search, until=VEHICLES_FIRST_SHARE)
    yield from guided_search(local_search, moves.TWO_OPT, WIDE, alpha=ALPHA, min_gain=MIN_GAIN)


def take_vehicles_away(local_search: LocalSearch, until: float) -> Steps:
    """Empty the shortest route into the others, and again for as long as that succeeds."""
    least = fewest_vehicles(local_search.compiled, local_search.wanted)
    can_go = local_search.problem.vehicle_classes["fixed"][local_search.routes["vehicle_class"]] == 0
    while not len(local_search.absent) and local_search.state["used"] > least and local_search.spent < until:
        if not len(used := np.flatnonzero(can_go & (local_search.routes["sites"] > 0))):
            break
        local_search.remove(local_search.sites_of(used[local_search.routes["sites"][used].argmin()]))
        local_search.state["max_used"] = local_search.state["used"]
        local_search.search.absences[:] = 1
        yield from eject_to_serve(local_search, until)
        local_search.end_iteration()
    local_search.state["max_used"] = local_search.state["vehicles"]
    local_search.return_to_best()

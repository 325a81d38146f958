"""Hybrid guided local search, after Khalid et al. (2026)."""

import numpy as np

from ecoroute_core.solvers.auto import fewest_vehicles
from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.guided import guided_search
from ecoroute_core.solvers.methods.room import make_room, serve_all
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

ALPHA = 0.30
LEAST_GAIN = 0.01  # under this, 2-opt gives way to the wider moves
WIDE = moves.together(moves.TWO_OPT, moves.THREE_OPT, moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)
VEHICLES_FIRST_SHARE = 0.5  # of the effort


def steps(bench: Workbench) -> Steps:
    """Build a plan by cheapest feasible insertion, then improve it under arc penalties."""
    yield from bench.insert_cheapest(opens_last=True)
    yield from serve_all(bench)
    if bench.vehicles_come_first:
        yield from take_vehicles_away(bench, until=VEHICLES_FIRST_SHARE)
    yield from guided_search(bench, moves.TWO_OPT, WIDE, alpha=ALPHA, least_gain=LEAST_GAIN)


def take_vehicles_away(bench: Workbench, until: float) -> Steps:
    """Empty the shortest route into the others, and again for as long as that succeeds."""
    least = fewest_vehicles(bench.instance, bench.wanted)
    can_go = bench.problem.trucks["fixed"][bench.routes["truck"]] == 0
    while not len(bench.absent) and bench.state["used"] > least and bench.spent < until:
        if not len(used := np.flatnonzero(can_go & (bench.routes["sites"] > 0))):
            break
        bench.remove(bench.sites_of(used[bench.routes["sites"][used].argmin()]))
        bench.state["most_used"] = bench.state["used"]
        bench.search.absences[:] = 1
        yield from make_room(bench, until)
        bench.end_iteration()
    bench.state["most_used"] = bench.state["vehicles"]
    bench.return_to_best()

"""The cheapest arc method and guided local search, after Faizan et al. (2025)."""

import numpy as np

from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.guided import guided_search
from ecoroute_core.solvers.methods.room import serve_all
from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.solvers.nearest import nearest_walks

ALPHA = 0.1  # an assumption: the paper gives none
WITHIN_ROUTES = moves.together(moves.TWO_OPT, moves.THREE_OPT)
NEIGHBOURHOOD = moves.together(WITHIN_ROUTES, moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)


def steps(bench: Workbench) -> Steps:
    """Follow the cheapest arcs. Then use 2-opt and 3-opt, and the whole neighbourhood when they gain nothing."""
    if not bench.is_warm:
        cheapest_arcs(bench)
    yield from serve_all(bench)
    yield from guided_search(bench, WITHIN_ROUTES, NEIGHBOURHOOD, alpha=ALPHA, least_gain=0.0)


def cheapest_arcs(bench: Workbench) -> None:
    """Extend each route by the cheapest arc that keeps it feasible. The trucks whose arcs cost least go first."""
    trucks = np.argsort(bench.search.prices["per_km"][: len(bench.problem.trucks)], kind="stable")
    bench.resume(nearest_walks(bench.instance, trucks.tolist(), bench.wanted))

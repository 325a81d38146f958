"""The cheapest arc method and guided local search, after Faizan et al. (2025)."""

import numpy as np

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from ecoroute_core.solvers.literature.operators.ejection import serve_all
from ecoroute_core.solvers.literature.operators.guided import guided_search
from ecoroute_core.solvers.nearest_neighbour import nearest_walks

ALPHA = 0.1  # an assumption: the paper gives none
WITHIN_ROUTES = moves.together(moves.TWO_OPT, moves.THREE_OPT)
NEIGHBOURHOOD = moves.together(WITHIN_ROUTES, moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)


def steps(local_search: LocalSearch) -> Steps:
    """Follow the cheapest arcs. Then use 2-opt and 3-opt, and the whole neighbourhood when they gain nothing."""
    if not local_search.is_warm:
        cheapest_arcs(local_search)
    yield from serve_all(local_search)
    yield from guided_search(local_search, WITHIN_ROUTES, NEIGHBOURHOOD, alpha=ALPHA, min_gain=0.0)


def cheapest_arcs(local_search: LocalSearch) -> None:
    """Extend each route by the cheapest arc that keeps it feasible. The classes whose arcs cost least go first."""
    vehicle_classes = np.argsort(
        local_search.search.weights["per_km"][: len(local_search.problem.vehicle_classes)], kind="stable"
    )
    local_search.resume(nearest_walks(local_search.compiled, vehicle_classes.tolist(), local_search.wanted))

"""Variable neighbourhood tabu search, after Molina, Eguia and Racero (2019)."""

import math

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.annealer import Fitness
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from ecoroute_core.solvers.literature.operators.ejection import serve_all
from ecoroute_core.solvers.literature.operators.semi_parallel import semi_parallel_insertion
from ecoroute_core.solvers.literature.operators.tabu import GAIN, tabu_search

BUILT, KEPT = 100, 20  # initial plans, at most
BUILT_BY, TRIED_BY = 0.04, 0.15  # shares of the budget
REGION_SITES, MAX_SHAKES = 15, 6
HOTTEST, COLDEST = 3.0, 0.2  # times the mean cost of driving to a site
NEIGHBOURHOODS = (
    moves.together(moves.between_trips(moves.RELOCATE), moves.NEW_TRIP),
    moves.between_trips(moves.SWAP),
    moves.GENI,
    moves.TWO_OPT,
    moves.within_trips(moves.RELOCATE),
    moves.within_trips(moves.SWAP),
    moves.DOUBLE_INSERTION,
    moves.together(moves.CROSS, moves.TAILS, moves.FLEET),
)
DESCENT = moves.together(moves.RELOCATE, moves.SWAP, moves.TWO_OPT, moves.DOUBLE_INSERTION, moves.TAILS, moves.FLEET)


def steps(local_search: LocalSearch) -> Steps:
    """Build initial plans and search from each of the best. Then go on from the best result, accepting some losses."""
    plans: list[tuple[Fitness, list[Tour]]] = []
    while not local_search.is_warm and len(plans) < BUILT and (not plans or local_search.spent < BUILT_BY):
        yield from semi_parallel_insertion(local_search, alpha=local_search.random.random())
        plans.append((local_search.fitness, local_search.annealer.tours(WORKING)))
    for _, tours in sorted(plans, key=lambda plan: plan[0])[:KEPT]:
        local_search.resume(tours)
        yield from serve_all(local_search)
        yield from variable_neighbourhood_search(local_search, temperature=0)
        if local_search.spent >= TRIED_BY:
            break
    local_search.return_to_best()
    yield from serve_all(local_search)
    cost_per_site = local_search.annealer.cost_per_site()
    while True:
        yield from variable_neighbourhood_search(
            local_search, cost_per_site * HOTTEST * (COLDEST / HOTTEST) ** local_search.spent
        )


def variable_neighbourhood_search(local_search: LocalSearch, temperature: float) -> Steps:
    """Shake and search each neighbourhood in turn, and go back to the first on any gain."""
    yield from local_search.descend(DESCENT)
    level = 0
    while level < len(NEIGHBOURHOODS):
        local_search.save_snapshot()
        before, region = local_search.standing(), local_search.around_any_site()[:REGION_SITES]
        local_search.shake(NEIGHBOURHOODS[level], int(local_search.random.integers(1, MAX_SHAKES + 1)), region)
        yield from tabu_search(local_search, NEIGHBOURHOODS[level], region)
        if len(local_search.absent):
            yield from local_search.insert_cheapest()
        yield from local_search.descend(DESCENT)
        worse_by = local_search.worse_by(before)
        if worse_by > -temperature * math.log(1 - local_search.random.random()):
            local_search.load_snapshot()
        level = 0 if worse_by < -GAIN else level + 1

"""Variable neighbourhood tabu search, after Molina, Eguia and Racero (2019)."""

import math

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.chain import Rank
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.room import serve_all
from ecoroute_core.solvers.methods.semi_parallel import semi_parallel_insertion
from ecoroute_core.solvers.methods.tabu import GAIN, tabu_search
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

BUILT, KEPT = 100, 20  # initial plans, at most
BUILT_BY, TRIED_BY = 0.04, 0.15  # shares of the effort
REGION_SITES, MOST_SHAKES = 15, 6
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


def steps(bench: Workbench) -> Steps:
    """Build initial plans and search from each of the best. Then go on from the best result, accepting some losses."""
    plans: list[tuple[Rank, list[Tour]]] = []
    while not bench.is_warm and len(plans) < BUILT and (not plans or bench.spent < BUILT_BY):
        yield from semi_parallel_insertion(bench, alpha=bench.random.random())
        plans.append((bench.rank, bench.chain.tours(WORKING)))
    for _, tours in sorted(plans, key=lambda plan: plan[0])[:KEPT]:
        bench.resume(tours)
        yield from serve_all(bench)
        yield from variable_neighbourhood_search(bench, temperature=0)
        if bench.spent >= TRIED_BY:
            break
    bench.return_to_best()
    yield from serve_all(bench)
    cost_per_site = bench.chain.cost_per_site()
    while True:
        yield from variable_neighbourhood_search(bench, cost_per_site * HOTTEST * (COLDEST / HOTTEST) ** bench.spent)


def variable_neighbourhood_search(bench: Workbench, temperature: float) -> Steps:
    """Shake and search each neighbourhood in turn, and go back to the first on any gain."""
    yield from bench.descend(DESCENT)
    level = 0
    while level < len(NEIGHBOURHOODS):
        bench.shelve()
        before, region = bench.standing(), bench.around_any_site()[:REGION_SITES]
        bench.shake(NEIGHBOURHOODS[level], int(bench.random.integers(1, MOST_SHAKES + 1)), region)
        yield from tabu_search(bench, NEIGHBOURHOODS[level], region)
        if len(bench.absent):
            yield from bench.insert_cheapest()
        yield from bench.descend(DESCENT)
        worse_by = bench.worse_by(before)
        if worse_by > -temperature * math.log(1 - bench.random.random()):
            bench.unshelve()
        level = 0 if worse_by < -GAIN else level + 1

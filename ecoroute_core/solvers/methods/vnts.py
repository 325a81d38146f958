"""Variable neighbourhood tabu search, after Molina, Eguia and Racero (2019)."""

from collections import deque
from itertools import cycle

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.chain import Rank
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.room import serve_all
from ecoroute_core.solvers.methods.semi_parallel import semi_parallel_insertion
from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.support.cache import Array

BUILT, KEPT = 100, 20  # initial plans
BUILDING_SHARE = 0.05  # of the effort, at most
LEAST_TENURE, MOST_TENURE, PATIENCE = 0.1, 0.3, 0.4  # in moves per site
ROUNDS = 1
MOST_SITES_SCANNED = 100  # for one move
CURRENT, BEST_OF_TABU_SEARCH = 0, 1  # shelves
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


def steps(bench: Workbench) -> Steps:
    """Build initial plans, and search from each of the best in turn."""
    plans: list[tuple[Rank, list[Tour]]] = []
    while not plans or (len(plans) < BUILT and bench.spent < BUILDING_SHARE and not bench.is_warm):
        if not bench.is_warm:
            yield from semi_parallel_insertion(bench, alpha=bench.random.random())
        plans.append((bench.rank, bench.chain.tours(WORKING)))
    plans = sorted(plans, key=lambda plan: plan[0])[:KEPT]
    for _, tours in cycle(plans):
        bench.resume(tours)
        yield from serve_all(bench)
        yield from variable_neighbourhood_search(bench)


def variable_neighbourhood_search(bench: Workbench) -> Steps:
    """Shake and search each neighbourhood in turn, and go back to the first on any gain."""
    level, score, rounds = 0, bench.score(), 0
    bench.shelve(CURRENT)
    while rounds < ROUNDS:
        bench.shake(NEIGHBOURHOODS[level], 1 + rounds)
        yield from tabu_search(bench, NEIGHBOURHOODS[level])
        if bench.score() < score - 1e-10:
            level, score, rounds = 0, bench.score(), 0
            bench.shelve(CURRENT)
        else:
            level = (level + 1) % 8
            rounds += level == 0
            bench.unshelve(CURRENT)
            score = bench.score()


def tabu_search(bench: Workbench, neighbourhood: Array) -> Steps:
    """Keep moving, for better or worse, without bringing back the arcs lately broken. End on the best plan met."""
    least, most, patience = (max(2, round(share * len(bench.sites))) for share in (LEAST_TENURE, MOST_TENURE, PATIENCE))
    tabu, tenure, failures, best = TabuList(bench), least, 0, bench.score()
    score = best
    bench.shelve(BEST_OF_TABU_SEARCH)
    while failures <= patience:
        sites = bench.random.permutation(bench.sites)[:MOST_SITES_SCANNED]
        if bench.move(neighbourhood, sites, aspiration=best - score - 1e-10):
            tabu.add_last_move()
        else:
            failures += patience // 4
        bench.end_iteration()
        if (score := bench.score()) < best - 1e-10:
            best, failures, tenure = score, 0, least
            bench.shelve(BEST_OF_TABU_SEARCH)
        else:
            failures, tenure = failures + 1, min(tenure + 1, most)
        tabu.trim(tenure)
        yield
    tabu.trim(0)
    bench.unshelve(BEST_OF_TABU_SEARCH)


class TabuList:
    """The places that sites have lately left, as the arcs that led to them. The kernel sees them as penalties."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._moves: deque[list[list[int]]] = deque()

    def add_last_move(self) -> None:
        """Forbid undoing the move that was just made."""
        local = self._bench.local
        self._moves.append(local.broken[: self._bench.rule["chosen_splices"]].reshape(-1, 2).tolist())
        for origin, destination in self._moves[-1]:
            local.penalties[origin, destination] += 1

    def trim(self, tenure: int) -> None:
        """Forget all but the latest moves."""
        while len(self._moves) > tenure:
            for origin, destination in self._moves.popleft():
                self._bench.local.penalties[origin, destination] -= 1

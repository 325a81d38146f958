"""Tabu search with adaptive tenure, after Molina, Eguia and Racero (2019)."""

from collections import deque

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.support.cache import Array

MIN_TENURE, MAX_TENURE, PATIENCE = 0.1, 0.3, 0.4  # in moves per site
GAIN = 1e-10
SHELF = 1


def tabu_search(local_search: LocalSearch, neighbourhood: Array, sites: Array) -> Steps:
    """Keep moving some sites, for better or worse, without undoing the latest moves. End on the best plan met.

    Each move is an iteration. A tabu move is allowed if it gives a plan better than that best.
    """
    tabu, failures, worse_by, best = TabuList(local_search, len(sites)), 0, 0.0, local_search.standing()
    local_search.save_snapshot(SHELF)
    while failures <= PATIENCE * len(sites):
        moved = local_search.move(neighbourhood, local_search.random.permutation(sites), aspiration=-worse_by - GAIN)
        local_search.end_iteration()
        yield
        if not moved:
            break
        worse_by, failures = local_search.worse_by(best), failures + 1
        if worse_by < -GAIN:
            best, worse_by, failures = local_search.standing(), 0.0, 0
            local_search.save_snapshot(SHELF)
        tabu.add_last_move(improved=not failures)
    tabu.trim(0)
    local_search.load_snapshot(SHELF)


class TabuList:
    """The places that sites have lately left, as the arcs that were broken. The kernel sees them as penalties."""

    def __init__(self, local_search: LocalSearch, site_count: int) -> None:
        self._local_search, self._moves = local_search, deque[list[list[int]]]()
        self._least, self._most = (max(1, round(share * site_count)) for share in (MIN_TENURE, MAX_TENURE))
        self.tenure = self._least

    def add_last_move(self, *, improved: bool) -> None:
        """Forbid undoing the move that was just made. The tenure grows for as long as the best plan stands."""
        local = self._local_search.local
        arcs = local.broken[: self._local_search.rule["chosen_splices"]].reshape(-1, 2).tolist()
        self._moves.append(arcs + [arc[::-1] for arc in arcs])
        for origin, destination in self._moves[-1]:
            local.penalties[origin, destination] += 1
        self.tenure = self._least if improved else min(self.tenure + 1, self._most)
        self.trim(self.tenure)

    def trim(self, moves: int) -> None:
        """Forget all but the latest moves."""
        while len(self._moves) > moves:
            for origin, destination in self._moves.popleft():
                self._local_search.local.penalties[origin, destination] -= 1

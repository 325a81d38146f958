"""Tabu search with adaptive tenure, after Molina, Eguia and Racero (2019)."""

from collections import deque

from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.support.cache import Array

LEAST_TENURE, MOST_TENURE, PATIENCE = 0.1, 0.3, 0.4  # in moves per site
GAIN = 1e-10
SHELF = 1


def tabu_search(bench: Workbench, neighbourhood: Array, sites: Array) -> Steps:
    """Keep moving some sites, for better or worse, without undoing the latest moves. End on the best plan met.

    Each move is an iteration. A tabu move is allowed if it gives a plan better than that best.
    """
    tabu, failures, worse_by, best = TabuList(bench, len(sites)), 0, 0.0, bench.standing()
    bench.shelve(SHELF)
    while failures <= PATIENCE * len(sites):
        moved = bench.move(neighbourhood, bench.random.permutation(sites), aspiration=-worse_by - GAIN)
        bench.end_iteration()
        yield
        if not moved:
            break
        worse_by, failures = bench.worse_by(best), failures + 1
        if worse_by < -GAIN:
            best, worse_by, failures = bench.standing(), 0.0, 0
            bench.shelve(SHELF)
        tabu.add_last_move(improved=not failures)
    tabu.trim(0)
    bench.unshelve(SHELF)


class TabuList:
    """The places that sites have lately left, as the arcs that were broken. The kernel sees them as penalties."""

    def __init__(self, bench: Workbench, site_count: int) -> None:
        self._bench, self._moves = bench, deque[list[list[int]]]()
        self._least, self._most = (max(1, round(share * site_count)) for share in (LEAST_TENURE, MOST_TENURE))
        self.tenure = self._least

    def add_last_move(self, *, improved: bool) -> None:
        """Forbid undoing the move that was just made. The tenure grows for as long as the best plan stands."""
        local = self._bench.local
        arcs = local.broken[: self._bench.rule["chosen_splices"]].reshape(-1, 2).tolist()
        self._moves.append(arcs + [arc[::-1] for arc in arcs])
        for origin, destination in self._moves[-1]:
            local.penalties[origin, destination] += 1
        self.tenure = self._least if improved else min(self.tenure + 1, self._most)
        self.trim(self.tenure)

    def trim(self, moves: int) -> None:
        """Forget all but the latest moves."""
        while len(self._moves) > moves:
            for origin, destination in self._moves.popleft():
                self._bench.local.penalties[origin, destination] -= 1

"""Adaptive large neighbourhood search with a tabu list, after Zhang et al. (2026)."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from ecoroute_core.solvers.methods.destroy_repair import DESTROYERS, REPAIRERS
from ecoroute_core.solvers.methods.room import serve_all
from ecoroute_core.solvers.methods.savings import clarke_wright
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

Operator = TypeVar("Operator")
FORGETTING, TABU_LENGTH, DECAY, DESTRUCTION_RATE = 0.15, 10, 0.95, 0.4
MOST_REMOVED = 40  # the rate's share of the paper's 96 sites, about; more would make an iteration too slow
FIRST_TEMPERATURE = 2.0  # times the mean cost of driving to a site
# Assumptions, since the paper gives neither. The scores are Ropke and Pisinger's.
CYCLE, NEW_BEST, BETTER, ACCEPTED = 50, 33.0, 9.0, 13.0
LEAST_WEIGHT = 0.1


def steps(bench: Workbench) -> Steps:
    """Start from the savings plan, then destroy and repair with operators drawn by how well they have done."""
    if not bench.is_warm:
        yield from clarke_wright(bench)
    yield from serve_all(bench)
    destroyers, repairers = Roulette(DESTROYERS, bench.random), Roulette(REPAIRERS, bench.random)
    tabu = deque([sequence_of(bench)], TABU_LENGTH)
    most_removed = min(MOST_REMOVED, max(2, math.ceil(DESTRUCTION_RATE * len(bench.sites))))
    cost_per_site = bench.chain.cost_per_site()
    while True:
        best, current = bench.chain.rank, bench.standing()
        bench.shelve()
        bench.remove(destroyers.draw()(bench, int(bench.random.integers(1, most_removed + 1))))
        yield from repairers.draw()(bench)
        worse_by, sequence = bench.worse_by(current), sequence_of(bench)
        chance = acceptance(worse_by / cost_per_site, bench.iterations)
        if sequence not in tabu and bench.random.random() < chance:
            tabu.append(sequence)
            score = NEW_BEST if bench.chain.rank < best else BETTER if worse_by < 0 else ACCEPTED
        else:
            bench.unshelve()
            score = 0.0
        destroyers.reward(score)
        repairers.reward(score)
        bench.end_iteration()
        yield


def acceptance(worse_by: float, iteration: int) -> float:
    """Return the chance of accepting a plan, under logarithmic cooling: the paper's equations 28 and 29."""
    temperature = FIRST_TEMPERATURE / (1 + DECAY * math.log(1 + iteration))
    return math.exp(-max(worse_by, 0) / temperature)


def sequence_of(bench: Workbench) -> bytes:
    """Tell a plan by each site's kind of truck and the stop after it, whichever vehicle of the kind it is on."""
    places = bench.search.places[bench.sites]
    places = places[places["route"] >= 0]
    trucks, following = (
        bench.routes["truck"][places["route"]],
        bench.visits["node"][places["route"], places["position"] + 1],
    )
    return bytes(trucks.tobytes() + following.tobytes())


class Roulette(Generic[Operator]):
    """Draws operators by weight, and moves each weight towards its mean score after every cycle."""

    def __init__(self, operators: Sequence[Operator], random: np.random.Generator) -> None:
        self.weights = np.full(len(operators), BETTER)
        self._operators, self._random, self._drawn = operators, random, 0
        self._scores, self._uses = np.zeros(len(operators)), np.zeros(len(operators))

    def draw(self) -> Operator:
        """Spin the wheel: equation 26."""
        edges = self.weights.cumsum()
        self._drawn = int(edges.searchsorted(self._random.random() * edges[-1]))
        return self._operators[self._drawn]

    def reward(self, score: float) -> None:
        """Score the operator that was last drawn: equation 27."""
        self._scores[self._drawn] += score
        self._uses[self._drawn] += 1
        if self._uses.sum() == CYCLE:
            used = self._uses > 0
            learnt = (1 - FORGETTING) * self.weights[used] + FORGETTING * self._scores[used] / self._uses[used]
            self.weights[used] = np.maximum(learnt, LEAST_WEIGHT)
            self._scores[:] = self._uses[:] = 0

"""Adaptive large neighbourhood search with a tabu list, after Zhang et al. (2026)."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators.destroy_repair import DESTROYERS, REPAIRERS
from ecoroute_core.solvers.literature.operators.ejection import serve_all
from ecoroute_core.solvers.literature.operators.savings import clarke_wright

Operator = TypeVar("Operator")
FORGETTING, TABU_LENGTH, DECAY, DESTRUCTION_RATE = 0.15, 10, 0.95, 0.4
MAX_REMOVED = 40  # the rate's share of the paper's 96 sites, about; more would make an iteration too slow
FIRST_TEMPERATURE = 2.0  # times the mean cost of driving to a site
# Assumptions, since the paper gives neither. The scores are Ropke and Pisinger's.
CYCLE, NEW_BEST, BETTER, ACCEPTED = 50, 33.0, 9.0, 13.0
MIN_WEIGHT = 0.1


def steps(local_search: LocalSearch) -> Steps:
    """Start from the savings plan, then destroy and repair with operators drawn by how well they have done."""
    if not local_search.is_warm:
        yield from clarke_wright(local_search)
    yield from serve_all(local_search)
    destroyers, repairers = Roulette(DESTROYERS, local_search.random), Roulette(REPAIRERS, local_search.random)
    tabu = deque([sequence_of(local_search)], TABU_LENGTH)
    max_removed = min(MAX_REMOVED, max(2, math.ceil(DESTRUCTION_RATE * len(local_search.sites))))
    cost_per_site = local_search.annealer.cost_per_site()
    while True:
        best, current = local_search.annealer.fitness, local_search.standing()
        local_search.save_snapshot()
        local_search.remove(destroyers.draw()(local_search, int(local_search.random.integers(1, max_removed + 1))))
        yield from repairers.draw()(local_search)
        worse_by, sequence = local_search.worse_by(current), sequence_of(local_search)
        chance = acceptance(worse_by / cost_per_site, local_search.iterations)
        if sequence not in tabu and local_search.random.random() < chance:
            tabu.append(sequence)
            score = NEW_BEST if local_search.annealer.fitness < best else BETTER if worse_by < 0 else ACCEPTED
        else:
            local_search.load_snapshot()
            score = 0.0
        destroyers.reward(score)
        repairers.reward(score)
        local_search.end_iteration()
        yield


def acceptance(worse_by: float, iteration: int) -> float:
    """Return the chance of accepting a plan, under logarithmic cooling: the paper's equations 28 and 29."""
    temperature = FIRST_TEMPERATURE / (1 + DECAY * math.log(1 + iteration))
    return math.exp(-max(worse_by, 0) / temperature)


def sequence_of(local_search: LocalSearch) -> bytes:
    """Tell a plan by each site's vehicle class and the stop after it, whichever vehicle of the kind it is on."""
    places = local_search.search.places[local_search.sites]
    places = places[places["route"] >= 0]
    vehicle_classes = local_search.routes["vehicle_class"][places["route"]]
    following = local_search.visits["node"][places["route"], places["position"] + 1]
    return bytes(vehicle_classes.tobytes() + following.tobytes())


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
            self.weights[used] = np.maximum(learnt, MIN_WEIGHT)
            self._scores[:] = self._uses[:] = 0

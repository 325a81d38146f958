"""The discrete particle swarm of Ait Elasri et al."""

import numpy as np
from numpy.random import Generator

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators.permutations import Scored, mutated, populate, scored
from ecoroute_core.support.cache import Array

PARTICLES, OWN_PULL, SWARM_PULL, PERTURBATION_CHANCE = 24, 0.55, 0.75, 0.25


def steps(local_search: LocalSearch) -> Steps:
    """Draw each particle towards its own best and the swarm's, by swaps."""
    random, own_bests = local_search.random, list[Scored]()
    yield from populate(local_search, own_bests, PARTICLES)
    particles, swarm_best = [best.genes for best in own_bests], min(own_bests, key=lambda best: best.fitness)
    while True:
        for number, own_best in enumerate(own_bests):
            genes = drawn_towards(particles[number], own_best.genes, OWN_PULL, random)
            genes = drawn_towards(genes, swarm_best.genes, SWARM_PULL, random)
            if random.random() < PERTURBATION_CHANCE:
                genes = mutated(genes, random)
            particles[number], new = genes, scored(local_search, genes)
            if new.fitness < own_best.fitness:
                own_bests[number] = new
            if new.fitness < swarm_best.fitness:
                swarm_best = new
            yield


def drawn_towards(genes: Array, target: Array, chance: float, random: Generator) -> Array:
    """Go through the swaps that would turn a permutation into another, and make each with some chance."""
    wrong = np.flatnonzero(genes != target)
    result, position_of = genes.copy(), dict(zip(genes[wrong].tolist(), wrong.tolist(), strict=True))
    for position in wrong[random.random(len(wrong)) < chance].tolist():
        present, wanted = int(result[position]), int(target[position])
        other = position_of[wanted]
        result[position], result[other] = wanted, present
        position_of[wanted], position_of[present] = position, other
    return result

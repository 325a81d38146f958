"""The genetic algorithm of Ait Elasri et al."""

from operator import attrgetter

import numpy as np
from numpy.random import Generator

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators.permutations import Scored, mutated, populate, scored, two_places
from ecoroute_core.support.cache import Array

POPULATION, ELITE, CROSSOVER_CHANCE, MUTATION_CHANCE = 28, 3, 0.90, 0.35
TOURNAMENT = 3  # an assumption: the paper gives no size
_fitness = attrgetter("fitness")


def steps(local_search: LocalSearch) -> Steps:
    """Breed generation after generation, always keeping the best few."""
    random, population = local_search.random, list[Scored]()
    yield from populate(local_search, population, POPULATION)
    while True:
        children = sorted(population, key=_fitness)[:ELITE]
        while len(children) < POPULATION:
            genes = tournament(population, random).genes
            if random.random() < CROSSOVER_CHANCE and len(genes) > 1:
                genes = order_crossover(genes, tournament(population, random).genes, random)
            if random.random() < MUTATION_CHANCE:
                genes = mutated(genes, random)
            children.append(scored(local_search, genes))
            yield
        population = children


def tournament(population: list[Scored], random: Generator) -> Scored:
    """Return the fittest of a few drawn at random."""
    return min((population[int(random.random() * len(population))] for _ in range(TOURNAMENT)), key=_fitness)


def order_crossover(one: Array, other: Array, random: Generator) -> Array:
    """Keep a run of one parent in place, and fill in around it in the order of the other."""
    first, last = two_places(one, random)
    kept, is_kept = one[first : last + 1], np.zeros(one.max() + 1, bool)
    is_kept[kept] = True
    rest = other[~is_kept[other]]
    return np.concatenate((rest[:first], kept, rest[first:]))

"""The encoding, fitness and mutations that Ait Elasri et al. share between `ga`, `pso` and `sa`."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecoroute_core.solvers.literature.local_search import UNSERVED_PENALTY, LocalSearch, Steps
from ecoroute_core.solvers.nearest_neighbour import nearest_walks
from ecoroute_core.support.cache import Array

CAP_PENALTY = 10.0  # for missing a cap by its whole size
SPARE_VEHICLES = 2  # of each vehicle class, that get a gene besides those in use
MAX_FLEET_ORDERS = 4
LONGEST_BLOCK = 10
MAX_FIRST_MUTATIONS = 5


class Scored(NamedTuple):
    """A permutation and its fitness, which is better when lower."""

    fitness: float
    genes: Array


def scored(local_search: LocalSearch, genes: Array) -> Scored:
    """Decode a permutation, which is one iteration. Sites that it leaves over are inserted where they fit."""
    local_search.decode(genes)
    if local_search.state["absent"]:
        list(local_search.insert_cheapest())
    local_search.end_iteration()
    unserved, cap_miss, cost = local_search.fitness
    return Scored(cost + CAP_PENALTY * cap_miss + UNSERVED_PENALTY * unserved, genes)


def first_genes(local_search: LocalSearch) -> Array:
    """Encode the warm start, or else the best nearest-neighbour plan, with each vehicle class sent out first in turn.

    With one vehicle class the genes are the sites alone. Otherwise vehicles have genes too, to say who takes over.
    """
    if not local_search.is_warm:
        kinds = list(range(len(local_search.problem.vehicle_classes)))
        for first in kinds[:MAX_FLEET_ORDERS]:
            local_search.resume(
                nearest_walks(local_search.compiled, kinds[first:] + kinds[:first], local_search.wanted)
            )
        local_search.return_to_best()
    vehicle_classes, site_count = local_search.routes["vehicle_class"], local_search.compiled.site_count
    is_mixed = vehicle_classes.min() != vehicle_classes.max()
    used = np.flatnonzero(local_search.routes["sites"]).tolist()
    parts = [
        part for vehicle in used for part in ([site_count + vehicle] * int(is_mixed), local_search.sites_of(vehicle))
    ]
    idle = np.flatnonzero(local_search.routes["sites"] == 0)
    spare = [
        site_count + idle[vehicle_classes[idle] == kind][: SPARE_VEHICLES * is_mixed]
        for kind in np.unique(vehicle_classes)
    ]
    return np.concatenate([*parts, local_search.absent, *spare]).astype(np.int32)


def populate(local_search: LocalSearch, population: list[Scored], size: int) -> Steps:
    """Fill a population with the first genes and mutated copies of them."""
    first = first_genes(local_search)
    while len(population) < size:
        genes = first
        for _ in range(local_search.random.integers(1, MAX_FIRST_MUTATIONS + 1) if population else 0):
            genes = mutated(genes, local_search.random)
        population.append(scored(local_search, genes))
        yield


def mutated(genes: Array, random: Generator) -> Array:
    """Apply one of the five mutations."""
    return MUTATIONS[random.integers(len(MUTATIONS))](genes, random) if len(genes) > 1 else genes


def two_places(genes: Array, random: Generator) -> tuple[int, int]:
    """Draw two different positions, the lower first."""
    one, other = int(random.random() * len(genes)), int(random.random() * (len(genes) - 1))
    return (one, other + 1) if other >= one else (other, one)


def swap(genes: Array, random: Generator) -> Array:
    """Let two genes change places."""
    (one, other), result = two_places(genes, random), genes.copy()
    result[one], result[other] = genes[other], genes[one]
    return result


def inversion(genes: Array, random: Generator) -> Array:
    """Reverse a run of genes."""
    (first, last), result = two_places(genes, random), genes.copy()
    result[first : last + 1] = genes[first : last + 1][::-1]
    return result


def insertion(genes: Array, random: Generator) -> Array:
    """Move one gene elsewhere."""
    return _moved(genes, random, 1)


def double_insertion(genes: Array, random: Generator) -> Array:
    """Move two genes that follow each other."""
    return _moved(genes, random, 2)


def block_relocation(genes: Array, random: Generator) -> Array:
    """Move a longer run of genes."""
    return _moved(genes, random, int(random.integers(3, LONGEST_BLOCK + 1)))


def _moved(genes: Array, random: Generator, length: int) -> Array:
    length = min(length, len(genes) - 1)
    first, last = two_places(genes[length - 1 :], random)
    end, cut = last + length, first + length if random.random() < 0.5 else last
    return np.concatenate((genes[:first], genes[cut:end], genes[first:cut], genes[end:]))


MUTATIONS = (swap, insertion, inversion, double_insertion, block_relocation)

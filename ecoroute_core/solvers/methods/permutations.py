"""The encoding, fitness and mutations that Ait Elasri et al. share between `ga`, `pso` and `sa`."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecoroute_core.solvers.methods.workbench import UNSERVED_PRICE, Steps, Workbench
from ecoroute_core.solvers.nearest import nearest_walks
from ecoroute_core.support.cache import Array

CAP_PENALTY = 10.0  # for missing a cap by its whole size
SPARE_VEHICLES = 2  # of each truck, that get a gene besides those in use
MOST_FLEET_ORDERS = 4
LONGEST_BLOCK = 10
MOST_FIRST_MUTATIONS = 5


class Scored(NamedTuple):
    """A permutation and its fitness, which is better when lower."""

    fitness: float
    genes: Array


def scored(bench: Workbench, genes: Array) -> Scored:
    """Decode a permutation, which is one iteration. Sites that it leaves over are inserted where they fit."""
    bench.decode(genes)
    if bench.state["absent"]:
        list(bench.insert_cheapest())
    bench.end_iteration()
    unserved, cap_miss, cost = bench.rank
    return Scored(cost + CAP_PENALTY * cap_miss + UNSERVED_PRICE * unserved, genes)


def first_genes(bench: Workbench) -> Array:
    """Encode the warm start, or else the best nearest-neighbour plan, with each kind of truck sent out first in turn.

    With one kind of truck the genes are the sites alone. Otherwise vehicles have genes too, to say who takes over.
    """
    if not bench.is_warm:
        kinds = list(range(len(bench.problem.trucks)))
        for first in kinds[:MOST_FLEET_ORDERS]:
            bench.resume(nearest_walks(bench.instance, kinds[first:] + kinds[:first], bench.wanted))
        bench.return_to_best()
    trucks, site_count = bench.routes["truck"], bench.instance.site_count
    is_mixed, used = trucks.min() != trucks.max(), np.flatnonzero(bench.routes["sites"]).tolist()
    parts = [part for vehicle in used for part in ([site_count + vehicle] * int(is_mixed), bench.sites_of(vehicle))]
    idle = np.flatnonzero(bench.routes["sites"] == 0)
    spare = [site_count + idle[trucks[idle] == kind][: SPARE_VEHICLES * is_mixed] for kind in np.unique(trucks)]
    return np.concatenate([*parts, bench.absent, *spare]).astype(np.int32)


def populate(bench: Workbench, population: list[Scored], size: int) -> Steps:
    """Fill a population with the first genes and mutated copies of them."""
    first = first_genes(bench)
    while len(population) < size:
        genes = first
        for _ in range(bench.random.integers(1, MOST_FIRST_MUTATIONS + 1) if population else 0):
            genes = mutated(genes, bench.random)
        population.append(scored(bench, genes))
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

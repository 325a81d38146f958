"""The simulated annealing of Ait Elasri et al."""

import math

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators.permutations import first_genes, mutated, scored

COOLING, PAPER_ITERATIONS = 0.9975, 3000  # that cooling is stretched over the whole budget
FIRST_TEMPERATURE = 0.2  # times the mean cost of driving to a site
REFINING_SHARE = 0.02  # of the budget


def steps(local_search: LocalSearch) -> Steps:
    """Refine the first permutation by gains alone, then accept losses too, ever more rarely."""
    current = scored(local_search, first_genes(local_search))
    cost_per_site = local_search.annealer.cost_per_site()
    while True:
        yield
        new = scored(local_search, mutated(current.genes, local_search.random))
        heat = cost_per_site * temperature(local_search.spent)
        if new.fitness <= current.fitness - heat * math.log(1 - local_search.random.random()):
            current = new


def temperature(spent: float) -> float:
    """Return the temperature once a share of the budget is spent, in mean costs of driving to a site."""
    return 0.0 if spent < REFINING_SHARE else float(FIRST_TEMPERATURE * COOLING ** (PAPER_ITERATIONS * spent))

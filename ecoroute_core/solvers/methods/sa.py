"""The simulated annealing of Ait Elasri et al."""

import math

from ecoroute_core.solvers.methods.permutations import first_genes, mutated, scored
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

COOLING, PAPER_ITERATIONS = 0.9975, 3000  # that cooling is stretched over the whole effort
FIRST_TEMPERATURE = 0.2  # times the mean cost of driving to a site
REFINING_SHARE = 0.02  # of the effort


def steps(bench: Workbench) -> Steps:
    """Refine the first permutation by gains alone, then accept losses too, ever more rarely."""
    current = scored(bench, first_genes(bench))
    cost_per_site = bench.chain.cost_per_site()
    while True:
        yield
        new, heat = scored(bench, mutated(current.genes, bench.random)), cost_per_site * temperature(bench.spent)
        if new.fitness <= current.fitness - heat * math.log(1 - bench.random.random()):
            current = new


def temperature(spent: float) -> float:
    """Return the temperature once a share of the effort is spent, in mean costs of driving to a site."""
    return 0.0 if spent < REFINING_SHARE else float(FIRST_TEMPERATURE * COOLING ** (PAPER_ITERATIONS * spent))

"""Other starts for a mixed fleet: how its trips are shared out is soon settled, and seldom changes afterwards."""

import math

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.kernel.state import BEST
from ecoroute_core.solvers.nearest_neighbour import nearest_walks
from ecoroute_core.solvers.sisr.run import COOL, Run

FRESH_SHARE, FRESH_HOT = 0.2, 0.7
FRESH_BONUS = 0.03  # of its cost: what polishing will still take off a fresh start
CLEAN_SHARE = 1.3  # of the sites, for each share by which the caps are missed: clean vehicles emit too


def keep_cleanest(run: Run) -> list[Tour]:
    """Keep and return a plan with the cleanest vehicles first, to fall back on if the caps are never met otherwise."""
    annealer, own = run.annealer, run.compiled.problem.vehicle_classes
    going_on_from = annealer.stop_lists(BEST)
    order = np.lexsort((-own["volume_m3"], own["fuel_per_km"] * own["co2_per_fuel"]))
    annealer.begin(walks := nearest_walks(run.compiled, order.tolist(), run.sites), run.sites)
    run.keep()
    annealer.lay(going_on_from, run.sites)
    return walks


def bring_in_cleanest(run: Run) -> None:
    """Give the cleanest vehicles about as many sites as it should take to meet the caps.

    Annealing is slow both to start an idle vehicle and to merge many small trips, so it has to begin between the two.
    """
    annealer, sites = run.annealer, run.compiled.model.site_count
    given, wanted = run.best, math.ceil(CLEAN_SHARE * min(run.fitness.cap_miss, 1) * len(run.sites))
    clean = []
    for walk in keep_cleanest(run):
        if taken := [stop for stop in walk.stops if stop < sites][:wanted]:
            clean.append(Tour("", walk.type, (walk.stops[0], *taken, walk.stops[-1])))
            wanted -= len(taken)
    annealer.begin([*clean, *given], run.sites)
    if annealer.fitness.unserved > run.fitness.unserved:
        annealer.begin(given, run.sites)
    elif clean:
        mix, row = annealer.mix(), [each.type for each in run.compiled.model.study.fleet].index(clean[0].type)
        run.hold_fleet(at_least=(mix > 0) & (np.arange(len(mix)) == row))


def try_fresh_start(run: Run) -> None:
    """Set a warm start against the largest vehicles going first: a plan of many small trips does not merge them."""
    annealer, own = run.annealer, run.compiled.problem.vehicle_classes
    warm_stops, warm_fitness = annealer.stop_lists(BEST), annealer.fitness
    order = np.lexsort((-own["payload_kg"], -own["volume_m3"]))
    annealer.begin(nearest_walks(run.compiled, order.tolist(), run.sites), run.sites)
    run.cool(FRESH_SHARE, FRESH_HOT, COOL)
    rough = annealer.fitness
    if rough._replace(cost=rough.cost * (1 - FRESH_BONUS)) > warm_fitness:
        annealer.lay(warm_stops, run.sites)

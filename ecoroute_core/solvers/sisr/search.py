"""The default method: choose the vehicles, anneal, and pick the best mix of the routes met on the way."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.compiled_problem import VEHICLE_FIRST_WEIGHT, CompiledProblem
from ecoroute_core.solvers.kernel.state import BEST
from ecoroute_core.solvers.sisr.fleet_mix import race_mixes
from ecoroute_core.solvers.sisr.run import COLD, COOL, FROZEN, HOT, WARM, Run
from ecoroute_core.solvers.sisr.set_partitioning import solve_set_partitioning
from ecoroute_core.solvers.sisr.spare_vehicles import settle_vehicles
from ecoroute_core.solvers.sisr.starts import bring_in_cleanest, keep_cleanest, try_fresh_start
from ecoroute_core.solvers.sisr.stream_vehicles import hand_over_vehicles, thin_out_vehicles
from ecoroute_core.solvers.stopping import Callbacks, Outcome, StoppingCriterion

CYCLE_ITERATIONS_PER_SITE = 700  # past this, cooling twice does more good than cooling more slowly
# Shares of the budget.
FEWEST_VEHICLES_SHARE, SHRINK_SHARE, SERVE_ALL_SHARE, PROBE_SHARE = 0.7, 0.15, 0.3, 0.015
SET_PARTITIONING_SHARE, POLISH_SHARE, TERRITORY_SHARE = 0.1, 0.04, 0.15
STARTS_ITERATIONS_PER_SITE = 100  # in the whole budget, for a second start to be worth trying
MAX_SITES_PER_POOLED_ROUTE = 30
MIN_FIXED_COST = 1e-4  # less than this only breaks ties; the reference plan costs 1
# Temperatures for mixed fleets that make several trips, and for going on with the winner of a race.
TRIP_HOT, TRIP_WARM, TRIP_COLD, AFTER_RACE = 4.0, 0.7, 0.05, 0.8


def search(
    compiled: CompiledProblem,
    start: Sequence[Tour],
    sites: Collection[int],
    stopping: StoppingCriterion,
    callbacks: Callbacks,
    *,
    warm: bool,
) -> Outcome:
    """Improve on `start`, serving `sites`."""
    run, per_route = Run(compiled, start, sites, stopping, callbacks), compiled.problem.vehicle_classes["per_route"]
    if not run.annealer.has_work:
        return run.outcome()
    has_fixed_costs = per_route.max() > MIN_FIXED_COST
    by_trip = run.annealer.state["works_by_trip"]
    hottest = (TRIP_WARM if warm else TRIP_HOT) if by_trip else WARM if warm else HOT
    if compiled.problem.objective["per_km2"].any() and not (warm or run.fitness.unserved):
        _sort_territories(run)
    if per_route.min() >= VEHICLE_FIRST_WEIGHT:
        _shrink_fleet(run, FEWEST_VEHICLES_SHARE, minimises_fleet=True)
    elif has_fixed_costs and not run.is_mixed:
        _shrink_fleet(run, SHRINK_SHARE, minimises_fleet=False)
        run.annealer.state["max_used"] = run.annealer.state["vehicles"]
    hand_over_vehicles(run)
    _serve_all(run)
    if has_fixed_costs:
        thin_out_vehicles(run)
    is_free = run.is_mixed and not any(compiled.pins)
    # A moment's annealing tells how fast the search runs. On so rough a plan, caps could only do harm.
    penalties = run.annealer.search.caps["penalty"].copy()
    run.cool(PROBE_SHARE, WARM, COOL if has_fixed_costs else WARM, easing=1 if run.is_mixed else 0)
    run.annealer.search.caps["penalty"] = penalties
    needs_cleaner = is_free and run.fitness.cap_miss
    needs_all = run.fitness.unserved and (run.annealer.mix() == run.annealer.search.weights["allowed"]).all()
    if has_fixed_costs and run.is_mixed and not needs_all and per_route.min() < VEHICLE_FIRST_WEIGHT:
        if needs_cleaner:
            keep_cleanest(run)
        winner = race_mixes(run)
        with run.annealer.held_to(winner.mix):
            run.annealer.search.caps["penalty"] = winner.penalties * compiled.problem.caps["active"]
            run.annealer.lay(winner.stops, sites)
            _anneal(run, run.affordable(AFTER_RACE, (1 - run.spent) / 3))
    else:
        has_time = run.worth >= STARTS_ITERATIONS_PER_SITE * len(sites)
        if needs_cleaner:
            bring_in_cleanest(run)
        elif warm and by_trip and is_free and has_time and not compiled.problem.caps["active"].any():
            try_fresh_start(run)
        hottest = run.affordable(hottest, (1 - run.spent) / 3) if warm else hottest
        _anneal(run, settle_vehicles(run, hottest) if has_time else hottest)
    _finish(run)
    return run.outcome()


def _sort_territories(run: Run) -> None:
    """Untangle the rounds with the vehicles that they have. Until then any further one seems to pay, and it stays."""
    state, penalties = run.annealer.state, run.annealer.search.caps["penalty"].copy()
    state["max_used"] = state["used"]
    run.cool(TERRITORY_SHARE, HOT, WARM, easing=1)
    state["max_used"], run.annealer.search.caps["penalty"] = state["vehicles"], penalties


def _shrink_fleet(run: Run, share: float, *, minimises_fleet: bool) -> None:
    """Take vehicles away one at a time. With `minimises_fleet`, placing sites comes before cost."""
    annealer, fewest = run.annealer, fewest_vehicles(run.compiled, run.sites)
    annealer.state["removes_routes"], annealer.state["minimises_fleet"] = True, minimises_fleet
    run.cool(share, WARM, WARM if minimises_fleet else COOL, until=lambda: annealer.state["max_used"] < fewest)
    annealer.state["removes_routes"] = annealer.state["minimises_fleet"] = False
    tours = annealer.tours()
    annealer.state["max_used"] = annealer.state["vehicles"] if annealer.fitness.unserved else len(tours)
    annealer.begin(tours, run.sites)


def _serve_all(run: Run) -> None:
    """If sites are left out, make room for them before minding the cost."""
    annealer = run.annealer
    if run.fitness.unserved:
        run.cool(0.02, WARM, WARM, until=lambda: not annealer.fitness.unserved)
        annealer.state["minimises_fleet"] = True
        run.cool(SERVE_ALL_SHARE, WARM, WARM, until=lambda: not annealer.fitness.unserved)
        annealer.state["minimises_fleet"] = False
        annealer.begin(run.best, run.sites)


def _anneal(run: Run, hottest: float) -> None:
    """Cool as many times as the budget allows, pooling routes where they are short enough to recur."""
    annealer = run.annealer
    routes, by_trip = annealer.rows(BEST)[0], annealer.state["works_by_trip"]
    is_short = routes["sites"].sum() <= MAX_SITES_PER_POOLED_ROUTE * np.count_nonzero(routes["sites"])
    pools = is_short and not run.compiled.problem.objective["per_spread_min"].any()
    annealer.state["pools"] = pools = pools and not annealer.sunk_costs.any()
    end = 1 - POLISH_SHARE - SET_PARTITIONING_SHARE * (pools and run.budget.stopping.seconds is not None)
    cycles = max(1, int(run.worth * (end - run.spent) / (CYCLE_ITERATIONS_PER_SITE * max(len(run.sites), 2))))
    for cycles_left in range(cycles, 0, -1):
        if run.spent >= end:
            break
        run.cool(
            (end - run.spent) / cycles_left,
            hottest,
            COOL if cycles > 1 else TRIP_COLD if by_trip else COLD,
            kicks=True,
            steady=by_trip,
        )
        hottest = TRIP_HOT if by_trip else HOT


def _finish(run: Run) -> None:
    """Pick the best mix of pooled routes, and polish."""
    annealer, seconds = run.annealer, run.budget.stopping.seconds
    if annealer.state["pools"] and run.spent < 1 and run.fitness[:2] == (0, 0) and run.fitness.cost > 0:
        annealer.begin(run.best, run.sites)
        left_s = seconds and seconds * (1 - POLISH_SHARE / 2 - run.spent)
        if tours := solve_set_partitioning(annealer, run.fitness.cost, left_s):
            annealer.begin(tours, run.sites)
            run.keep()
    annealer.state["pools"] = False
    annealer.begin(run.best, run.sites)
    run.cool(1, COOL, FROZEN)


def fewest_vehicles(compiled: CompiledProblem, sites: Collection[int]) -> int:
    """Bound the vehicles by what the largest can carry in a day."""
    vehicle_classes, model = compiled.problem.vehicle_classes, compiled.model
    compaction = max(vehicle_class.vehicle.compaction for vehicle_class in compiled.vehicle_classes)
    loads = (
        sum(model.weights_kg[site] for site in sites)
        / (vehicle_classes["payload_kg"] * vehicle_classes["max_trips"]).max(),
        sum(model.volumes_m3[site] for site in sites)
        / compaction
        / np.minimum(vehicle_classes["volume_m3"] * vehicle_classes["max_trips"], vehicle_classes["max_day_m3"]).max(),
    )
    return max(1, math.ceil(float(max(loads)) - 1e-9))

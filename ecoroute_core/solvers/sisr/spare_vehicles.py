"""Sending home a vehicle whose work the others of its class have time for.

Even with no fixed cost, each vehicle drives from the yard and back. Annealing seldom saves that: a whole day's trips
must be fitted into other days before the last of them pays off.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.sisr.run import WARM, Run
from ecoroute_core.support.cache import Array

SETTLED = 1.5  # the temperature by which it shows how much work each class will have
SETTLING_SHARE, PLACING_SHARE, MENDING_SHARE, JUDGING_SHARE = 0.12, 0.03, 0.06, 0.015  # of the budget
MAX_TRIALS = 2
MIN_SAVING = 0.005  # of the plan's cost, for a vehicle's drive home to be worth a trial
MAX_FILL = 1.03  # of the others' shifts, batteries and limits: a rough plan gets shorter
HOPELESS, TOLERATED = 3, 0.7  # how much worse a plan may be before mending and after, in savings


class Spare(NamedTuple):
    """A class that could do with one vehicle fewer."""

    saving: float
    vehicle_class: int


def settle_vehicles(run: Run, hottest: float) -> float:
    """Begin to cool, and then try dropping spare vehicles. Return the temperature to go on from."""
    annealer, problem = run.annealer, run.compiled.problem
    objective, settled = problem.objective[0], min(hottest, SETTLED)
    # With caps, even days or tidy rounds, a further vehicle often pays for itself in ways that a short trial misjudges.
    is_subtle = problem.caps["active"].any() or objective["per_spread_min"] or objective["weighs_rounds"]
    drives_home = objective["has_trips"] and not problem.vehicle_classes["unloads_at_home"].all()
    if is_subtle or not drives_home or any(run.compiled.pins):
        return hottest
    run.hold_fleet(at_least=annealer.mix(WORKING))
    run.cool(SETTLING_SHARE, hottest, settled)
    run.hold_fleet()
    failed = set[int]()
    for _ in range(MAX_TRIALS):
        if not _best_spare(annealer, failed):
            break
        before = _judged(run)  # which may itself send a vehicle home
        if (spare := _best_spare(annealer, failed)) and not _try_without(run, spare, before, settled):
            failed.add(spare.vehicle_class)
    return settled


def _judged(run: Run) -> float:
    """Cool for a moment, so that plans compare alike, and return the cost."""
    run.cool(JUDGING_SHARE, WARM, WARM)
    return math.inf if run.annealer.state["absent"] else float(run.annealer.state["accepted_cost"])


def _try_without(run: Run, spare: Spare, cost: float, temperature: float) -> bool:
    """Go on with one vehicle fewer if that holds up, and else from the plan as it was. Return whether it did."""
    annealer = run.annealer
    stops, allowed = annealer.stop_lists(WORKING), annealer.search.weights["allowed"].copy()
    fewer, row = allowed.copy(), run.compiled.problem.vehicle_classes["fleet_row"][spare.vehicle_class]
    fewer[row] = annealer.mix(WORKING)[row] - 1
    run.hold_fleet(at_most=fewer)
    annealer.lay(dealt_to_fewer(annealer, spare.vehicle_class), run.sites)
    run.cool(PLACING_SHARE, temperature, temperature, until=lambda: not annealer.state["absent"])
    if _judged(run) < cost + HOPELESS * spare.saving:
        run.cool(MENDING_SHARE, temperature, temperature)
        if _judged(run) < cost + TOLERATED * spare.saving:
            return True
    run.hold_fleet(at_most=allowed)
    annealer.lay(stops, run.sites)
    return False


def _at_work(annealer: Annealer, vehicle_class: int) -> Array:
    routes = annealer.rows(WORKING)[0]
    return np.flatnonzero((routes["vehicle_class"] == vehicle_class) & (routes["sites"] > 0))


def _best_spare(annealer: Annealer, failed: Collection[int]) -> Spare | None:
    problem, (routes, visits), spares = annealer.compiled.problem, annealer.rows(WORKING), []
    for kind, own in enumerate(problem.vehicle_classes):
        numbers = _at_work(annealer, kind)
        if len(numbers) < 2 or kind in failed or own["unloads_at_home"] or own["compartments"]:
            continue
        made = np.concatenate([visits[number, : routes["size"][number] - 1] for number in numbers])
        home = visits[numbers, routes["size"][numbers] - 2]
        work_min = (made["leg_min"] + problem.jobs["service_min"][kind, made["node"]]).sum() - home["leg_min"].mean()
        needs = (
            (work_min, own["end"] - own["start"] - own["break_min"]),
            (routes["fuel"][numbers].sum() * (not own["chargers"]), own["usable_kwh"]),
            (routes["km"][numbers].sum(), own["max_km"]),
            (routes["trips"][numbers].sum(), own["max_trips"]),
            (routes["lifts"][numbers].sum(), own["max_sites"]),
            (routes["day_m3"][numbers].sum(), own["max_day_m3"]),
        )
        per_km = own["per_km"] + own["per_fuel"] * own["fuel_per_km"]
        saving = (per_km * home["leg_km"] + own["per_min"] * home["leg_min"]).mean()
        fits = all(need <= MAX_FILL * limit * (len(numbers) - 1) for need, limit in needs)
        if fits and saving >= MIN_SAVING * routes["cost"].sum():
            spares.append(Spare(saving, kind))
    return None if annealer.state["absent"] else max(spares, default=None)


def dealt_to_fewer(annealer: Annealer, vehicle_class: int) -> list[Array]:
    """Deal a class's trips to one vehicle fewer: the most urgent first, to whichever is free first."""
    (routes, visits), stops, trips = annealer.rows(WORKING), annealer.stop_lists(WORKING), []
    numbers = _at_work(annealer, vehicle_class)
    for number in numbers:
        made = visits[number, 1 : routes["size"][number] - 1]
        jobs = annealer.compiled.problem.jobs[vehicle_class, made["node"]]
        for trip in np.split(np.arange(len(made)), np.flatnonzero(made["unloads"][:-1]) + 1):
            took_min = np.cumsum(jobs["service_min"][trip] + made["leg_min"][trip])
            earliest, latest = (jobs["opens"][trip] - took_min).max(), (jobs["closes"][trip] - took_min).min()
            trips.append((earliest + latest, took_min[-1], stops[number][trip]))
        stops[number] = stops[number][:0]
    busy_min = np.zeros(len(numbers) - 1)
    for _, trip_min, trip in sorted(trips, key=lambda trip: trip[:2]):
        free = busy_min.argmin()
        stops[numbers[free]] = np.concatenate([stops[numbers[free]], trip])
        busy_min[free] += trip_min
    return stops

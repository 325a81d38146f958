"""What one search is asked to do. It is plain data, so that it can be sent to another machine."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ecoroute_core.problem.arrays import UNLIMITED
from ecoroute_core.problem.building import Instance, build_instance
from ecoroute_core.problem.day import Day
from ecoroute_core.problem.goal import Goal
from ecoroute_core.problem.holds import Hold
from ecoroute_core.study.study import Study
from ecoroute_core.support.progress import Reporter, silent

_days: dict[str, Day] = {}
_days_lock = threading.Lock()
DAYS_KEPT = 4


def day_of(study: Study, report: Reporter = silent) -> Day:
    """Return a study's day, built once in each process."""
    key = f"{study.digest} {study.folder} {study.settings.streets}"
    if not (day := _days.get(key)):
        day = Day(study, report)
        with _days_lock:
            _days[key] = day
            if len(_days) > DAYS_KEPT:
                del _days[next(iter(_days))]
    return day


@dataclass(frozen=True)
class Brief:
    """A study or a district of it, with its aim and the vehicles at its disposal."""

    study: Study
    goal: Goal
    reference_terms: Mapping[str, float]
    district: tuple[int, ...] | None = None  # the sites in the matrices; by default all
    counts: Mapping[str, int] | None = None  # vehicles by type, the held ones included; by default the fleet's
    spent: tuple[float, ...] = (0, 0, 0)  # of each of the kernel's caps, by vehicles that are not in the search
    holds: tuple[Hold, ...] = ()
    now: float = 0.0
    built: Instance | None = field(default=None, repr=False, compare=False)  # the matrices, if they are at hand

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "built": None}

    def instance(self) -> Instance:
        """Lay the brief out for the kernel."""
        built = self.built or build_instance(day_of(self.study), silent, self.district)
        instance = built.aimed_at(self.goal, self.reference_terms)
        trucks = instance.problem.trucks
        instance.problem.caps["spent"] = self.spent
        trucks["start"] = np.maximum(trucks["start"], self.now)
        for row, truck in zip(trucks, instance.trucks, strict=True):
            held = sum(hold.type == truck.vehicle.type for hold in self.holds)
            row["count"] = max(0, min(row["count"], (self.counts or {}).get(truck.vehicle.type, math.inf)) - held)
        return _with_holds(instance, self.holds) if self.holds else instance


def _with_holds(instance: Instance, holds: tuple[Hold, ...]) -> Instance:
    """Give each held vehicle a truck of its own, after the fleet's."""
    row_of = {(truck.vehicle.type, truck.depot): number for number, truck in enumerate(instance.trucks)}
    holds = tuple(hold for hold in holds if (hold.type, hold.depot) in row_of)
    rows = [*range(len(instance.trucks)), *(row_of[hold.type, hold.depot] for hold in holds)]
    by_truck = ("trucks", "jobs", "approaches", "yards", "curves")
    problem = instance.problem._replace(**{name: getattr(instance.problem, name)[rows] for name in by_truck})
    index_of = {stop: index for index, stop in enumerate(instance.stops)}
    for number, hold in enumerate(holds, len(instance.trucks)):
        truck, counts = problem.trucks[number], problem.approaches["count"]
        truck["fleet_row"], truck["count"] = len(instance.day.study.fleet) + number, 1
        own = [index_of[site] for site in hold.sites if site in index_of]
        counts[np.ix_(np.arange(len(rows)) != number, own)] = 0
        if hold.retired:
            counts[number, : instance.site_count] = 0
        if done := hold.done:
            truck["fixed"], truck["start"], truck["resume"] = len(done.stops) - 1, done.depart, done.ready
            truck["resume_km"], truck["resume_kwh"] = done.km, min(done.energy_kwh, UNLIMITED)
            truck["break_min"] *= not any(choice.rests for choice in done.choices)
            truck["has_clock"] = True
    return replace(
        instance,
        problem=problem,
        trucks=tuple(instance.trucks[row] for row in rows),
        holds=(*[None] * len(instance.trucks), *holds),
    )

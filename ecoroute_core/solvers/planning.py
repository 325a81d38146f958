"""From a study to a plan: the reference, the search, the caps and the evaluator, in that order."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from ecoroute_core.plans.driving import drive_tour
from ecoroute_core.plans.evaluator import check_caps, evaluate_tours, totals_of
from ecoroute_core.plans.given import read_tours, tours_of_table
from ecoroute_core.plans.plan import Plan, Reference, Totals
from ecoroute_core.plans.reasons import obstacle
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.building import Instance, build_instance
from ecoroute_core.problem.day import Day
from ecoroute_core.problem.goal import Goal, goal_of
from ecoroute_core.solvers import auto
from ecoroute_core.solvers.kernel.annealing import anneal
from ecoroute_core.solvers.nearest import nearest_neighbour
from ecoroute_core.solvers.running import Effort, Watch, default_workers
from ecoroute_core.study.study import Study
from ecoroute_core.support.compiling import is_compiled
from ecoroute_core.support.errors import InputError, suggestion
from ecoroute_core.support.progress import Progress

UNCAPPED_SHARE = 0.25
FIRST_RUN = "First run on this computer: compiling the solver. It takes about a minute, and happens only once"


class Method(Protocol):
    """A way of searching. It returns the best tours that it found, and the iterations that it ran."""

    def __call__(
        self,
        instance: Instance,
        start: Sequence[Tour],
        sites: Collection[int],
        effort: Effort,
        watch: Watch,
        *,
        warm: bool,
    ) -> tuple[list[Tour], int]:
        """Serve `sites`. `start` is a plan worth keeping if `warm`, and otherwise only a legal one."""


METHODS: dict[str, Method] = {"auto": auto.search}


def solve(
    study: Study,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: str = "auto",
    start: Plan | str | Path | None = None,
) -> Plan:
    """Plan a study's day.

    Parameters
    ----------
    study
        From `load_study`.
    seconds, iterations
        When the search stops; 10 seconds if neither is given. Loading is not counted.
    seed
        The same seed, iterations and workers give the same plan.
    workers
        How many cores search. By default all, up to 8.
    method
        The search method.
    start
        A plan, a plan file or a routes table to improve on. It may come from an earlier version of the study.
    """
    effort = Effort(seconds, iterations, seed, default_workers() if workers is None else workers)
    return Planner(study).solve(effort, method=method, start=start)


def evaluate(study: Study, routes: Plan | str | Path) -> Plan:
    """Time and score given routes (a plan, a plan file or a routes table), and list each rule that they break."""
    return Planner(study).evaluate(routes)


@dataclass
class Planner:
    """Plans and scores one study, working out what each step needs only once."""

    study: Study
    watch: Watch = field(default_factory=Watch)
    given_reference: Reference | None = None  # to measure a variant against its base study

    @cached_property
    def day(self) -> Day:
        """The study's trucks and streets."""
        return Day(self.study, self.watch.report)

    @cached_property
    def instance(self) -> Instance:
        """The kernel's arrays, aimed at distance."""
        return build_instance(self.day, self.watch.report)

    @cached_property
    def first_tours(self) -> list[Tour]:
        """The nearest-neighbour plan."""
        instance = self.instance
        self.watch.report(Progress("Making a first plan" if is_compiled(anneal) else FIRST_RUN))
        return nearest_neighbour(instance)

    @cached_property
    def reference_tours(self) -> list[Tour]:
        """The current routes, or else their stand-in."""
        if not self.study.current_routes:
            return self.first_tours
        self.watch.report(Progress("Replaying the current routes"))
        return self._timed(tours_of_table(self.study, self.study.current_routes))

    @cached_property
    def reference(self) -> Reference:
        """What weights and `co2_share` are measured against."""
        kind: Any = "current_routes" if self.study.current_routes else "nearest_neighbour"
        return self.given_reference or Reference(kind=kind, totals=totals_of(self.day, self.reference_tours))

    @cached_property
    def goal(self) -> Goal:
        """The objective and the caps."""
        return goal_of(self.study.settings, self.reference.totals.terms)

    @cached_property
    def servable_sites(self) -> list[int]:
        """The sites worth searching for: all but those that no vehicle could serve even on a trip of its own."""
        served = {stop for tour in self.first_tours for stop in tour.stops}
        can_charge = bool(self.instance.problem.trucks["chargers"].any())

        def has_hope(site: int) -> bool:
            found = obstacle(self.day, site)
            return found is None or (found[0] == "range" and can_charge)

        return [site for site in range(self.day.site_count) if site in served or has_hope(site)]

    def evaluate(self, routes: Plan | str | Path) -> Plan:
        """Score given routes. The stand-in reference needs the solver, so it is only made if a cap calls for it."""
        tours = read_tours(self.day, routes)
        has_reference = (
            self.study.current_routes or self.given_reference or self.study.settings.caps.co2_share is not None
        )
        return evaluate_tours(self.day, tours, self.reference if has_reference else None)

    def solve(self, effort: Effort, *, method: str = "auto", start: Plan | str | Path | None = None) -> Plan:
        """Search, and score what was found."""
        if method not in METHODS:
            raise InputError(f"There is no method '{method}'. {suggestion(method, METHODS)}")
        search, watch, warm = METHODS[method], self.watch, start is not None
        tours = self.reference_tours if start is None else self._timed(read_tours(self.day, start, skip_unknown=True))
        terms, sites = self.reference.totals.terms, self.servable_sites
        uncapped, iterations, share = None, 0, 0.0
        if self.goal.limits:
            # A plan made without the caps shows what they cost, and is a good place to start.
            share = UNCAPPED_SHARE
            instance = self.instance.aimed_at(replace(self.goal, limits={}), terms)
            quiet = replace(watch.part(0, share), improved=None)
            free_tours, iterations = search(instance, tours, sites, effort.part(share), quiet, warm=warm)
            uncapped = totals_of(self.day, free_tours)
            if not warm or all(cap.met for cap in check_caps(self.goal, uncapped)):
                tours = free_tours
        instance = self.instance.aimed_at(self.goal, terms)
        tours, more = search(instance, tours, sites, effort.part(1 - share), watch.part(share, 1 - share), warm=warm)
        watch.report(Progress("Checking and scoring the plan"))
        plan = self.score(tours, method=method, seed=effort.seed, workers=effort.workers, iterations=iterations + more)
        return plan.model_copy(update={"notices": [*_cap_notices(plan, uncapped), *plan.notices]})

    def score(self, tours: Sequence[Tour], **search: Any) -> Plan:
        """Make a plan of tours that a search found."""
        return evaluate_tours(self.day, tours, self.reference, left_out="fleet_full", **search)

    def _timed(self, tours: Sequence[Tour]) -> list[Tour]:
        driven = (drive_tour(self.day, tour) for tour in tours)
        return [Tour(tour.vehicle, tour.truck.vehicle.type, tour.stops, tour.driving) for tour in driven if tour.calls]


def _cap_notices(plan: Plan, uncapped: Totals | None) -> list[str]:
    ceiling = next((cap for cap in plan.caps if cap.name == "co2_kg_per_km"), None)
    if ceiling and uncapped and uncapped.co2_kg_per_km > ceiling.limit and plan.totals.co2_kg > uncapped.co2_kg * 1.001:
        return [
            f"The ceiling on CO2 per km raised total CO2 from {uncapped.co2_kg:,.1f} to {plan.totals.co2_kg:,.1f} kg: "
            "more kilometres lower the average. A carbon budget has no such effect."
        ]
    return []

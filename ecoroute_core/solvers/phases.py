"""The searches behind one plan: without the caps, with them, and what it takes to explain them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ecoroute_core.plans.evaluator import check_caps, totals_of
from ecoroute_core.plans.plan import Cap, Plan, Totals
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.day import Day
from ecoroute_core.solvers import districts
from ecoroute_core.solvers.brief import day_of
from ecoroute_core.solvers.caps import ceiling_notices, cost_per_tonne, lever
from ecoroute_core.solvers.running import Watch
from ecoroute_core.solvers.searching import Searcher, Task
from ecoroute_core.study.overrides import with_overrides

UNCAPPED_SHARE, ADVICE_SHARE = 0.2, 0.15
PREVIEW_SHARE, LONGEST_PREVIEW_S = 0.1, 0.15
MOST_LEVERS = 4


class Phases:
    """Shares one effort between the plan itself and the side searches that its caps call for."""

    def __init__(
        self, day: Day, searcher: Searcher, task: Task, watch: Watch, whole: Callable[[Sequence[Tour]], list[Tour]]
    ) -> None:
        self.day, self.searcher, self.task, self.watch, self.whole = day, searcher, task, watch, whole
        self.goal, self.iterations, self._spent = task.brief.goal, 0, 0.0
        self._without: dict[str, Totals] = {}  # by the name of the cap that was left out
        self._with_one_more: dict[str, Totals] = {}  # by vehicle type

    def run(self, *, explain_caps: bool) -> list[Tour]:
        """Return the plan's tours."""
        task, limits = self.task, self.goal.limits
        if not limits or not (explain_caps or "co2_kg_per_km" in limits):
            return self.whole(self._search(task, 1))
        preview = self._preview() if explain_caps else None  # a batch of runs has no use for one
        free = self._search(self._lifting(task, limits), UNCAPPED_SHARE, shown=False, instead=preview)
        free_totals = self._totals(free)
        binding = [cap.name for cap in check_caps(self.goal, free_totals) if not cap.met]
        self._without = dict.fromkeys(binding, free_totals)
        if not (task.warm and binding):
            task = task._replace(start=free)
        if preview and binding and self.watch.stop.is_set():
            task = task._replace(start=preview)  # it is on screen, and no other search has minded the caps yet
        if not (binding and explain_caps) or districts.is_large(self.day):
            return self.whole(self._search(task, 1 - UNCAPPED_SHARE))
        task = task._replace(start=self._search(task, 1 - UNCAPPED_SHARE - ADVICE_SHARE), warm=True)
        if not all(cap.met for cap in check_caps(self.goal, self._totals(task.start))):
            self._try_more_vehicles(task)
        elif len(binding) > 1:
            for name in binding:
                self._without[name] = self._totals(
                    self._search(self._lifting(task, [name]), ADVICE_SHARE / len(binding), shown=False)
                )
        else:
            return self.whole(self._search(task, ADVICE_SHARE))
        return self.whole(task.start)

    def explain(self, plan: Plan) -> Plan:
        """Add to each cap what it costs, or what would help."""

        def explained(cap: Cap) -> Cap:
            without = self._without.get(cap.name)
            binds = without and not next(
                other.met for other in check_caps(self.goal, without) if other.name == cap.name
            )
            price = cost_per_tonne(plan.totals, without) if without and binds else None
            return cap.model_copy(
                update={
                    "cost_per_t": price,
                    "lever": None if cap.met else lever(self.day, self.goal, cap, self._with_one_more),
                }
            )

        notices = ceiling_notices(plan.caps, plan.totals, self._without.get("co2_kg_per_km"))
        return plan.model_copy(
            update={"caps": [explained(cap) for cap in plan.caps], "notices": [*notices, *plan.notices]}
        )

    def _preview(self) -> list[Tour] | None:
        """Search for a moment within the caps, to have a plan to show while the search without them runs.

        It is on top of the effort and feeds no other search, so that watching a search does not change its result.
        """
        if not self.watch.improved or districts.is_large(self.day):
            return None
        effort = self.task.effort.part(PREVIEW_SHARE)
        effort = replace(effort, seconds=effort.seconds and min(effort.seconds, LONGEST_PREVIEW_S))
        return self.searcher.best_of_seeds(self.task._replace(effort=effort), self.watch.part(0, 0)).tours

    def _try_more_vehicles(self, task: Task) -> None:
        def co2_per_km(name: str) -> float:
            engine = self.day.trucks_of_type(name)[0].engine
            return engine.driving(1, 2.4, 0.5).fuel * engine.fuel.co2_kg

        used = [tour.type for tour in self.whole(task.start)]
        # One more of a type that already has a vehicle standing idle would change nothing.
        names = [vehicle.type for vehicle in self.day.study.fleet if used.count(vehicle.type) >= vehicle.count]
        names = sorted(names, key=co2_per_km)[:MOST_LEVERS]
        for name in names:
            if self.watch.stop.is_set():
                return
            count = self.day.trucks_of_type(name)[0].vehicle.count
            study, counts = with_overrides(self.day.study, {f"fleet.{name}.count": count + 1}), task.brief.counts
            brief = replace(task.brief, study=study, counts=counts and {**counts, name: counts[name] + 1}, built=None)
            tours = self._search(task._replace(brief=brief), ADVICE_SHARE / len(names), shown=False)
            if (totals := totals_of(day_of(study), self.whole(tours))).sites >= self._totals(task.start).sites:
                self._with_one_more[name] = totals

    def _lifting(self, task: Task, caps: Collection[str]) -> Task:
        limits = {name: limit for name, limit in self.goal.limits.items() if name not in caps}
        return task._replace(brief=replace(task.brief, goal=replace(self.goal, limits=limits)))

    def _totals(self, tours: Sequence[Tour]) -> Totals:
        return totals_of(self.day, self.whole(tours))

    def _search(self, task: Task, share: float, *, shown: bool = True, instead: list[Tour] | None = None) -> list[Tour]:
        """Spend a share of the effort. The watcher of a search that is not `shown` is offered `instead`, if given."""
        watch, task = self.watch.part(self._spent, share), task._replace(effort=task.effort.part(share))
        if not shown and (offer := watch.improved):
            watch = replace(watch, improved=(lambda _: offer(instead.copy)) if instead else None)
        if districts.is_large(self.day):
            outcome = districts.search_in_districts(self.searcher, task, watch)
        else:
            outcome = self.searcher.best_of_seeds(task, watch)
        self.iterations += outcome.iterations
        self._spent += share
        return outcome.tours

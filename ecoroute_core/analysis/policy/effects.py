"""What a change to a study does, told apart from the luck of the search.

Before and after are searched side by side in the same rounds, with the same seeds. The first three rounds are
independent, and how far they disagree is the search's own spread. In the last, each side starts from the other's plan,
so that neither keeps a find to itself.
"""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from ecoroute_core.analysis.archive import Archive, has_vehicles_for, shortfall
from ecoroute_core.analysis.archive_store import ArchiveStore
from ecoroute_core.analysis.found import Found
from ecoroute_core.plans.given_routes import read_tours
from ecoroute_core.plans.plan import NearTie, Plan
from ecoroute_core.solvers.near_ties import near_ties
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.schema.objective_terms import TERMS
from ecoroute_core.study.study import Study
from ecoroute_core.support.executors import open_threads

FIGURES = ("co2_kg", "cost", "km", "hours")
ROUND_SHARES = (0.5, 0.7, 0.5, 0.6)  # of the time that one plan is given; with scoring, about three times that
# A few runs can agree by chance. Plans that are equally good on the aims differ by a few per cent in other figures.
MIN_SPREAD, MIN_SPREAD_OFF_AIM = 0.005, 0.04
# Two fleets can be a hair apart on the aim and far apart in CO2. Unless another is better by this much, the vehicles
# stay as they were, or the luck of that race would pass for the effect of the policy.
MIN_GAIN_FOR_NEW_FLEET = 0.02
# Plans this close on the aim can still differ by a few per cent in CO2, so the cleanest of them stands for its side.
LEVEL_GAP = 0.003


@dataclass(frozen=True)
class Effect:
    """The day before and after a change."""

    before: Plan  # the plan that was given, unless a better one turned up
    after: Plan
    spread: Mapping[str, float]  # of each of the FIGURES, in its own unit
    same_vehicles: Plan | None = None  # if the fleet changes, the best plan with the vehicles from before
    passed_over: NearTie | None = None  # if it does not, a very different fleet that is a little better
    stopped_early: bool = False


@dataclass
class _Side:
    """The plans found for one of the two studies."""

    planner: Planner
    plans: list[Plan] = field(default_factory=list)
    independent: list[Plan] = field(default_factory=list)

    def rank(self, plan: Plan) -> tuple[bool, tuple[int, ...], float, int, float]:
        objective = self.planner.objective
        vehicles = plan.totals.vehicles * objective.fewest_vehicles
        return *shortfall(objective, plan), vehicles, objective.value(plan.totals.terms)

    def best(self, vehicles: Mapping[str, int] | None = None) -> Plan | None:
        """Return the best plan, of all or of those that send out just these vehicles."""
        return min((p for p in self.plans if vehicles in (None, p.vehicles_used)), key=self.rank, default=None)

    def choice(self, vehicles: Mapping[str, int], min_gain: float) -> Plan:
        """Return the best plan with these vehicles, unless another does more or is better by `min_gain`."""
        best, same = min(self.plans, key=self.rank), self.best(vehicles)
        is_level = same and self.rank(same)[:-1] == self.rank(best)[:-1]
        return self._cleanest_like(same if same and is_level and self.gap(same) <= min_gain else best)

    def _cleanest_like(self, leader: Plan) -> Plan:
        *standing, value = self.rank(leader)
        alike = [plan for plan in self.plans if plan.vehicles_used == leader.vehicles_used]
        level = [plan for plan in alike if self.rank(plan) <= (*standing, value * (1 + LEVEL_GAP))]
        return min(level, key=lambda plan: (plan.totals.co2_kg, self.rank(plan)))

    def gap(self, plan: Plan) -> float:
        """Return the share by which a plan's objective is above the best plan's."""
        least = min(map(self.rank, self.plans))[-1]
        return self.rank(plan)[-1] / least - 1 if least else float(self.rank(plan)[-1] > 0)

    def search(self, stopping: StoppingCriterion, callbacks: Callbacks, **options: Any) -> Plan:
        planner = copy(self.planner)  # keeps what it has worked out
        planner.callbacks = callbacks
        self.plans.append(plan := planner.solve(stopping, **options))
        return plan

    def adopt(self, plan: Plan) -> None:
        """Drive the other side's routes under this side's rules."""
        if has_vehicles_for(self.planner.study, plan):
            self.plans.append(self.planner.score(read_tours(self.planner.model, plan, skip_unknown=True)))

    def recall(self, store: ArchiveStore) -> None:
        """Take up the best plan that is known already."""
        archive, study = Archive(self.planner.reference, store), self.planner.study
        if archive.leader(study):
            self.plans.append(archive.best(study))

    def remember(self, store: ArchiveStore) -> None:
        """Keep the best plan with each mix of vehicles."""
        for plan in self.plans:
            if plan is self.best(plan.vehicles_used):
                store.add(Found.of(self.planner, plan))

    def spread(self, chosen: Plan, figure: str) -> float:
        """Return the range of a figure over the independent runs that did the same work with the same vehicles."""
        runs = [p for p in self.independent if (p.totals.sites, p.status) == (chosen.totals.sites, chosen.status)]
        alike = [plan for plan in runs if plan.vehicles_used == chosen.vehicles_used]
        if len(alike) < 2:  # where vehicles are many or free, the counts seldom repeat
            alike = [chosen, *(plan for plan in runs if plan.vehicles_used.keys() == chosen.vehicles_used.keys())]
        values: list[float] = [getattr(plan.totals, figure) for plan in alike]
        return max(values) - min(values)


def _least_spread(study: Study, before: Plan, after: Plan, figure: str) -> float:
    is_aim = any(term.total == figure and getattr(study.settings.objective, term.name) for term in TERMS)
    same_routes = math.isclose(before.totals.km, after.totals.km)  # and so luck plays no part in the difference
    return float((MIN_SPREAD if is_aim or same_routes else MIN_SPREAD_OFF_AIM) * getattr(before.totals, figure))


class _Experiment:
    """Both sides, and which plan stands for each."""

    def __init__(self, study: Study, plan: Plan, changed: Planner, stopping: StoppingCriterion) -> None:
        self.plan, self.stopping, self.callbacks = plan, stopping, changed.callbacks
        self.old = _Side(Planner(study, Callbacks(stop=self.callbacks.stop), plan.reference), [plan])
        self.new = _Side(changed)
        self.rounds = 0

    @property
    def before(self) -> Plan:
        is_chosen = self.plan.made_by and self.plan.made_by.method == "edited"  # a person settled on its vehicles
        found = self.old.choice(self.plan.vehicles_used, math.inf if is_chosen else 0)
        return min(self.plan, found, key=self.old.rank)

    @property
    def after(self) -> Plan:
        # What another fleet would have gained before the change is no effect of it.
        return self.new.choice(self.before.vehicles_used, MIN_GAIN_FOR_NEW_FLEET + self.old.gap(self.before))

    def next_round(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Say where each side starts, and which vehicles it may send out."""
        if self.rounds == 0:
            return {"start": self.before}, {"start": self.before}
        if self.rounds == 1:
            return {}, {}
        before, after = self.before, self.after
        if self.rounds == 2:
            kept = before if has_vehicles_for(self.new.planner.study, before) else after
            return {"vehicles": before.vehicles_used}, {"vehicles": kept.vehicles_used}
        if before.vehicles_used == after.vehicles_used:
            vehicles = {"vehicles": before.vehicles_used}
            return {"start": after, **vehicles}, {"start": before, **vehicles}
        return {"start": after}, {"start": before}

    def run_round(self, pool: Executor) -> None:
        share, total, stopping = ROUND_SHARES[self.rounds], sum(ROUND_SHARES), self.stopping
        seed = stopping.seed * len(ROUND_SHARES) + self.rounds + 1  # never that of the plan which was given
        stopping = replace(stopping.part(share), seed=seed, workers=max(1, stopping.workers // 2))
        shown = self.callbacks.part(sum(ROUND_SHARES[: self.rounds]) / total, share / total)
        if self.rounds:  # a search from nothing would put worse drafts on screen than the one that is there
            shown = replace(shown, improved=None)
        is_last = self.rounds == len(ROUND_SHARES) - 1
        needs_advice = is_last and not all(cap.met for cap in self.after.caps)
        old, new = self.next_round()
        other = pool.submit(self.old.search, stopping, self.old.planner.callbacks, explain_caps=needs_advice, **old)
        found = self.new.search(stopping, shown, explain_caps=needs_advice, **new)
        for side, plan in ((self.old, other.result()), (self.new, found)):
            side.independent += [plan] * (not is_last)
        self.rounds += 1

    def effect(self, *, stopped_early: bool) -> Effect:
        advice = {cap.name: cap.lever for cap in self.new.plans[-1].caps}
        before, after = self.before, self.after
        self.old.adopt(after)
        self.new.adopt(before)
        before, after, planner = self.before, self.after, self.new.planner
        spread = {
            name: max(
                math.hypot(self.old.spread(before, name), self.new.spread(after, name)),  # as independent errors add
                _least_spread(planner.study, before, after, name),
            )
            for name in FIGURES
        }
        same = self.new.best(before.vehicles_used) if after.vehicles_used != before.vehicles_used else None
        best = self.new.best()
        others = [read_tours(planner.model, best)] if best and best is not after else []
        ties = near_ties(planner.model, planner.objective, after, others)
        caps = [
            cap if cap.met else cap.model_copy(update={"lever": advice[cap.name] or cap.lever}) for cap in after.caps
        ]
        after = after.model_copy(update={"caps": caps})
        return Effect(before, after, spread, same, next(iter(ties), None), stopped_early)


def measure_effect(
    study: Study,
    plan: Plan,
    changed: Planner,
    stopping: StoppingCriterion,
    publish: Callable[[Plan], object] = lambda after: None,
    store: ArchiveStore | None = None,
) -> Effect:
    """Compare a study, of which `plan` is a plan, with a changed one.

    `changed` has the callbacks, and should have the plan's reference. `stopping` is what one plan is given, and the
    whole takes about three times as long. `publish` gets the best plan for the changed study after each round.
    Both sides start from what `store` knows, and add to it.
    """
    experiment, stop = _Experiment(study, plan, changed, stopping), changed.callbacks.stop
    changed.prepare("auto")  # first, or one side would search while the other finds its paths
    experiment.old.planner.prepare("auto")
    sides, store = (experiment.old, experiment.new), store or ArchiveStore()
    for side in sides:
        side.recall(store)
    with open_threads(1) as pool:
        for _ in ROUND_SHARES:
            experiment.run_round(pool)
            publish(experiment.after)
            if stop.is_set():
                break
    effect = experiment.effect(stopped_early=stop.is_set())
    for side in sides:
        side.remember(store)
    return effect

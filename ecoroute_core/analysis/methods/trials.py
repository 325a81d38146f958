"""One run of one method, timed and scored. It is made in a worker process, which does nothing else meanwhile."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from typing import NamedTuple

from cachetools import LRUCache, cached

from ecoroute_core.analysis.archive import cap_miss
from ecoroute_core.plans.evaluation.evaluator import totals_of
from ecoroute_core.plans.plan import Plan, Reference, Totals
from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.annealer import named
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.study import Study
from ecoroute_core.support.progress import Progress

MOMENTS = 30  # at which the best plan so far is noted
TIE_DIGITS = 10  # the same routes added up in another order differ further down


def without_noise(value: float) -> float:
    """Round a figure just enough for equal plans to tie."""
    return float(f"{value:.{TIE_DIGITS}g}")


class Score(NamedTuple):
    """The evaluator's figures for a plan. The reference plan's objective is 1."""

    objective: float
    km: float
    energy_kwh: float
    co2_kg: float
    cost: float
    vehicles: int
    unserved: int = 0
    cap_miss: float = 0  # the excess over each cap as a share of it, added up
    violations: int = 0

    @property
    def shortfall(self) -> tuple[bool, int, bool]:
        """What keeps the plan from being complete. Only plans with the same shortfall have comparable figures."""
        return bool(self.violations), self.unserved, bool(self.cap_miss)

    def fitness(self, fewest_vehicles: bool) -> tuple[float, ...]:
        """Order plans, the best first."""
        miss, objective = without_noise(self.cap_miss), without_noise(self.objective)
        return bool(self.violations), self.unserved, miss, self.vehicles * fewest_vehicles, objective


class Moment(NamedTuple):
    """The best plan after some of the search."""

    seconds: float
    share: float  # of the search's budget
    score: Score


class Trial(NamedTuple):
    """Which run to make. Runs of the same number have the same seed."""

    gamma: float | None
    method: str
    number: int
    seed: int


class Run(NamedTuple):
    """What a trial found. Its last moment is its result."""

    trial: Trial
    score: Score
    search_s: float
    iterations: int
    moments: tuple[Moment, ...]


@cached(LRUCache(1), key=lambda study, *_: study.digest)  # a worker serves one experiment, where only the study varies
def _planner_of(study: Study, reference: Reference, fewest_vehicles: bool) -> Planner:
    """Keep the last planner, so that its matrices are built once."""
    return Planner(study, given_reference=reference, fewest_vehicles=fewest_vehicles)


def run_trial(
    study: Study, reference: Reference, fewest_vehicles: bool, trial: Trial, stopping: StoppingCriterion
) -> tuple[Run, Plan]:
    """Search on one core. Preparing comes before the clock starts, and all scoring after it stops."""
    prepared = _planner_of(study, reference, fewest_vehicles)
    prepared.prepare(trial.method)
    planner, recorder = copy(prepared), _Recorder(stopping)
    planner.callbacks = Callbacks(recorder.report, improved=recorder.note_best)
    one_core = StoppingCriterion(stopping.seconds, stopping.iterations, trial.seed)
    with ThreadPoolExecutor(1, initializer=recorder.begin) as thread:
        plan = planner.solve(one_core, method=trial.method, executor=thread, explain_caps=False)
    score = _score(planner, plan.totals)._replace(unserved=len(plan.unserved), violations=len(plan.violations))
    moments = [
        Moment(seconds, share, _score(planner, totals_of(planner.model, named(tours))))
        for seconds, share, tours in recorder.noted
    ]
    moments.append(Moment(recorder.search_s, 1.0, score))
    iterations = (plan.made_by and plan.made_by.iterations) or 0
    return Run(trial, score, recorder.search_s, iterations, tuple(moments)), plan


def _score(planner: Planner, totals: Totals) -> Score:
    figures = totals.km, totals.energy_kwh, totals.co2_kg, totals.cost, totals.vehicles
    unserved = planner.model.site_count - totals.sites
    return Score(planner.objective.value(totals.terms), *figures, unserved, cap_miss(planner.objective, totals))


class _Recorder:
    """Notes the best tours now and then: often at first, when they change most."""

    def __init__(self, stopping: StoppingCriterion) -> None:
        self.noted: list[tuple[float, float, list[Tour]]] = []
        self.search_s = 0.0
        self._seconds, self._share, self._due = stopping.seconds, 0.0, 0.0
        self._began = time.perf_counter()

    def begin(self) -> None:
        # The searching thread starts with its first task, once the planner has timed the starting routes.
        self._began = time.perf_counter()

    def report(self, progress: Progress) -> None:
        # The planner's last report comes between the search and the scoring.
        self.search_s = time.perf_counter() - self._began
        self._share = max(self._share, progress.share or 0)

    def note_best(self, best_tours: Callable[[], list[Tour]]) -> None:
        seconds = time.perf_counter() - self._began
        share = min(1.0, max(self._share, seconds / self._seconds if self._seconds else 0))
        if share >= self._due:
            self._due = ((int(share**0.5 * MOMENTS + 1e-9) + 1) / MOMENTS) ** 2
            tours = best_tours()
            if not self.noted or tours != self.noted[-1][2]:
                self.noted.append((seconds, share, tours))

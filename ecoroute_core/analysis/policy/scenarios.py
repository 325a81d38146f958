"""The scenarios S0 to S5, for a study's fleet and for its variants."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field

from ecoroute_core.analysis.archive import Found, cost_and_co2, has_vehicles_for, with_objective
from ecoroute_core.analysis.policy.fleets import named_variants, stand_in_notes
from ecoroute_core.analysis.policy.frontier import budget_of, frontier_in, is_proportional
from ecoroute_core.analysis.policy.results import BASE_FLEET, Basis, Comparison, Fleet, Outcome
from ecoroute_core.analysis.policy.solve_requests import Runner, SolveRequest, StoppedError, open_runner
from ecoroute_core.plans.evaluation.evaluator import check_caps
from ecoroute_core.plans.plan import Plan, Totals
from ecoroute_core.problem.model import model_of
from ecoroute_core.problem.objective import Objective
from ecoroute_core.solvers.cap_advice import NOTICEABLE, lever
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion, default_workers
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError

UNCAPPED = {"S1": {"fuel": 1.0}, "S2": {"fuel": 0.5, "co2": 0.5}, "S3": {"co2": 1.0}}
SCENARIOS = (*UNCAPPED, "S4", "S5")
KNEE_WEIGHTS = (0.0, 0.25, 0.5, 0.75)  # S3 is the weight 1
DEFAULT_CEILING_SHARE = 0.9
SITES_PER_SECOND = 40


def default_seconds(study: Study) -> float:
    """Return a search time for each scenario that grows with the study."""
    return float(min(60, max(2, round(len(study.sites) / SITES_PER_SECOND))))


def compare(
    study: Study,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    variants: Mapping[str, Study] | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Run the scenarios S0 to S5. Each reports the best plan, by its own objective, that any of them found.

    Parameters
    ----------
    study
        From `load_study`. S0 and the caps come from it, whatever a variant says.
    seconds, iterations
        The search for each scenario and fleet. If neither is given, a second for every 40 sites, from 2 to 60.
    seed
        The same seed and iterations give the same comparison.
    workers
        How many searches run at once. By default one for each core, up to 8.
    variants
        Other fleets by name, each a study of the same sites. By default the variants of `study.toml`.
    executor
        Where the searches run, in place of this machine's cores.
    """
    stopping = StoppingCriterion(seconds, iterations, seed, default_workers() if workers is None else workers)
    return run_comparison(study, named_variants(study) if variants is None else variants, stopping, executor=executor)


def run_comparison(
    study: Study,
    variants: Mapping[str, Study],
    stopping: StoppingCriterion,
    *,
    executor: Executor | None = None,
    callbacks: Callbacks | None = None,
    publish: Callable[[Comparison], None] | None = None,
    memory: list[Found] | None = None,
) -> Comparison:
    """Compare, handing `publish` the results so far as they arrive. A stopped run returns what was finished."""
    if BASE_FLEET in variants:
        raise InputError("A variant has an empty name. Give it one, such as [variants.small].")
    if stopping.seconds is None and stopping.iterations is None:
        stopping = StoppingCriterion(default_seconds(study), None, stopping.seed, stopping.workers)
    limit = {"caps.fuel_l": study.settings.caps.fuel_l}
    fleets = {BASE_FLEET: study, **{name: with_overrides(variant, limit) for name, variant in variants.items()}}
    with open_runner(study, stopping, executor, callbacks or Callbacks(), memory) as runner:
        run = _Run(runner, fleets, Basis.of(study, stopping), publish)
        with suppress(StoppedError):
            run.search()
        run.share_across_conditions()
        return run.result()


@dataclass
class _Run:
    runner: Runner
    fleets: Mapping[str, Study]
    basis: Basis
    publish: Callable[[Comparison], None] | None
    knee_weight: float | None = None
    searched: dict[tuple[str, str], Study] = field(default_factory=dict)  # by fleet and scenario

    def __post_init__(self) -> None:
        self.base, today = self.fleets[BASE_FLEET], self.runner.today.totals
        self.budget_kg = budget_of(self.base, today)
        ceiling = self.base.settings.caps.co2_kg_per_km
        self.ceiling = DEFAULT_CEILING_SHARE * today.co2_kg_per_km if ceiling is None else ceiling
        self.weighs = not all(map(is_proportional, self.fleets.values()))
        searches = len(SCENARIOS) + self.weighs * (len(KNEE_WEIGHTS) + 1)
        # The searches for the knee come out of the scenarios' own time, and their plans serve the scenarios too.
        self.runner.stopping = self.runner.stopping.part(len(SCENARIOS) / searches)
        self.runner.expected = searches * len(self.fleets)

    def search(self) -> None:
        """Finish the study's own fleet first, since its knee sets the weights for all."""
        self._publish()
        for names, whose in (([BASE_FLEET], "the current fleet"), (list(self.fleets)[1:], "the other fleets")):
            self._wave(f"Planning for fuel and CO₂ with {whose}", names, self._uncapped, warm=False)
            if self.knee_weight is None:
                self.knee_weight = frontier_in(self.runner.archive, self.base, checked=False).knee_weight
            self._wave(f"Planning under the caps with {whose}", names, self._capped, warm=True)

    def _uncapped(self, study: Study) -> dict[str, Study]:
        weights = {f"weight {weight}": cost_and_co2(weight) for weight in KNEE_WEIGHTS if self.weighs}
        return {name: with_objective(study, objective) for name, objective in (UNCAPPED | weights).items()}

    def _capped(self, study: Study) -> dict[str, Study]:
        knee = cost_and_co2(self.knee_weight or 0)
        scenarios = {
            "S4": with_objective(study, knee, co2_kg=self.budget_kg),
            "S5": with_objective(study, knee, co2_kg_per_km=self.ceiling),
        }
        return scenarios | (
            {"in budget": with_objective(study, cost_and_co2(0), co2_kg=self.budget_kg)} if self.weighs else {}
        )

    def _wave(
        self, message: str, names: Sequence[str], questions: Callable[[Study], dict[str, Study]], warm: bool
    ) -> None:
        studies = {(name, key): study for name in names for key, study in questions(self.fleets[name]).items()}
        keys = list(studies)
        for number, _ in (
            self.runner.run(message, [SolveRequest(study, warm) for study in studies.values()]) if keys else ()
        ):
            if keys[number][1] in SCENARIOS:
                self.searched[keys[number]] = studies[keys[number]]
                self._publish()

    def share_across_conditions(self) -> None:
        """Try each scenario's plan in the variants that change more than counts, where its figures differ."""
        archive = self.runner.archive
        studies = [self.searched[key] for key in sorted(self.searched)]
        leaders = dict.fromkeys(filter(None, map(archive.leader, studies)))
        for study in self.fleets.values():
            candidates = archive.candidates(study)
            for found in leaders:
                if found not in candidates and has_vehicles_for(study, found.plan):
                    archive.adopt(study, found.plan)

    def _publish(self) -> None:
        if self.publish:
            self.publish(self.result())

    def result(self) -> Comparison:
        """Give each scenario that has been searched its best plan."""
        order = [(name, scenario) for name in self.fleets for scenario in SCENARIOS]
        best = self.runner.archive.best
        outcomes = [self._outcome(*key, best(self.searched[key])) for key in order if key in self.searched]
        priced = (BASE_FLEET, "S4") in self.searched
        return Comparison(
            basis=self.basis,
            finished=len(outcomes) == len(order),
            fleets=[Fleet.of(name, study) for name, study in self.fleets.items()],
            outcomes=[self._outcome(BASE_FLEET, "S0", self.runner.today), *outcomes],
            knee_weight=self.knee_weight,
            cheapest=self._cheapest() if priced else None,
            cheapest_in_budget=self._cheapest(co2_kg=self.budget_kg) if priced else None,
            notes=stand_in_notes(self.fleets.values()),
        )

    def _co2_without_ceiling(self, name: str, plan: Plan) -> float | None:
        """Return the CO2 of the same weights with no ceiling, if keeping to the ceiling raised it."""
        free = self.runner.archive.leader(with_objective(self.fleets[name], cost_and_co2(self.knee_weight or 0)))
        return (
            free.plan.totals.co2_kg
            if free and plan.totals.co2_kg > free.plan.totals.co2_kg * (1 + NOTICEABLE)
            else None
        )

    def _cheapest(self, **caps: float) -> Totals | None:
        plan = self.runner.archive.best(with_objective(self.base, cost_and_co2(0), **caps))
        return plan.totals if all(cap.met for cap in plan.caps) else None

    def _outcome(self, name: str, scenario: str, plan: Plan) -> Outcome:
        budget, ceiling = check_caps(
            Objective({}, {"co2_kg": self.budget_kg, "co2_kg_per_km": self.ceiling}), plan.totals
        )
        if plan.totals.sites < self.runner.today.totals.sites:  # a budget is never met by leaving waste behind
            budget = budget.model_copy(update={"met": False})
        free_kg = self._co2_without_ceiling(name, plan) if scenario == "S5" else None
        return Outcome(
            scenario=scenario,
            fleet=name,
            plan=self._with_stated_caps(name, plan),
            budget=budget,
            ceiling=ceiling,
            co2_kg_without_ceiling=free_kg,
        )

    def _with_stated_caps(self, name: str, plan: Plan) -> Plan:
        """Add the caps that the study itself states, so that no plan file is called complete while it misses one."""
        stated, own = self.runner.archive.objective(self.base), {cap.name for cap in plan.caps}
        added = [cap for cap in check_caps(stated, plan.totals) if cap.name not in own]
        own_caps = [
            cap if cap.met else cap.model_copy(update={"lever": lever(model_of(self.fleets[name]), stated, cap, {})})
            for cap in plan.caps
        ]
        status = plan.status if all(cap.met for cap in added) else "incomplete"
        return plan.model_copy(update={"caps": own_caps + added, "status": status})

"""A study's trade-offs, in order: the frontier, sensitivity, uncertain amounts and fleet advice."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from ecoroute_core.analysis.archive import Found
from ecoroute_core.analysis.policy.advice import Renewal, advice_for, renewal_of, type_to_replace
from ecoroute_core.analysis.policy.fleets import stand_in_notes
from ecoroute_core.analysis.policy.frontier import budget_of, frontier_in, frontier_searches, trace_frontier
from ecoroute_core.analysis.policy.results import BASE_FLEET, Basis, Fleet, Sweep
from ecoroute_core.analysis.policy.sensitivity import cases_of, sensitivity_cases
from ecoroute_core.analysis.policy.simulation import ALPHAS, robustness_levels, states_uncertainty
from ecoroute_core.analysis.policy.solve_requests import Runner, StoppedError, open_runner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.study import Study

SITES_PER_SECOND = 120


def default_seconds(study: Study) -> float:
    """Return a time for each search that grows with the study."""
    return min(20.0, max(0.5, round(len(study.sites) / SITES_PER_SECOND, 1)))


def run_sweep(
    study: Study,
    stopping: StoppingCriterion,
    *,
    replace: str | None = None,
    prices: Mapping[str, tuple[float, float]] | None = None,
    executor: Executor | None = None,
    callbacks: Callbacks | None = None,
    publish: Callable[[Sweep], None] | None = None,
    memory: list[Found] | None = None,
) -> Sweep:
    """Sweep, handing `publish` the results so far as they arrive. A stopped run returns what was finished.

    `stopping` is that of each search. `replace` names the vehicle type that fleet advice is about, and `prices` gives
    some types a purchase price and a life in years.
    """
    type_to_replace(study, None, replace)  # a mistyped name is refused before any work
    if stopping.seconds is None and stopping.iterations is None:
        stopping = StoppingCriterion(default_seconds(study), None, stopping.seed, stopping.workers)
    with open_runner(study, stopping, executor, callbacks or Callbacks(), memory) as runner:
        old = type_to_replace(study, runner.today, replace)
        renewal = renewal_of(study, old, prices or {}) if old else None
        sweep = Sweep(
            basis=Basis.of(study, stopping),
            finished=False,
            fleet=Fleet.of(BASE_FLEET, study),
            today=runner.today,
            budget_kg=budget_of(study, runner.today.totals),
            spread_assumed=not states_uncertainty(study),
            notes=stand_in_notes([renewal.study] if renewal else []),
        )
        with suppress(StoppedError):
            for part in _parts(runner, study, renewal):
                sweep = sweep.model_copy(update=part)
                if publish:
                    publish(sweep)
        return sweep


def _parts(runner: Runner, study: Study, renewal: Renewal | None) -> Iterator[dict[str, Any]]:
    cases = cases_of(study)
    fleets = len(renewal.steps) + 1 if renewal else 0
    runner.expected = frontier_searches(study) + len(cases) + len(ALPHAS) + 2 * fleets
    try:
        for frontier in trace_frontier(runner, study):
            yield {"frontier": frontier}
    except StoppedError:
        if runner.finished:
            yield {"frontier": frontier_in(runner.archive, study)}
        raise
    yield from ({"swings": known} for known in sensitivity_cases(runner, cases, frontier))
    yield from ({"cautions": known} for known in robustness_levels(runner, study, frontier.plans[0]))
    if renewal:
        knee = frontier.plans[frontier.knee]
        yield from ({"advice": advice} for advice in advice_for(runner, renewal, frontier.knee_weight, knee))
    yield {"finished": True}

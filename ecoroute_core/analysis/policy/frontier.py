"""Tracing the cost and CO2 frontier."""

from collections.abc import Iterator

import numpy as np

from ecoroute_core.analysis.archive import Archive, cost_and_co2, shortfall, with_objective
from ecoroute_core.analysis.policy.knee import WEIGHT_STEP, knee_of, middle_weight, undominated, weight_range
from ecoroute_core.analysis.policy.results import Frontier
from ecoroute_core.analysis.policy.solve_requests import Runner, SolveRequest
from ecoroute_core.plans.plan import Plan, Totals
from ecoroute_core.study.study import Study

COLD_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0, 0.0)
WARM_WEIGHTS = tuple(step / 20 for step in range(21))
BUDGETS = 7
NEAR_KNEE = (-WEIGHT_STEP, 0, WEIGHT_STEP) * 2  # each with two seeds
DEFAULT_BUDGET_SHARE = 0.85


def has_one_fuel(study: Study) -> bool:
    """Tell whether the fuel bill and CO2 are proportional, so that weighing one against the other changes nothing."""
    return len({row.fuel for row in study.fleet if row.count}) <= 1


def is_proportional(study: Study) -> bool:
    """Tell whether cost is proportional to CO2 too."""
    running_costs = (row.fixed_cost or row.cost_per_km or row.cost_per_hour for row in study.fleet if row.count)
    return has_one_fuel(study) and not any(running_costs)


def budget_of(study: Study, today: Totals) -> float:
    """Return the carbon budget in kg: the tighter of the study's two forms, or else the usual share of today."""
    caps = study.settings.caps
    given = [caps.co2_kg, None if caps.co2_share is None else caps.co2_share * today.co2_kg]
    return min((kg for kg in given if kg is not None), default=DEFAULT_BUDGET_SHARE * today.co2_kg)


def frontier_in(archive: Archive, study: Study, *, checked: bool = True) -> Frontier:
    """Read the frontier off the plans found so far. Unless `checked`, its plans are not scored again or traced."""
    priced = with_objective(study, cost_and_co2(0))
    objective = archive.objective(priced)
    while True:
        plans = archive.candidates(priced)
        least = min(shortfall(objective, plan) for plan in plans.values())
        rivals = [found for found, plan in plans.items() if shortfall(objective, plan) == least]
        kept = [rivals[number] for number in undominated([plans[found].totals for found in rivals])]
        unchecked = [found for found in kept if checked and not archive.is_scored(priced, found)]
        if not unchecked:
            break
        for found in unchecked:
            archive.scored(priced, found)
    points = [plans[found].totals for found in kept]
    knee = knee_of(points)
    weights = weight_range(points, knee, archive.reference.totals)
    return Frontier(
        plans=[plans[found] for found in kept],
        knee=knee,
        knee_weight=middle_weight(*weights),
        steady_weights=weights,
        proportional=is_proportional(study),
    )


def frontier_searches(study: Study) -> int:
    """Count the searches that `trace_frontier` runs."""
    return 2 if is_proportional(study) else len(COLD_WEIGHTS + WARM_WEIGHTS + NEAR_KNEE) + BUDGETS + 2


def trace_frontier(runner: Runner, study: Study) -> Iterator[Frontier]:
    """Give ever better frontiers: coarse, then by every weight, then between them, then near the knee."""
    archive = runner.archive

    def weighted(weights: tuple[float, ...], *, warm: bool) -> list[SolveRequest]:
        return [SolveRequest(with_objective(study, cost_and_co2(min(1, max(0, weight)))), warm) for weight in weights]

    if is_proportional(study):
        runner.run_all("Finding the best plan", weighted((0.5, 0.5), warm=False))
        yield frontier_in(archive, study)
        return
    runner.run_all("Finding the cheapest and the cleanest plan", weighted(COLD_WEIGHTS, warm=False))
    yield frontier_in(archive, study)
    runner.run_all("Trying every balance of cost and CO₂", weighted(WARM_WEIGHTS, warm=True))
    yield (frontier := frontier_in(archive, study))
    # No weight chooses a plan in a hollow of the curve, but a budget does.
    ends = frontier.plans[0].totals.co2_kg, frontier.plans[-1].totals.co2_kg
    budgets = [*np.linspace(*ends, BUDGETS + 2)[1:-1].tolist(), budget_of(study, runner.today.totals)]
    capped = [SolveRequest(with_objective(study, cost_and_co2(0), co2_kg=kg), warm=True) for kg in budgets]
    runner.run_all("Tightening the carbon budget", capped)
    yield (frontier := frontier_in(archive, study))
    near = weighted(tuple(frontier.knee_weight + step for step in NEAR_KNEE), warm=True)
    check = weighted((frontier.knee_weight,), warm=False)
    cold = runner.run_all("Checking the best compromise", check + near)[0].plan
    frontier = frontier_in(archive, study)
    yield frontier.model_copy(update={"cold_gap": _gap(archive, study, frontier, cold)})


def _gap(archive: Archive, study: Study, frontier: Frontier, cold: Plan) -> float | None:
    objective, knee = (
        archive.objective(with_objective(study, cost_and_co2(frontier.knee_weight))),
        frontier.plans[frontier.knee],
    )
    best = objective.value(knee.totals.terms)
    return (
        max(0, objective.value(cold.totals.terms) / best - 1)
        if best and cold.totals.sites == knee.totals.sites
        else None
    )

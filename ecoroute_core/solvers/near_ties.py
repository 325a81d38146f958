"""Other mixes of vehicles that do nearly as well as a plan's own, and differ enough for a person to choose."""

from collections.abc import Iterable, Sequence

from ecoroute_core.plans.evaluation.evaluator import evaluate_tours, totals_of
from ecoroute_core.plans.plan import NearTie, Plan, RouteOutline, Totals
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.model import Model
from ecoroute_core.problem.objective import Objective

MAX_OBJECTIVE_GAP = 0.05
MIN_DIFFERENCE = 0.1  # in CO2 or cost
MAX_NEAR_TIES = 3


def near_ties(model: Model, objective: Objective, plan: Plan, other_fleets: Iterable[Sequence[Tour]]) -> list[NearTie]:
    """Keep the best plan of each fleet that is a near tie. Those that save CO2 or money come first."""
    own = objective.value(plan.totals.terms)
    ties: list[NearTie] = []
    scored = [(totals_of(model, tours), tours) for tours in other_fleets]
    for totals, tours in sorted(scored, key=lambda pair: objective.value(pair[0].terms)):
        value = objective.value(totals.terms)
        if (
            totals.sites < plan.totals.sites
            or value > own * (1 + MAX_OBJECTIVE_GAP)
            or (objective.fewest_vehicles and totals.vehicles > plan.totals.vehicles)
            or not marked_changes(plan.totals, totals)
        ):
            continue
        other = evaluate_tours(model, tours, plan.reference)
        is_new = other.vehicles_used not in (plan.vehicles_used, *(tie.vehicles for tie in ties))
        if is_new and not other.violations and all(cap.met for cap in other.caps):
            ties.append(_outline(other, value))
    ties.sort(key=lambda tie: min(marked_changes(plan.totals, tie.totals).values(), default=0) > 0)
    return ties[:MAX_NEAR_TIES]


def marked_changes(own: Totals, other: Totals) -> dict[str, float]:
    """Return the change in CO2 and in cost, by the field's name, where it is large."""
    changes = {name: getattr(other, name) - getattr(own, name) for name in ("co2_kg", "cost")}
    return {name: change for name, change in changes.items() if abs(change) > MIN_DIFFERENCE * getattr(own, name)}


def _outline(plan: Plan, objective: float) -> NearTie:
    routes = [
        RouteOutline(
            vehicle=route.vehicle,
            type=route.type,
            stops=[stop.id for stop in route.stops if stop.kind != "break"],
            replay=route.replay,
        )
        for route in plan.routes
    ]
    return NearTie(vehicles=plan.vehicles_used, totals=plan.totals, objective=objective, routes=routes)

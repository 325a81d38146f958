"""Plans shared between questions, so that a difference on screen comes from policy and not from luck."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ecoroute_core.plans.evaluation.evaluator import check_caps
from ecoroute_core.plans.given_routes import read_tours
from ecoroute_core.plans.plan import Plan, Reference, Totals
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.objective import Objective, objective_of
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.settings import Caps, Weights
from ecoroute_core.study.study import Study


def with_objective(study: Study, objective: Mapping[str, float], **caps: float) -> Study:
    """Give a study other weights, and no caps on CO2 but those named. Its fuel limit stays."""
    return with_overrides(study, {"objective": dict(objective), "caps": {"fuel_l": study.settings.caps.fuel_l, **caps}})


def cost_and_co2(co2_weight: float) -> dict[str, float]:
    """Return the weights of one step along the frontier."""
    return {"cost": 1 - co2_weight, "co2": co2_weight}


def _conditions(study: Study) -> str:
    """Fingerprint all that a given route's figures depend on, apart from its vehicle."""
    neutral = {"objective": Weights.model_validate({"cost": 1}), "caps": Caps(), "variants": {}}
    return replace(study, settings=study.settings.model_copy(update=neutral), fleet=(), current_routes=()).digest


def _vehicles(study: Study) -> dict[str, dict[str, Any]]:
    return {row.type: row.model_dump(exclude={"count", "purchase_price", "life_years"}) for row in study.fleet}


@dataclass(frozen=True, eq=False)
class Found:
    """A plan without its geometry, and what it was made for."""

    plan: Plan
    tours: Sequence[Tour]
    conditions: str
    vehicles: Mapping[str, Mapping[str, Any]]

    @classmethod
    def of(cls, planner: Planner, plan: Plan) -> "Found":
        """Keep a plan that `planner` scored."""
        routes = [
            route.model_copy(update={"stops": [stop.model_copy(update={"geometry": None}) for stop in route.stops]})
            for route in plan.routes
        ]
        light = plan.model_copy(update={"routes": routes})
        return cls(light, read_tours(planner.model, plan), _conditions(planner.study), _vehicles(planner.study))


def has_vehicles_for(study: Study, plan: Plan) -> bool:
    """Tell whether a fleet has as many of each type as a plan sends out."""
    return Counter(route.type for route in plan.routes) <= Counter({row.type: row.count for row in study.fleet})


def shortfall(objective: Objective, plan: Plan) -> tuple[bool, tuple[int, ...], float]:
    """Rank what comes before the objective: legality, then sites left out, then how far the caps are missed."""
    return bool(plan.violations), plan.unserved_rank, cap_miss(objective, plan.totals)


def cap_miss(objective: Objective, totals: Totals) -> float:
    """Add up the excess over each missed cap, as a share of that cap."""
    return sum((cap.value - cap.limit) / (cap.limit or 1) for cap in check_caps(objective, totals) if not cap.met)


class Archive:
    """Every plan found so far. Each question takes the best of those that its own fleet could drive."""

    def __init__(self, reference: Reference, earlier: Sequence[Found] = ()) -> None:
        self.reference = reference
        # A search holds its slot while it runs, so that ties never depend on which one finished first.
        self.slots: list[Found | None] = list(earlier)
        self._scored: dict[str, dict[Found, Plan]] = {}

    def objective(self, study: Study) -> Objective:
        """Return a study's objective and caps, measured against the base study's reference."""
        return objective_of(study.settings, self.reference.totals.terms)

    def candidates(self, study: Study) -> dict[Found, Plan]:
        """Return the plans whose figures hold in a study, as last scored."""
        conditions, vehicles, scored = _conditions(study), _vehicles(study), self._scored.get(study.digest, {})
        return {
            found: scored.get(found, found.plan)
            for found in self.slots
            if found
            and found.conditions == conditions
            and has_vehicles_for(study, found.plan)
            and all(found.vehicles[route.type] == vehicles[route.type] for route in found.plan.routes)
        }

    def leader(self, study: Study) -> Found | None:
        """Return the most promising plan for a study, without scoring anything."""
        objective, plans = self.objective(study), self.candidates(study)

        def fitness(found: Found) -> tuple[bool, tuple[int, ...], float, float, float, float]:
            totals = plans[found].totals
            return *shortfall(objective, plans[found]), objective.value(totals.terms), totals.co2_kg, totals.cost

        return min(plans, key=fitness, default=None)

    def best(self, study: Study) -> Plan:
        """Return the best plan for a study, checked and scored in that study."""
        while found := self.leader(study):
            if self.is_scored(study, found):
                return self.scored(study, found)
            self.scored(study, found)  # another fleet's plan may break a rule here, and then drops back
        raise LookupError("No search has finished for this study.")

    def is_scored(self, study: Study, found: Found) -> bool:
        """Tell whether the evaluator has seen a plan in this very study."""
        return found in self._scored.get(study.digest, {})

    def scored(self, study: Study, found: Found) -> Plan:
        """Score one of a study's candidates in that study, once."""
        plans = self._scored.setdefault(study.digest, {})
        if found not in plans:
            # Weights and caps change no route's figures, so one tracing serves every objective of a fleet.
            plain = with_objective(study, cost_and_co2(0))
            traced = self._scored.setdefault(plain.digest, {})
            if found not in traced:
                planner = Planner(plain, given_reference=self.reference)
                traced[found] = planner.score(found.tours, **_search_of(found.plan))
            plans[found] = self._restated(study, traced[found])
        return plans[found]

    def _restated(self, study: Study, plan: Plan) -> Plan:
        objective = self.objective(study)
        caps = check_caps(objective, plan.totals)
        inputs = {"inputs_digest": study.digest, "settings": study.settings.model_dump(mode="json", exclude_none=True)}
        changes = {
            "status": plan.status if all(cap.met for cap in caps) else "incomplete",
            "objective": objective.value(plan.totals.terms),
            "caps": caps,
            "made_by": plan.made_by and plan.made_by.model_copy(update=inputs),
        }
        return plan.model_copy(update=changes)

    def adopt(self, study: Study, plan: Plan) -> Found:
        """Drive a plan that was made for other amounts, prices or rules in this study, and add it."""
        planner = Planner(study, given_reference=self.reference)
        found = Found.of(planner, planner.score(read_tours(planner.model, plan, skip_unknown=True), **_search_of(plan)))
        self.slots.append(found)
        return found


def _search_of(plan: Plan) -> dict[str, Any]:
    return plan.made_by.model_dump(include={"method", "seed", "workers", "iterations"}) if plan.made_by else {}

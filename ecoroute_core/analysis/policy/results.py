"""What a comparison and a sweep find, as the API returns it and as a saved run holds it."""

from importlib.metadata import version
from typing import Any, Self

from pydantic import Field

from ecoroute_core.emissions.fuels import fuel_of
from ecoroute_core.plans.plan import Cap, Part, Plan, Totals
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.study.study import Study

BASE_FLEET = ""  # the name of the study's own fleet
ASSUMED_SPREAD = (0.7, 0.9, 1.1, 1.3)  # of amounts, where a study states none


class Fleet(Part):
    """The vehicles of the study or of a variant, and the price and CO2 of each fuel that they use."""

    name: str
    vehicles: list[dict[str, Any]]
    fuels: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, name: str, study: Study) -> Self:
        """Describe the vehicles that a study has at least one of."""
        rows = [row for row in study.fleet if row.count]
        fuels = [fuel_of(row.fuel, study.settings) for row in rows]
        return cls(
            name=name,
            vehicles=[row.model_dump(mode="json", exclude_none=True) for row in rows],
            fuels={fuel.name: (fuel.price, fuel.co2_kg) for fuel in fuels},
        )


class Basis(Part):
    """What a result rests on."""

    name: str
    description: str
    inputs_digest: str
    version: str
    currency: str
    co2_per_t: float
    days_per_year: int
    sites: int
    has_streets: bool
    has_current_routes: bool
    seconds: float | None
    iterations: int | None
    seed: int

    @classmethod
    def of(cls, study: Study, stopping: StoppingCriterion) -> Self:
        """Describe a study, and the stopping criterion of its searches."""
        settings = study.settings
        return cls(
            name=settings.name,
            description=settings.description,
            inputs_digest=study.digest,
            version=version("ecoroute"),
            currency=settings.prices.currency,
            co2_per_t=settings.prices.co2_per_t,
            days_per_year=settings.days_per_year,
            sites=len(study.sites),
            has_streets=study.street_file is not None,
            has_current_routes=bool(study.current_routes),
            seconds=stopping.seconds,
            iterations=stopping.iterations,
            seed=stopping.seed,
        )

    def tonnes_a_year(self, kg_a_day: float) -> float:
        """Scale a day to a year."""
        return kg_a_day * self.days_per_year / 1000


class Outcome(Part):
    """One scenario with one fleet, checked against both caps whether or not its search had them."""

    scenario: str
    fleet: str
    plan: Plan
    budget: Cap
    ceiling: Cap
    co2_kg_without_ceiling: float | None = None  # only where aiming at the ceiling raised total CO2


class Comparison(Part):
    """S0, and S1 to S5 for each fleet. A run that was stopped is not `finished`, and lacks some outcomes."""

    basis: Basis
    finished: bool
    fleets: list[Fleet]
    outcomes: list[Outcome]
    knee_weight: float | None = None  # on CO2, against cost
    # With the study's own fleet:
    cheapest: Totals | None = None
    cheapest_in_budget: Totals | None = None
    notes: list[str] = Field(default_factory=list)

    @property
    def today(self) -> Outcome:
        """S0."""
        return self.outcomes[0]

    def plans(self, fleet: str = BASE_FLEET) -> dict[str, Plan]:
        """Return the plans of the study's own fleet or of a variant, by scenario. S0 is the same for all."""
        return {row.scenario: row.plan for row in self.outcomes if row.fleet == fleet or row is self.today}


class Frontier(Part):
    """The plans that no other beats on both cost and CO2, cheapest first.

    Cost includes the carbon price, so the first plan is also the price anchor: what the study's own prices choose.
    """

    plans: list[Plan]
    knee: int
    knee_weight: float
    steady_weights: tuple[float, float]  # any weight on CO2 between these chooses the knee
    proportional: bool  # cost and CO2 rise and fall together, so weights can make no difference
    cold_gap: float | None = None  # how much worse a search from nothing did at the knee, as a share

    @property
    def points(self) -> list[Totals]:
        """Each plan's totals."""
        return [plan.totals for plan in self.plans]


class SensitivityCase(Part):
    """The knee's plan with one input changed."""

    factor: str
    change: str
    totals: Totals
    unserved: int
    replanned: bool


class Risk(Part):
    """What simulated days do to a plan. The extras are means over all days."""

    days: int
    overflow_chance: float
    overtime_chance: float
    extra_km: float
    extra_co2_kg: float
    extra_cost: float


class RobustnessLevel(Part):
    """The cheapest plan at one credibility level, and its risk."""

    alpha: float
    totals: Totals
    unserved: int
    risk: Risk


class Purchase(Part):
    """What a vehicle type costs to own."""

    type: str
    price: float
    life_years: float
    assumed: bool


class Replacement(Part):
    """A year with some vehicles replaced by a candidate type."""

    candidate: str
    replaced: int
    in_use: int  # of the candidate type, with any that the fleet had before
    unserved: int
    cost: float
    co2_t: float
    nox_kg: float | None
    pm_kg: float | None
    cost_per_t_avoided: float | None
    extra_purchase: float
    running_saving: float
    payback_years: float | None


class Advice(Part):
    """Replacing vehicles of one type. Each candidate's rows begin with none replaced."""

    replaced_type: str
    purchases: list[Purchase]
    rows: list[Replacement]


class Sweep(Part):
    """The trade-offs of a study. A run that was stopped is not `finished`, and lacks some parts."""

    basis: Basis
    finished: bool
    fleet: Fleet
    today: Plan
    budget_kg: float
    spread_assumed: bool = False
    frontier: Frontier | None = None
    # Saved runs and the API know the sensitivity cases and the robustness levels by these two names.
    swings: list[SensitivityCase] = Field(default_factory=list)
    cautions: list[RobustnessLevel] = Field(default_factory=list)
    advice: Advice | None = None
    notes: list[str] = Field(default_factory=list)

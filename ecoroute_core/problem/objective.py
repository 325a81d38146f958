"""What is minimised, and under which caps."""

from collections.abc import Mapping
from dataclasses import dataclass

from ecoroute_core.study.schema.settings import Settings

# Among plans that the weights cannot tell apart, the shorter wins.
TIE_BREAK_WEIGHT = 1e-6


@dataclass(frozen=True)
class Objective:
    """The objective as a price on each term, and the caps as plain limits."""

    prices: Mapping[str, float]  # per km, hour, kWh, kg or unit of money
    limits: Mapping[str, float]  # by the cap's name
    fewest_vehicles: bool = False  # ahead of the objective

    def value(self, terms: Mapping[str, float]) -> float:
        """Score a plan's terms. The reference plan scores 1."""
        return sum(price * terms[name] for name, price in self.prices.items())


def objective_of(settings: Settings, reference_terms: Mapping[str, float]) -> Objective:
    """Divide each weight by its term in the reference plan. A term that is 0 there is taken in its own unit."""
    weights = dict(settings.objective)
    total = sum(weights.values())
    weights["distance"] += TIE_BREAK_WEIGHT * total
    limits = {name: limit for name, limit in settings.caps if limit is not None}
    if "co2_share" in limits:
        limits["co2_share"] *= reference_terms["co2"]
    return Objective({name: weight / total / (reference_terms[name] or 1) for name, weight in weights.items()}, limits)

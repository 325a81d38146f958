"""The names of scenarios and fleets, and small phrases that pages and reports share."""

from collections.abc import Iterable

from ecoroute_core.analysis.policy.results import Basis, Frontier, Outcome
from ecoroute_core.views.common.wording import amount

_SCENARIOS = {
    "S1": "Least fuel bill",
    "S2": "Fuel and CO₂",
    "S3": "Least CO₂",
    "S4": "Carbon budget",
    "S5": "CO₂ per km ceiling",
}


def scenario_name(basis: Basis, scenario: str) -> str:
    """Give a scenario's number and its objective."""
    return f"{scenario} {_SCENARIOS.get(scenario, 'Today' if basis.has_current_routes else 'Stand-in for today')}"


def today_name(basis: Basis) -> str:
    """Name the reference plan in a sentence."""
    return "today" if basis.has_current_routes else "the stand-in for today"


def fleet_name(name: str) -> str:
    """Name a fleet."""
    return name or "Current fleet"


def outcome_name(basis: Basis, outcome: Outcome) -> str:
    """Name a scenario with its fleet."""
    return ", ".join(filter(None, (scenario_name(basis, outcome.scenario), outcome.fleet)))


def point_role(frontier: Frontier, number: int) -> str:
    """Say what is special about a plan of the frontier, if anything is."""
    roles = (("best compromise", frontier.knee), ("cheapest", 0), ("cleanest", len(frontier.plans) - 1))
    return listed(role for role, place in roles if place == number).capitalize()


def point_name(frontier: Frontier, number: int) -> str:
    """Name a plan of the frontier."""
    return ": ".join(filter(None, (f"Plan {number + 1}", point_role(frontier, number))))


def money(basis: Basis, value: float) -> str:
    """Write an amount in the study's currency."""
    return amount(value, basis.currency, 0 if abs(value) >= 100 or value == round(value) else 2)


def money_unit(basis: Basis, per: str = "") -> str:
    """Write the unit of an amount, for a heading."""
    return f"{basis.currency or 'money'} {per}".strip()


def more_or_less(basis: Basis, difference: float) -> str:
    """Write a difference in money."""
    if abs(difference) < 0.005:
        return "no more"
    return f"{money(basis, abs(difference))} {'more' if difference > 0 else 'less'}"


def listed(words: Iterable[str]) -> str:
    """Join words as a sentence would."""
    *most, last = list(words) or [""]
    return f"{', '.join(most)} and {last}" if most else last


def percent_change(after: float | None, before: float | None) -> float | None:
    """Return a change in per cent, if there is a figure to measure it from."""
    return 100 * (after / before - 1) if before and after is not None else None

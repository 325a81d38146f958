"""A plan's figures in words, the same on every screen and in the terminal."""

from typing import NamedTuple

from ecoroute_core.emissions.fuels import UNITS
from ecoroute_core.plans.plan import Cap, Figures, Plan

FUEL_NAMES = {"diesel": "diesel", "petrol": "petrol", "cng": "CNG", "electric": "electricity"}
CAP_NAMES = {
    "co2_kg": ("Carbon budget", "kg CO₂", 1),
    "co2_share": ("Carbon budget (share of today)", "kg CO₂", 1),
    "co2_kg_per_km": ("CO₂ per km ceiling", "kg/km", 3),
    "fuel_l": ("Fuel limit", "L", 1),
}
REFERENCE_NAMES = {"current_routes": "today", "nearest_neighbour": "nearest bin first"}


class Headline(NamedTuple):
    """One figure, with its change against the reference plan if that is a fair comparison."""

    label: str
    value: str
    change: str | None


def amount(value: float, unit: str = "", decimals: int = 1) -> str:
    """Write a number with its unit, and without decimals once it is large."""
    return f"{value:,.{decimals if abs(value) < 1000 else 0}f} {unit}".strip()


def fuel_text(figures: Figures) -> str:
    """List the fuels used."""
    return ", ".join(f"{amount(used, UNITS[fuel])} {FUEL_NAMES[fuel]}" for fuel, used in figures.fuel.items()) or "none"


def currency_of(plan: Plan) -> str:
    """Return the currency that the plan's study named."""
    return str(plan.made_by.settings["prices"]["currency"]) if plan.made_by else ""


def headlines(plan: Plan) -> list[Headline]:
    """Return the figures that come first. Plans that serve different numbers of sites are not compared."""
    totals, reference = plan.totals, plan.reference
    lines = []
    for label, name, unit, decimals in (
        ("CO₂", "co2_kg", "kg", 1),
        ("Cost", "cost", currency_of(plan), 0 if totals.cost >= 100 else 2),
        ("Distance", "km", "km", 1),
        ("Crew time", "hours", "h", 1),
        ("Vehicles", "vehicles", "", 0),
    ):
        value, change = getattr(totals, name), None
        if reference and reference.totals.sites == totals.sites and (before := getattr(reference.totals, name)):
            step = f"{value - before:+d}" if name == "vehicles" else f"{round(100 * (value / before - 1)):+d} %"
            change = f"{step.replace('+0', '0')} vs {REFERENCE_NAMES[reference.kind]}"
        lines.append(Headline(label, amount(value, unit, decimals), change))
    return lines


def cap_text(cap: Cap) -> str:
    """Say how a plan stands against a cap."""
    name, unit, decimals = CAP_NAMES[cap.name]
    standing = f"{amount(cap.value, '', decimals)} of {amount(cap.limit, unit, decimals)}"
    if cap.met:
        return f"{name} met: {standing}"
    return f"{name} missed by {cap.value - cap.limit:,.{decimals + 1}f}: {standing}"

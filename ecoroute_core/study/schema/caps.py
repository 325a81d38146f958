"""The table of caps. The schema, the kernel's penalties, the evaluator and the sidebar all read it."""

from typing import Literal, NamedTuple


class Quantity(NamedTuple):
    """A sum over the fleet that can be capped. It is linear in routes, and one row of the kernel's caps."""

    of: Literal["co2_kg", "litres"]  # litres are of diesel and petrol
    per_km: bool = False


class CapKind(NamedTuple):
    """A limit that a study may set on the whole fleet."""

    name: str  # its key under [caps]
    quantity: Quantity
    description: str  # in the reference and as help
    label: str  # of its box in the sidebar
    title: str  # of its gauge
    unit: str  # in plans, where a share is given as the amount that it comes to
    decimals: int = 1
    is_share: bool = False  # of the reference plan's amount


CAPS = {
    cap.name: cap
    for cap in (
        CapKind("co2_kg", Quantity("co2_kg"), "The carbon budget.", "CO₂ budget, kg", "Carbon budget", "kg CO₂"),
        CapKind(
            "co2_share",
            Quantity("co2_kg"),
            "The budget as a share of the current routes' CO2.",
            "CO₂ budget, % of today",
            "Carbon budget (share of today)",
            "kg CO₂",
            is_share=True,
        ),
        CapKind(
            "co2_kg_per_km",
            Quantity("co2_kg", per_km=True),
            "The ceiling on CO2 per kilometre.",
            "CO₂ ceiling, kg per km",
            "CO₂ per km ceiling",
            "kg/km",
            decimals=3,
        ),
        CapKind(
            "fuel_l",
            Quantity("litres"),
            "Litres of diesel and petrol together.",
            "Diesel and petrol, L",
            "Fuel limit",
            "L",
        ),
    )
}
QUANTITIES = tuple(dict.fromkeys(cap.quantity for cap in CAPS.values()))

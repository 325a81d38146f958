"""A plan as tables."""

import pandas as pd

from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.clock import format_clock
from ecoroute_core.views.wording import currency_of, fuel_text


def route_table(plan: Plan) -> pd.DataFrame:
    """List each vehicle's day."""
    return pd.DataFrame(
        {
            "Vehicle": route.vehicle,
            "Leaves": format_clock(route.stops[0].depart),
            "Home": format_clock(route.stops[-1].arrive),
            "Sites": route.sites,
            "Trips": route.trips,
            "km": round(route.km, 1),
            "Fuel": fuel_text(route),
            "kg CO₂": round(route.co2_kg, 1),
            f"Cost {currency_of(plan)}".strip(): round(route.cost, 2),
        }
        for route in plan.routes
    )


def unserved_table(plan: Plan) -> pd.DataFrame:
    """List the sites left out."""
    return pd.DataFrame({"Site": site.id, "Why, and what would fix it": site.message} for site in plan.unserved)

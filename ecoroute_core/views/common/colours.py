"""One colour per vehicle, the same on every map and chart."""

from collections.abc import Iterable
from itertools import chain, cycle

from ecoroute_core.plans.plan import Plan

# Okabe and Ito's colours and Paul Tol's muted ones, which readers with colour blindness can tell apart.
PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#332288",
    "#56B4E9",
    "#882255",
    "#999933",
    "#44AA99",
    "#661100",
    "#AA4499",
)
INK, ALERT, STREET, SCHOOL = "#22272e", "#c1121f", "#cfcdc6", "#f2b705"


def vehicle_colours(vehicles: Iterable[str]) -> dict[str, str]:
    """Colour vehicles in their order. Past twelve the colours repeat."""
    return {vehicle: PALETTE[number % len(PALETTE)] for number, vehicle in enumerate(vehicles)}


def plan_colours(plan: Plan) -> dict[str, str]:
    """Colour a plan's vehicles by type and number, so that each keeps its colour whichever others go out."""
    types = [cells["type"] for cells in plan.made_by.fleet] if plan.made_by else []
    names = (f"{name}-{number}" for number in range(1, len(PALETTE) + 1) for name in types)
    own = dict(zip(names, PALETTE, strict=False))
    colours = {route.vehicle: own[route.vehicle] for route in plan.routes if route.vehicle in own}
    spare = chain([colour for colour in PALETTE if colour not in colours.values()], cycle(PALETTE))
    return {route.vehicle: colours.get(route.vehicle) or next(spare) for route in plan.routes}

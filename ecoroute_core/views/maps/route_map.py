"""A plan's routes, as features of a map."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely

from ecoroute_core.plans.plan import Plan, Position, Route, Stop
from ecoroute_core.study.schema.clock import format_clock
from ecoroute_core.support.cache import Array
from ecoroute_core.views.common.colours import ALERT, INK, plan_colours
from ecoroute_core.views.common.wording import amount, load_text, place_text, route_text
from ecoroute_core.views.maps.drawing import Feature, feature
from ecoroute_core.views.plan.timeline import numbered

UNSEEN_BEND = 5e-6  # degrees: about half a metre
DIMMED = 0.18


def route_features(plan: Plan, chosen: str | None = None, locked: Collection[str] = ()) -> list[Feature]:
    """Draw each route and its sites in its vehicle's colour, and the unserved sites in red.

    The `chosen` vehicle's sites are numbered and the other routes dimmed. `locked` sites get a dark rim.
    """
    colours = plan_colours(plan)
    lines, sites = [], []
    for route in sorted(plan.routes, key=lambda route: route.vehicle == chosen):
        colour, is_chosen = colours[route.vehicle], route.vehicle == chosen
        dimmed = chosen is not None and not is_chosen
        points, track = traced(route)
        label = f"{route.vehicle}\n{route_text(route)}"
        line = feature(
            "LineString", points, label=label, color=colour, weight=3 + is_chosen, opacity=DIMMED if dimmed else 0.8
        )
        lines.append(noted(line, vehicle=route.vehicle, track=track, arrows=not dimmed))
        for number, stop in numbered(route):
            if number and stop.position:
                dot = feature(
                    "Point",
                    stop.position,
                    label=f"{place_text(stop)}\n{route.vehicle} at {format_clock(stop.start)}",
                    badge=str(number) if is_chosen else "",
                    radius=4.5 if plan.totals.sites < 1000 else 3,
                    color=INK if stop.id in locked else "#fff",
                    weight=2 if stop.id in locked else 1,
                    fillColor=colour,
                    fillOpacity=2 * DIMMED if dimmed else 1,
                )
                details = stop_details(route, number, stop) + "\nLocked to this vehicle" * (stop.id in locked)
                sites.append(noted(dot, vehicle=route.vehicle, site=stop.id, details=details))
    unserved = [
        noted(
            feature("Point", site.position, badge="!", label=f"Site {site.id} is not served", fillColor=ALERT),
            site=site.id,
            details=f"Site {site.id} is not served\n{site.message}",
        )
        for site in plan.unserved
        if site.position
    ]
    return [*lines, *sites, *unserved]


def noted(drawn: Feature, **facts: Any) -> Feature:
    """Add facts that the map's script reads, or that a click hands back."""
    drawn["properties"].update(facts)
    return drawn


def traced(route: Route) -> tuple[Array, list[tuple[float, int]]]:
    """Return a route's line, and the times at which the vehicle reaches or leaves a point of it, by its index."""
    legs = [stop.geometry if stop.geometry and len(stop.geometry) > 1 else [] for stop in route.stops[1:]]
    points, leg_of_point = _simplified(legs)
    # A leg starts where the one before it ends.
    is_new = np.diff(leg_of_point, prepend=leg_of_point[:1]) == 0
    ends = np.maximum(0, np.bincount(leg_of_point[is_new], minlength=len(legs)).cumsum() - 1).tolist()
    track = [(round(route.stops[0].depart, 2), 0)]
    for stop, end in zip(route.stops[1:], ends, strict=True):
        track += (round(stop.arrive, 2), end), (round(stop.depart, 2), end)
    return points[is_new], track


def _simplified(legs: Sequence[Sequence[Position]]) -> tuple[Array, Array]:
    """Return the points of all legs that show as bends, and the leg of each. One call does all, which is far faster."""
    points = np.fromiter(chain.from_iterable(chain.from_iterable(legs)), float).reshape(-1, 2)
    leg_of_point = np.repeat(np.arange(len(legs)), np.array([len(leg) for leg in legs], int))
    lines = shapely.linestrings(points, indices=leg_of_point, out=np.full(len(legs), None))
    simple: tuple[Array, Array] = shapely.get_coordinates(
        shapely.simplify(lines, UNSEEN_BEND, preserve_topology=False), return_index=True
    )
    return simple


def stop_details(route: Route, number: int, stop: Stop) -> str:
    """Give a site's times and load, a line each."""
    waits = f", waits {stop.wait_min:.0f} min" if stop.wait_min >= 0.5 else ""
    lines = [
        place_text(stop),
        f"Stop {number} of {route.sites} for {route.vehicle}",
        f"Arrives {format_clock(stop.arrive)}{waits}, leaves {format_clock(stop.depart)}",
        f"On board after: {load_text(stop)}",
    ]
    return "\n".join(lines if stop.battery_kwh is None else [*lines, f"Battery: {amount(stop.battery_kwh, 'kWh')}"])

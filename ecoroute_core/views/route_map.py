"""A plan's routes, as features of a map."""

from ecoroute_core.plans.plan import Plan, Route, Stop
from ecoroute_core.study.clock import format_clock
from ecoroute_core.views.colours import ALERT, vehicle_colours
from ecoroute_core.views.drawing import Feature, feature
from ecoroute_core.views.wording import amount


def route_features(plan: Plan) -> list[Feature]:
    """Draw each route and its sites in its vehicle's colour, and the unserved sites in red."""
    colours = vehicle_colours(route.vehicle for route in plan.routes)
    lines = [_line(route, colours[route.vehicle]) for route in plan.routes]
    sites = [
        feature(
            "Point",
            stop.position,
            label=_label(route, stop),
            radius=4.5,
            color="#fff",
            weight=1,
            fillColor=colours[route.vehicle],
            fillOpacity=1,
        )
        for route in plan.routes
        for stop in route.stops
        if stop.kind == "site"
    ]
    unserved = [
        feature("Point", site.position, badge="!", label=f"Site {site.id} is not served", fillColor=ALERT)
        for site in plan.unserved
        if site.position
    ]
    return [*lines, *sites, *unserved]


def _line(route: Route, colour: str) -> Feature:
    points = [[round(east, 6), round(north, 6)] for stop in route.stops for east, north in stop.geometry or []]
    label = f"{route.vehicle}\n{route.sites} sites, {amount(route.km, 'km')}, {amount(route.co2_kg, 'kg CO₂')}"
    return feature("LineString", points, label=label, color=colour, weight=3, opacity=0.75)


def _label(route: Route, stop: Stop) -> str:
    title = f"Site {stop.id}{f': {stop.name}' if stop.name else ''}"
    load = f"{amount(stop.load_m3, 'm³')}, {amount(stop.load_kg, 'kg', 0)}"
    return f"{title}\n{route.vehicle} at {format_clock(stop.start)}\nOn board after: {load}"

"""What the reader of a plan should know, short of a broken rule."""

from collections.abc import Iterator, Sequence

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.problem.model import Model
from ecoroute_core.streets.routing.router import StreetRouter
from ecoroute_core.study.clashes import unread_column_notices

EXAMPLES_SHOWN = 3
KERB_M = 4  # a bin this near a centre line stands at that street's kerb


def plan_notices(model: Model, tours: Sequence[DrivenTour]) -> list[str]:
    """List notices about the stops, the vehicles and the street file."""
    return list(dict.fromkeys([*_wheeled_out(model, tours), *_vehicle_notices(model), *_street_notices(model)]))


def _wheeled_out(model: Model, tours: Sequence[DrivenTour]) -> Iterator[str]:
    for tour in tours:
        for site in (stop for stop in tour.stops if stop < model.site_count):
            snapped = tour.vehicle_class.router.stops[site]
            if not snapped["on_own_street"] and snapped["stop_m"] > KERB_M:
                name, metres = model.study.sites[site].id, snapped["stop_m"]
                yield f"Site {name} is wheeled out {metres:.0f} m to a street that the truck can use."


def _vehicle_notices(model: Model) -> Iterator[str]:
    yield from unread_column_notices(model.study)
    prices = model.study.settings.prices
    for vehicle_class in (vehicle_class for vehicle_class in model.vehicle_classes if vehicle_class.vehicle.count):
        vehicle, points = vehicle_class.vehicle, vehicle_class.router.stops["points"]
        if vehicle.rate_empty is None and not vehicle.emission_class:
            yield f"Type {vehicle.type} has no rate_empty, emission_class or preset, so it counts no fuel or CO2."
        if not vehicle_class.engine.knows_exhaust and (prices.nox_per_t or prices.nmvoc_per_t or prices.pm_per_t):
            yield f"Type {vehicle.type} has no emission_class, so the external cost leaves out its NOx, NMVOC and PM."
        for stop in dict.fromkeys((vehicle_class.depot, *vehicle_class.tips)):
            if not points[stop]:
                yield f"Type {vehicle.type} cannot legally drive to and from {model.study.places[stop].id}."


def _street_notices(model: Model) -> Iterator[str]:
    routers = [
        vehicle_class.router
        for vehicle_class in model.vehicle_classes
        if isinstance(vehicle_class.router, StreetRouter)
    ]
    yield from routers[0].network.notes if routers else ()
    if skipped := max((int(router.graph.skipped_restrictions) for router in routers), default=0):
        yield f"Turn restrictions skipped as malformed or reaching outside the street file: {skipped}."
    if tags := sorted({tag for router in routers for tag in router.permissions.unreadable}):
        yield (
            f"Street tags that could not be read for certain, and are taken strictly: {len(tags)}, "
            f"such as {'; '.join(tags[:EXAMPLES_SHOWN])}."
        )
    if routers and model.study.settings.rules.school_closed and not routers[0].network.schools:
        yield "School zones are set to close, but the street file has no schools."

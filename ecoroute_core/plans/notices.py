"""What the reader of a plan should know, short of a broken rule."""

from collections.abc import Iterator, Sequence

from ecoroute_core.plans.driving import DrivenTour
from ecoroute_core.problem.day import Day
from ecoroute_core.streets.router import StreetRouter

EXAMPLES_SHOWN = 3
KERB_M = 4  # a bin this near a centre line stands at that street's kerb


def plan_notices(day: Day, tours: Sequence[DrivenTour]) -> list[str]:
    """List notices about the stops, the vehicles and the street file."""
    return list(dict.fromkeys([*_wheeled_out(day, tours), *_vehicle_notices(day), *_street_notices(day)]))


def _wheeled_out(day: Day, tours: Sequence[DrivenTour]) -> Iterator[str]:
    for tour in tours:
        for site in (stop for stop in tour.stops if stop < day.site_count):
            placed = tour.truck.router.stops[site]
            if not placed["on_own_street"] and placed["stop_m"] > KERB_M:
                name, metres = day.study.sites[site].id, placed["stop_m"]
                yield f"Site {name} is wheeled out {metres:.0f} m to a street that the truck can use."


def _vehicle_notices(day: Day) -> Iterator[str]:
    prices = day.study.settings.prices
    for truck in (truck for truck in day.trucks if truck.vehicle.count):
        vehicle, points = truck.vehicle, truck.router.stops["points"]
        if vehicle.rate_empty is None and not vehicle.emission_class:
            yield f"Type {vehicle.type} has no rate_empty, emission_class or preset, so it counts no fuel or CO2."
        if not truck.engine.knows_exhaust and (prices.nox_per_t or prices.nmvoc_per_t or prices.pm_per_t):
            yield f"Type {vehicle.type} has no emission_class, so the external cost leaves out its NOx, NMVOC and PM."
        for stop in dict.fromkeys((truck.depot, *truck.tips)):
            if not points[stop]:
                yield f"Type {vehicle.type} cannot legally drive to and from {day.study.places[stop].id}."


def _street_notices(day: Day) -> Iterator[str]:
    routers = [truck.router for truck in day.trucks if isinstance(truck.router, StreetRouter)]
    yield from routers[0].network.notes if routers else ()
    if skipped := max((int(router.graph.skipped_restrictions) for router in routers), default=0):
        yield f"Turn restrictions skipped as malformed or reaching outside the street file: {skipped}."
    if tags := sorted({tag for router in routers for tag in router.permissions.unreadable}):
        yield f"Street tags that could not be read: {len(tags)}, such as {'; '.join(tags[:EXAMPLES_SHOWN])}."
    if routers and day.study.settings.rules.school_closed and not routers[0].network.schools:
        yield "School zones are set to close, but the street file has no schools."

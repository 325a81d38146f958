"""Why a site is not served."""

import math
from collections.abc import Iterator
from itertools import product
from typing import TypeAlias

from ecoroute_core.plans import remedies
from ecoroute_core.plans.driving import DrivenTour, drive_tour
from ecoroute_core.plans.plan import Reason, Unserved
from ecoroute_core.plans.tours import Tour
from ecoroute_core.plans.violations import tour_faults
from ecoroute_core.problem.day import Day, Truck
from ecoroute_core.streets.router import network_of

Obstacle: TypeAlias = tuple[Reason, str]  # the text gives the cause and the remedy

CHARGERS_TRIED = 3
_RANGE_FAULTS = {"max_km", "battery"}


def explain(day: Day, site: int, otherwise: Reason) -> Unserved:
    """Name what stands in the way of a site. If a vehicle could serve it on a trip of its own, say `otherwise`."""
    found = _serve_alone(day, site)
    if not isinstance(found, Truck):
        reason, message = found
    elif otherwise == "fleet_full":
        reason, message = otherwise, remedies.for_full_fleet(found)
    else:
        reason, message = otherwise, f"No given route calls here. Add it to one of type {found.vehicle.type}."
    position = None if reason == "off_network" else day.study.positions[site]
    return Unserved(id=day.study.sites[site].id, reason=reason, message=message, position=position)


def obstacle(day: Day, site: int) -> Obstacle | None:
    """Find what keeps every vehicle from serving a site even on a trip of its own, if anything does."""
    found = _serve_alone(day, site)
    return None if isinstance(found, Truck) else found


def _serve_alone(day: Day, site: int) -> Truck | Obstacle:
    if day.trucks[0].router.stops["street_m"][site] == math.inf and (network := network_of(day.study)):
        return "off_network", remedies.for_position(day, network, site)
    if not any(truck.vehicle.count for truck in day.trucks):
        return "fleet_full", "The fleet has no vehicles. Raise a count."
    trucks = [truck for truck in day.trucks if truck.vehicle.count and day.is_compatible(truck, site)]
    if not trucks:
        return "no_compatible_vehicle", remedies.for_compatibility(day, site)
    large = [truck for truck in trucks if truck.holds(truck.jobs[site].volume_m3, truck.jobs[site].weight_kg)]
    if not large:
        return "too_large", remedies.for_size(day, site, trucks)
    attempts = []
    for tour in (tour for truck in large if day.may_serve(truck, site) for tour in _lone_trips(day, truck, site)):
        if not (faults := list(tour_faults(tour))):
            return tour.truck
        if not tour.out_of_reach:
            attempts.append((tour, faults))
    if not attempts:
        return "unreachable", remedies.for_access(day, site, large)
    tour, faults = min(attempts, key=lambda attempt: len(attempt[1]))
    causes = " ".join(message for _, _, message in faults)
    return "range" if faults[0][0] in _RANGE_FAULTS else "time_window", (
        f"Even on a trip of its own by {tour.truck.vehicle.type}: {causes[0].lower()}{causes[1:]} "
        + " ".join(remedies.for_fault(tour, fault) for fault in faults)
    )


def _lone_trips(day: Day, truck: Truck, site: int) -> Iterator[DrivenTour]:
    """Drive to just this site: directly, then with a charge before or after."""
    positions = day.study.positions
    chargers = [stop for stop in range(day.site_count, len(positions)) if truck.jobs[stop].charger_kw]
    chargers.sort(key=lambda stop: math.dist(positions[stop], positions[site]))
    pauses: list[tuple[int, ...]] = [(), *((stop,) for stop in chargers[:CHARGERS_TRIED])]
    for before, after in product(pauses, pauses):
        yield drive_tour(day, Tour("", truck.vehicle.type, (truck.depot, *before, site, *after)))

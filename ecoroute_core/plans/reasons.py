"""Why a site is not served, and what would fix it."""

import math
from collections.abc import Iterator
from itertools import product

from ecoroute_core.plans.driving import drive_tour
from ecoroute_core.plans.plan import Reason, Unserved
from ecoroute_core.plans.tours import Tour
from ecoroute_core.plans.violations import Fault, tour_faults
from ecoroute_core.problem.day import Day, Truck

CHARGERS_TRIED = 3
_RANGE_FAULTS = {"max_km", "battery"}


def explain(day: Day, site: int, otherwise: Reason) -> Unserved:
    """Name what stands in the way of a site. If a vehicle could serve it on a trip of its own, say `otherwise`."""
    fallbacks = {
        "fleet_full": "No room was found for it in any vehicle's day. Add a vehicle, or allow more trips or hours.",
        "not_routed": "None of the given routes calls here. Add it to one.",
    }
    reason, message = obstacle(day, site) or (otherwise, fallbacks[otherwise])
    position = None if reason == "off_network" else day.study.positions[site]
    return Unserved(id=day.study.sites[site].id, reason=reason, message=message, position=position)


def obstacle(day: Day, site: int) -> tuple[Reason, str] | None:
    """Find what keeps every vehicle from serving a site even on a trip of its own, if anything does."""
    reach_m = day.study.settings.rules.max_snap_m
    if day.trucks[0].router.stops["street_m"][site] == math.inf:
        return "off_network", f"No street lies within {reach_m:g} m. Check its position, or raise rules.max_snap_m."
    if not any(truck.vehicle.count for truck in day.trucks):
        return "fleet_full", "The fleet has no vehicles. Raise a count."
    trucks = [truck for truck in day.trucks if truck.vehicle.count and day.is_compatible(truck, site)]
    if not trucks:
        return (
            "no_compatible_vehicle",
            "No vehicle has the type and depot it asks for. Add one, or allow others.",
        )
    large = [truck for truck in trucks if truck.holds(truck.jobs[site].volume_m3, truck.jobs[site].weight_kg)]
    if not large:
        amounts = [
            f"{amount:,g} {unit}"
            for amount, unit in ((day.volumes_m3[site], "m³"), (day.weights_kg[site], "kg"))
            if amount
        ]
        return (
            "too_large",
            f"Its {' and '.join(amounts)} fit no vehicle that may come. Split the site, or add a larger vehicle.",
        )
    attempts = []
    for truck in (truck for truck in large if day.may_serve(truck, site)):
        for faults in _lone_trips(day, truck, site):
            if not faults:
                return None
            if all(kind != "unreachable" for kind, _, _ in faults):
                attempts.append((truck, faults))
    if not attempts:
        return "unreachable", (
            f"No vehicle large enough has a legal way to a street within {reach_m:g} m, and on to a tip. "
            "Add a smaller vehicle, move the site, or raise rules.max_snap_m."
        )
    truck, faults = min(attempts, key=lambda attempt: len(attempt[1]))
    kind, _, message = faults[0]
    alone = f"Even on a trip of its own by {truck.vehicle.type}: {message[0].lower()}{message[1:]}"
    if kind in _RANGE_FAULTS:
        return "range", f"{alone} {'Raise max_km.' if kind == 'max_km' else 'Add a charger, or a larger battery.'}"
    return "time_window", f"{alone} Widen the window or the shift."


def _lone_trips(day: Day, truck: Truck, site: int) -> Iterator[list[Fault]]:
    """Give the faults of each way of serving just this site: directly, then with a charge before or after."""
    positions = day.study.positions
    chargers = [stop for stop in range(day.site_count, len(positions)) if truck.jobs[stop].charger_kw]
    chargers.sort(key=lambda stop: math.dist(positions[stop], positions[site]))
    pauses: list[tuple[int, ...]] = [(), *((stop,) for stop in chargers[:CHARGERS_TRIED])]
    for before, after in product(pauses, pauses):
        tour = Tour("", truck.vehicle.type, (truck.depot, *before, site, *after))
        yield list(tour_faults(drive_tour(day, tour)))

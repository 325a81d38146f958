"""What to change so that a site can be served, with the value that would do."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ecoroute_core.plans.driving import DrivenTour
from ecoroute_core.plans.violations import Fault
from ecoroute_core.problem.day import CAPACITY_TOLERANCE, Day, Truck
from ecoroute_core.streets.nearest import nearest_segments
from ecoroute_core.streets.network import Network
from ecoroute_core.study.clock import format_clock

FURTHEST_WHEELED_M = 1000  # an assumption: beyond this, the position is more likely wrong


def for_position(day: Day, network: Network, site: int) -> str:
    """Say what is wrong with a position that has no street near it."""
    lon, lat = day.study.positions[site]
    reach_m = day.study.settings.rules.max_snap_m
    cause = f"No street lies within {reach_m:g} m."
    if lon == lat == 0:
        return f"{cause} Its position is 0, 0: fill in the real one."
    _, (away_m, swapped_m) = nearest_segments(network, network.to_metres(np.array([[lon, lat], [lat, lon]])))
    if swapped_m <= reach_m:
        return f"{cause} Its lat and lon look swapped: exchange them."
    if away_m <= FURTHEST_WHEELED_M:
        return f"{cause} Check its position, or raise rules.max_snap_m to {math.ceil(max(away_m, reach_m)) + 1}."
    return f"{cause} Check its position, or use a street file that covers it."


def for_compatibility(day: Day, site: int) -> str:
    """Say what a site asks for that the fleet lacks."""
    row = day.study.sites[site]
    asked = {
        "vehicle_types": row.vehicle_types and f"of type {' or '.join(row.vehicle_types)}",
        "depot": row.depot and f"from depot {row.depot}",
    }
    wanted, cells = " ".join(text for text in asked.values() if text), [cell for cell in asked if asked[cell]]
    return f"Only a vehicle {wanted} may come, and there is none. Add one, or clear the site's {' and '.join(cells)}."


def for_size(day: Day, site: int, trucks: Sequence[Truck]) -> str:
    """Say into how many parts a site must be split, and which other vehicles would hold it."""

    def loads(truck: Truck) -> float:
        job, vehicle = truck.jobs[site], truck.vehicle
        return max(job.volume_m3 / (vehicle.volume_m3 or math.inf), job.weight_kg / (vehicle.payload_kg or math.inf))

    largest = min(trucks, key=loads)
    job, vehicle = largest.jobs[site], largest.vehicle
    if job.weight_kg > (vehicle.payload_kg or math.inf):
        amount, room = f"{job.weight_kg:,.0f} kg", f"{vehicle.payload_kg:,.0f} kg"
    else:
        amount, room = f"{day.volumes_m3[site]:,g} m³", f"{(vehicle.volume_m3 or 0) * vehicle.compaction:,g} m³ loose"
    larger = _either(truck for truck in day.trucks if loads(truck) <= CAPACITY_TOLERANCE)
    return (
        f"Its {amount} fit no vehicle that may come: type {vehicle.type} takes {room}. "
        f"Split it into {math.ceil(loads(largest) / CAPACITY_TOLERANCE)} sites, "
        f"or {f'let a vehicle of type {larger} come' if larger else 'add a larger vehicle'}."
    )


def for_access(day: Day, site: int, trucks: Sequence[Truck]) -> str:
    """Say whether the site or a yard is out of the reach of some trucks, and which others get there."""
    if all(map(_yard_out_of_reach, trucks)):
        yards = " or ".join(day.study.places[stop].id for stop in _yard_out_of_reach(trucks[0]))
        return (
            f"Type {trucks[0].vehicle.type} cannot legally drive to and from {yards}. "
            "Move that to a street that it may use, or add a smaller vehicle."
        )
    reach_m = day.study.settings.rules.max_snap_m
    cause = f"Type {_either(trucks)} has no legal way to a street within {reach_m:g} m of it, and on to a tip."
    others = _either(truck for truck in day.trucks if truck not in trucks and truck.router.stops["points"][site])
    if others:
        return f"{cause} Type {others} can get there: make sure that there is one, that may come and holds the amount."
    return f"{cause} Add a smaller vehicle, move the site, or raise rules.max_snap_m so that it is wheeled out."


def for_fault(tour: DrivenTour, fault: Fault) -> str:
    """Say what would mend one fault of a trip to a single site."""
    kind, stop, _ = fault
    day, vehicle, end = tour.day, tour.truck.vehicle, tour.calls[-1]
    if kind == "max_km":
        return f"Raise max_km to {math.ceil(end.km)}."
    if kind == "battery":
        short_kwh = -min(call.energy_kwh for call in tour.calls)
        return f"Raise battery_kwh to {math.ceil((vehicle.battery_kwh or 0) + short_kwh)}, or add a charger on the way."
    if kind == "shift":
        limits = {"the shift": vehicle.shift[1], "the depot's hours": tour.truck.jobs[tour.truck.depot].closes}
        passed = " and ".join(name for name, limit in limits.items() if limit < end.arrive)
        return f"Extend {passed} to {_rounded_up(end.arrive)}."
    if stop is None:
        return "Widen the break window."
    call = tour.calls[tour.stops.index(stop, 1)]
    if kind == "last_pickup":
        return f"Move last_pickup_end to {_rounded_up(call.ready)}."
    place = "the site" if stop < day.site_count else day.study.places[stop].id
    return f"Keep {place} open until {_rounded_up(call.start)}."


def for_full_fleet(truck: Truck) -> str:
    """Say how to make room for a site that this truck could serve on a trip of its own."""
    vehicle = truck.vehicle
    limits = {
        "more trips": vehicle.max_trips,
        "more kilometres": vehicle.max_km,
        "longer hours": truck.hours[1] < math.inf or vehicle.last_pickup_end is not None,
        "a charger": vehicle.battery_kwh,
    }
    looser = " or ".join(name for name, limit in limits.items() if limit)
    return (
        "No room was found for it in any vehicle's day. "
        f"Add a vehicle of type {vehicle.type}{f', or try {looser}' if looser else ''}."
    )


def _yard_out_of_reach(truck: Truck) -> tuple[int, ...]:
    points = truck.router.stops["points"]
    if not points[truck.depot]:
        return (truck.depot,)
    return () if any(points[tip] for tip in truck.tips) else truck.tips


def _either(trucks: Iterable[Truck]) -> str:
    return " or ".join(dict.fromkeys(truck.vehicle.type for truck in trucks))


def _rounded_up(clock: float) -> str:
    return format_clock(math.ceil(round(clock, 6)))

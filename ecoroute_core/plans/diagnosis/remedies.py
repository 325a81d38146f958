"""What to change so that a site can be served, with the value that would do."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ecoroute_core.plans.evaluation.constraints import Fault
from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.problem.model import CAPACITY_TOLERANCE, Model, VehicleClass
from ecoroute_core.streets.nearest import nearest_segments
from ecoroute_core.streets.network import Network
from ecoroute_core.study.schema.clock import format_clock

FURTHEST_WHEELED_M = 1000  # an assumption: beyond this, the position is more likely wrong


def for_position(model: Model, network: Network, site: int) -> str:
    """Say what is wrong with a position that has no street near it."""
    lon, lat = model.study.positions[site]
    reach_m = model.study.settings.rules.max_snap_m
    cause = f"No street lies within {reach_m:g} m."
    if lon == lat == 0:
        return f"{cause} Its position is 0, 0: fill in the real one."
    _, (away_m, swapped_m) = nearest_segments(network, network.to_metres(np.array([[lon, lat], [lat, lon]])))
    if swapped_m <= reach_m:
        return f"{cause} Its lat and lon look swapped: exchange them."
    if away_m <= FURTHEST_WHEELED_M:
        return f"{cause} Check its position, or raise rules.max_snap_m to {math.ceil(max(away_m, reach_m)) + 1}."
    return f"{cause} Check its position, or use a street file that covers it."


def for_compatibility(model: Model, site: int) -> str:
    """Say what a site asks for that the fleet lacks."""
    row = model.study.sites[site]
    asked = {
        "vehicle_types": row.vehicle_types and f"of type {' or '.join(row.vehicle_types)}",
        "depot": row.depot and f"from depot {row.depot}",
    }
    wanted, cells = " ".join(text for text in asked.values() if text), [cell for cell in asked if asked[cell]]
    return f"Only a vehicle {wanted} may come, and there is none. Add one, or clear the site's {' and '.join(cells)}."


def for_size(model: Model, site: int, vehicle_classes: Sequence[VehicleClass]) -> str:
    """Say into how many parts a site must be split, and which other vehicles would hold it."""

    def loads(vehicle_class: VehicleClass) -> float:
        job, vehicle = vehicle_class.jobs[site], vehicle_class.vehicle
        return max(job.volume_m3 / (vehicle.volume_m3 or math.inf), job.weight_kg / (vehicle.payload_kg or math.inf))

    largest = min(vehicle_classes, key=loads)
    job, vehicle = largest.jobs[site], largest.vehicle
    if job.weight_kg > (vehicle.payload_kg or math.inf):
        amount, room = f"{job.weight_kg:,.0f} kg", f"{vehicle.payload_kg:,.0f} kg"
    else:
        amount, room = f"{model.volumes_m3[site]:,g} m³", f"{(vehicle.volume_m3 or 0) * vehicle.compaction:,g} m³ loose"
    larger = _either(
        vehicle_class for vehicle_class in model.vehicle_classes if loads(vehicle_class) <= CAPACITY_TOLERANCE
    )
    return (
        f"Its {amount} fit no vehicle that may come: type {vehicle.type} takes {room}. "
        f"Split it into {math.ceil(loads(largest) / CAPACITY_TOLERANCE)} sites, "
        f"or {f'let a vehicle of type {larger} come' if larger else 'add a larger vehicle'}."
    )


def for_access(model: Model, site: int, vehicle_classes: Sequence[VehicleClass]) -> str:
    """Say whether the site or a yard is out of the reach of some trucks, and which others get there."""
    if all(map(_facility_out_of_reach, vehicle_classes)):
        facilities = " or ".join(model.study.places[stop].id for stop in _facility_out_of_reach(vehicle_classes[0]))
        return (
            f"Type {vehicle_classes[0].vehicle.type} cannot legally drive to and from {facilities}. "
            "Move that to a street that it may use, or add a smaller vehicle."
        )
    reach_m = model.study.settings.rules.max_snap_m
    cause = f"Type {_either(vehicle_classes)} has no legal way to a street within {reach_m:g} m of it, and on to a tip."
    others = _either(
        vehicle_class
        for vehicle_class in model.vehicle_classes
        if vehicle_class not in vehicle_classes and vehicle_class.router.stops["points"][site]
    )
    if others:
        return f"{cause} Type {others} can get there: make sure that there is one, that may come and holds the amount."
    return f"{cause} Add a smaller vehicle, move the site, or raise rules.max_snap_m so that it is wheeled out."


def for_fault(tour: DrivenTour, fault: Fault) -> str:
    """Say what would mend one fault of a trip to a single site."""
    kind, stop, _ = fault
    model, vehicle, end = tour.model, tour.vehicle_class.vehicle, tour.labels[-1]
    if kind == "max_km":
        return f"Raise max_km to {math.ceil(end.km)}."
    if kind == "battery":
        short_kwh = -min(label.energy_kwh for label in tour.labels)
        return f"Raise battery_kwh to {math.ceil((vehicle.battery_kwh or 0) + short_kwh)}, or add a charger on the way."
    if kind == "shift":
        limits = {
            "the shift": vehicle.shift[1],
            "the depot's hours": tour.vehicle_class.jobs[tour.vehicle_class.depot].closes,
        }
        passed = " and ".join(name for name, limit in limits.items() if limit < end.arrive)
        return f"Extend {passed} to {_rounded_up(end.arrive)}."
    if stop is None:
        return "Widen the break window."
    label = tour.labels[tour.stops.index(stop, 1)]
    if kind == "last_pickup":
        return f"Move last_pickup_end to {_rounded_up(label.ready)}."
    place = "the site" if stop < model.site_count else model.study.places[stop].id
    return f"Keep {place} open until {_rounded_up(label.start)}."


def for_full_fleet(vehicle_class: VehicleClass) -> str:
    """Say how to make room for a site that this truck could serve on a trip of its own."""
    vehicle = vehicle_class.vehicle
    limits = {
        "more trips": vehicle.max_trips,
        "more kilometres": vehicle.max_km,
        "longer hours": vehicle_class.hours[1] < math.inf or vehicle.last_pickup_end is not None,
        "a charger": vehicle.battery_kwh,
    }
    looser = " or ".join(name for name, limit in limits.items() if limit)
    return (
        "No room was found for it in any vehicle's day. "
        f"Add a vehicle of type {vehicle.type}{f', or try {looser}' if looser else ''}."
    )


def _facility_out_of_reach(vehicle_class: VehicleClass) -> tuple[int, ...]:
    points = vehicle_class.router.stops["points"]
    if not points[vehicle_class.depot]:
        return (vehicle_class.depot,)
    return () if any(points[tip] for tip in vehicle_class.tips) else vehicle_class.tips


def _either(vehicle_classes: Iterable[VehicleClass]) -> str:
    return " or ".join(dict.fromkeys(vehicle_class.vehicle.type for vehicle_class in vehicle_classes))


def _rounded_up(clock: float) -> str:
    return format_clock(math.ceil(round(clock, 6)))

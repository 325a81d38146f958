"""The rules that a driven tour breaks."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.evaluation.schedule import TOLERANCE
from ecoroute_core.plans.plan import Violation
from ecoroute_core.study.schema.clock import during, format_clock, window

Fault = tuple[str, int | None, str]  # kind, stop, message


def fleet_violations(tours: Sequence[DrivenTour]) -> list[Violation]:
    """List every rule broken by each tour, and by the tours together."""
    violations = []
    used: Counter[str] = Counter()
    visits: Counter[int] = Counter()
    for tour in tours:
        faults, vehicle = list(tour_faults(tour)), tour.vehicle_class.vehicle
        used[vehicle.type] += 1
        if used[vehicle.type] > vehicle.count:
            faults.append(("fleet", None, f"The fleet has only {vehicle.count} of type {vehicle.type}."))
        for stop in tour.stops:
            visits[stop] += 1
            if stop < tour.model.site_count and visits[stop] > 1:
                faults.append(("duplicate", stop, "The site is served more than once."))
        places = tour.model.study.places
        violations += [
            Violation(kind=kind, vehicle=tour.vehicle, stop=None if stop is None else places[stop].id, message=message)
            for kind, stop, message in faults
        ]
    return violations


def tour_faults(tour: DrivenTour) -> Iterator[Fault]:
    """Give every rule that one tour breaks."""
    for stop in tour.out_of_reach:
        yield "unreachable", stop, "This vehicle has no legal way there and on, so the stop is left out."
    if tour.labels:
        yield from _stop_faults(tour)
        yield from _day_faults(tour)


def _stop_faults(tour: DrivenTour) -> Iterator[Fault]:
    model, vehicle_class, vehicle = tour.model, tour.vehicle_class, tour.vehicle_class.vehicle
    last_pickup_end = window(vehicle.shift_start, vehicle.last_pickup_end)[1]
    told_late = False
    for position in range(1, len(tour.stops) - 1):
        stop = tour.stops[position]
        label = tour.labels[position]
        load = tour.loads[position]
        before = tour.loads[position - 1]
        place = model.study.places[stop]
        closes = during(window(place.opens, place.closes), vehicle.shift)[1]
        if label.start > closes + TOLERANCE:
            yield "time_window", stop, f"Service starts at {format_clock(label.start)}, {_late(label.start, closes)}."
        if stop >= model.site_count:
            if (
                stop != vehicle_class.depot
                and stop in model.study.stops_of_kind("depot")
                and not vehicle_class.jobs[stop].charger_kw
            ):
                yield (
                    "depot",
                    stop,
                    f"This is not the vehicle's depot, which is {model.study.places[vehicle_class.depot].id}.",
                )
            continue
        if label.ready > last_pickup_end + TOLERANCE and not told_late:
            told_late = True
            end = max(
                label.ready for stop, label in zip(tour.stops, tour.labels, strict=True) if stop < model.site_count
            )
            yield "last_pickup", stop, f"Pickups go on until {format_clock(end)}, {_late(end, last_pickup_end)}."
        if not vehicle_class.fits(load.volume_m3, load.weight_kg) and vehicle_class.fits(
            before.volume_m3, before.weight_kg
        ):
            yield (
                "capacity",
                stop,
                f"The load reaches {load.volume_m3:.2f} m³ and {load.weight_kg:,.0f} kg, more than fits.",
            )
        if not model.is_compatible(vehicle_class, stop):
            yield "compatibility", stop, "The site is reserved for another vehicle type or depot."
        elif not model.may_stop(vehicle_class, stop):
            yield "access", stop, "This vehicle may not use the site's street, and another type may."


def _day_faults(tour: DrivenTour) -> Iterator[Fault]:
    vehicle_class, vehicle, end, load = tour.vehicle_class, tour.vehicle_class.vehicle, tour.labels[-1], tour.loads[-1]
    if end.arrive > vehicle_class.hours[1] + TOLERANCE:
        yield (
            "shift",
            vehicle_class.depot,
            f"The vehicle is home at {format_clock(end.arrive)}, {_late(end.arrive, vehicle_class.hours[1])}.",
        )
    if load.sites:
        yield "disposal", vehicle_class.depot, "The vehicle comes home loaded."
    if load.trips_done > (vehicle.max_trips or math.inf):
        yield "max_trips", None, f"It makes {load.trips_done} trips, and may make {vehicle.max_trips}."
    sites = [stop for stop in tour.stops if stop < tour.model.site_count]
    if len(sites) > (vehicle.max_sites or math.inf):
        yield "max_sites", None, f"It serves {len(sites)} sites, and may serve {vehicle.max_sites}."
    if (day_m3 := sum(tour.model.volumes_m3[site] for site in sites)) > (vehicle.max_day_m3 or math.inf) + TOLERANCE:
        yield "max_day_m3", None, f"It collects {day_m3:,.1f} m³, and may collect {vehicle.max_day_m3:g}."
    if end.km > (vehicle.max_km or math.inf) + TOLERANCE:
        yield "max_km", None, f"It drives {end.km:.1f} km, and may drive {vehicle.max_km:g}."
    if not end.rested and end.arrive > vehicle_class.break_window[1] + TOLERANCE:
        yield "break", None, "No stop leaves room for the break within its window."
    flat = next(
        (stop for stop, label in zip(tour.stops, tour.labels, strict=True) if label.energy_kwh < -TOLERANCE), None
    )
    if flat is not None:
        yield (
            "battery",
            flat,
            f"The battery falls {-min(label.energy_kwh for label in tour.labels):.1f} kWh below its reserve.",
        )


def _late(clock: float, limit: float) -> str:
    return f"{math.ceil(clock - limit)} min after {format_clock(limit)}"

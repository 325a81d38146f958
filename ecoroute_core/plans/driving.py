"""From a tour as it was given to one that is complete and timed."""

from dataclasses import dataclass
from functools import cached_property

from ecoroute_core.plans.loads import Load, loads_along
from ecoroute_core.plans.timetable import Call, NoWayError, drive
from ecoroute_core.plans.tours import Driving, Tour
from ecoroute_core.problem.day import Day, Truck


@dataclass(frozen=True)
class DrivenTour:
    """A tour from depot to depot, with a call for each stop. It has none if the vehicle cannot go round at all."""

    day: Day
    vehicle: str
    truck: Truck
    stops: tuple[int, ...]
    calls: list[Call]
    driving: Driving | None
    out_of_reach: tuple[int, ...]  # stops that were given and had to be left out

    @cached_property
    def loads(self) -> list[Load]:
        """The load on leaving each stop."""
        return loads_along(self.day, self.truck, self.stops)


def drive_tour(day: Day, tour: Tour) -> DrivenTour:
    """Complete and time a tour, choosing the depot and the last tip where it leaves them open."""
    trucks = day.trucks_of_type(tour.type)
    named = [truck for truck in trucks if truck.depot == tour.stops[0]]
    named = named or [truck for truck in trucks if truck.depot == tour.stops[-1]]
    if tour.driving:
        return DrivenTour(day, tour.vehicle, named[0], tour.stops, *drive(day, named[0], tour.stops, tour.driving), ())

    def badness(driven: DrivenTour) -> tuple[float, ...]:
        strangers = sum(not day.is_compatible(driven.truck, stop) for stop in driven.stops if stop < day.site_count)
        faults_and_km = (driven.calls[-1].faults, driven.calls[-1].km) if driven.calls else (0, 0)
        return len(driven.out_of_reach), strangers, *faults_and_km

    options = [(truck, stops) for truck in named or trucks for stops in _completions(day, truck, tour.stops)]
    return min((_drive_what_can_be_reached(day, tour.vehicle, truck, stops) for truck, stops in options), key=badness)


def _completions(day: Day, truck: Truck, stops: tuple[int, ...]) -> list[list[int]]:
    inner = list(stops[stops[0] == truck.depot :])
    if inner and inner[-1] == truck.depot:
        inner.pop()
    if not loads_along(day, truck, [*inner, truck.depot])[-1].sites:
        return [[truck.depot, *inner, truck.depot]]
    return [[truck.depot, *inner, tip, truck.depot] for tip in truck.tips]


def _drive_what_can_be_reached(day: Day, vehicle: str, truck: Truck, stops: list[int]) -> DrivenTour:
    points = truck.router.stops["points"]
    if not points[truck.depot]:
        return DrivenTour(day, vehicle, truck, (), [], None, tuple(stops[:-1]))
    out_of_reach = [stop for stop in stops if not points[stop]]
    stops = [stop for stop in stops if points[stop]]
    while True:
        try:
            return DrivenTour(day, vehicle, truck, tuple(stops), *drive(day, truck, stops), tuple(out_of_reach))
        except NoWayError as error:
            out_of_reach.append(stops.pop(min(error.position, len(stops) - 2)))

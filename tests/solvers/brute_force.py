"""The best plan of a tiny study, by listing every route and judging it with the evaluator alone."""

import math
from itertools import pairwise, product

from ecoroute_core.plans.driving import DrivenTour
from ecoroute_core.plans.evaluator import check_caps
from ecoroute_core.plans.loads import loads_along
from ecoroute_core.plans.scoring import add_up, score_route
from ecoroute_core.plans.timetable import NoWayError, drive, ways_of_driving
from ecoroute_core.plans.violations import tour_faults
from ecoroute_core.streets.legs import points_of


def best_plan(day, goal):
    """Return the fewest sites unserved, whether the caps are then missed, and the least objective. One truck a type."""
    options = []
    for vehicle in day.study.fleet:
        routes = {frozenset(): [None]}
        for truck in day.trucks_of_type(vehicle.type):
            for stops in _sequences(day, truck, (truck.depot,)):
                sites = frozenset(stop for stop in stops if stop < day.site_count)
                routes.setdefault(sites, []).extend(_legal_routes(day, truck, stops))
        options.append({sites: _worth_keeping(found, goal) for sites, found in routes.items() if found})
    ranks = []
    for split in product(*options):
        if len(frozenset().union(*split)) == sum(map(len, split)):
            for routes in product(*(option[sites] for option, sites in zip(options, split, strict=True))):
                totals = add_up([route for route in routes if route], len(options))
                missed = not all(cap.met for cap in check_caps(goal, totals))
                ranks.append((day.site_count - totals.sites, missed, goal.value(totals.terms)))
    return min(ranks)


def _sequences(day, truck, stops):
    """Extend a beginning in every way that does not overload the truck or plainly come too late."""
    load, at_site = loads_along(day, truck, stops)[-1], stops[-1] < day.site_count
    if not truck.holds(load.volume_m3, load.weight_kg) or (at_site and _too_late(day, truck, stops)):
        return
    if load.sites if truck.depot in truck.tips else load.trips_done and not load.sites:
        yield (*stops, truck.depot)
    following = [site for site in range(day.site_count) if site not in stops and day.may_serve(truck, site)]
    if load.trips_done >= (truck.vehicle.max_trips or math.inf):
        following = []
    following += truck.tips * bool(load.sites)
    chargers = [stop for stop, job in enumerate(truck.jobs) if job.charger_kw and stop != stops[-1]]
    for stop in following + [stop for stop in chargers if stops.count(stop) < 2]:
        yield from _sequences(day, truck, (*stops, stop))


def _too_late(day, truck, stops):
    clock = truck.hours[0]
    for before, stop in pairwise(stops):
        legs = (
            truck.router.leg(*ends, 0)
            for ends in product(points_of(truck.router, before), points_of(truck.router, stop))
        )
        start = max(clock + min((leg.minutes for leg in legs if leg), default=math.inf), truck.jobs[stop].opens)
        clock = start + truck.jobs[stop].service_min
    return start > truck.jobs[stops[-1]].closes or clock > truck.hours[1]


def _legal_routes(day, truck, stops):
    """Score every way of driving the stops that no other beats in km, time and charge."""
    try:
        ways = ways_of_driving(day, truck, stops)
    except NoWayError:
        return
    for calls, driving in ways:
        idle_charger = any(
            truck.jobs[stop].charger_kw and not choice.charge_kwh
            for stop, choice in zip(stops, driving.choices, strict=True)
        )
        if not (calls[-1].faults or idle_charger):
            tour = DrivenTour(day, "", truck, stops, *drive(day, truck, stops, driving), ())
            if not any(tour_faults(tour)):
                yield score_route(tour, with_geometry=False)


def _worth_keeping(routes, goal):
    """Keep the routes that no other beats in the objective and in all that a cap counts."""
    ceiling, kept = goal.limits.get("co2_kg_per_km"), []

    def counts(route):
        if route is None:
            return (0, 0, 0)
        value = goal.value(add_up([route], 1).terms)
        return value, route.co2_kg * bool(goal.limits), route.co2_kg - ceiling * route.km if ceiling else 0

    for figures, route in sorted(((counts(route), route) for route in routes), key=lambda pair: pair[0]):
        if not any(other[1] <= figures[1] and other[2] <= figures[2] for other, _ in kept):
            kept.append((figures, route))
    return [route for _, route in kept]

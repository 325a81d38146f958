"""The best plan of a tiny study, by listing every route and judging it with the evaluator alone."""

import math
from itertools import pairwise, product

from ecoroute_core.plans.evaluation.constraints import tour_faults
from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.evaluation.evaluator import check_caps
from ecoroute_core.plans.evaluation.loads import loads_along
from ecoroute_core.plans.evaluation.schedule import NoWayError, schedule_route, ways_of_driving
from ecoroute_core.plans.evaluation.totals import add_up, score_route
from ecoroute_core.streets.routing.legs import points_of


def best_plan(model, objective):
    """Return the fewest sites unserved, whether the caps are then missed, and the least objective. One truck a type."""
    options = []
    for vehicle in model.study.fleet:
        routes = {frozenset(): [None]}
        for vehicle_class in model.classes_of_type(vehicle.type):
            for stops in _sequences(model, vehicle_class, (vehicle_class.depot,)):
                sites = frozenset(stop for stop in stops if stop < model.site_count)
                routes.setdefault(sites, []).extend(_legal_routes(model, vehicle_class, stops))
        options.append({sites: _worth_keeping(found, objective) for sites, found in routes.items() if found})
    fitnesses = []
    for split in product(*options):
        if len(frozenset().union(*split)) == sum(map(len, split)):
            for routes in product(*(option[sites] for option, sites in zip(options, split, strict=True))):
                totals = add_up([route for route in routes if route], len(options))
                missed = not all(cap.met for cap in check_caps(objective, totals))
                fitnesses.append((model.site_count - totals.sites, missed, objective.value(totals.terms)))
    return min(fitnesses)


def _sequences(model, vehicle_class, stops):
    """Extend a beginning in every way that does not overload the truck or plainly come too late."""
    load, at_site = loads_along(model, vehicle_class, stops)[-1], stops[-1] < model.site_count
    if not vehicle_class.fits(load.volume_m3, load.weight_kg) or (at_site and _too_late(model, vehicle_class, stops)):
        return
    if load.sites if vehicle_class.depot in vehicle_class.tips else load.trips_done and not load.sites:
        yield (*stops, vehicle_class.depot)
    following = [site for site in range(model.site_count) if site not in stops and model.may_serve(vehicle_class, site)]
    if load.trips_done >= (vehicle_class.vehicle.max_trips or math.inf):
        following = []
    following += vehicle_class.tips * bool(load.sites)
    chargers = [stop for stop, job in enumerate(vehicle_class.jobs) if job.charger_kw and stop != stops[-1]]
    for stop in following + [stop for stop in chargers if stops.count(stop) < 2]:
        yield from _sequences(model, vehicle_class, (*stops, stop))


def _too_late(model, vehicle_class, stops):
    clock = vehicle_class.hours[0]
    for before, stop in pairwise(stops):
        legs = (
            vehicle_class.router.leg(*ends, 0)
            for ends in product(points_of(vehicle_class.router, before), points_of(vehicle_class.router, stop))
        )
        start = max(clock + min((leg.minutes for leg in legs if leg), default=math.inf), vehicle_class.jobs[stop].opens)
        clock = start + vehicle_class.jobs[stop].service_min
    return start > vehicle_class.jobs[stops[-1]].closes or clock > vehicle_class.hours[1]


def _legal_routes(model, vehicle_class, stops):
    """Score every way of driving the stops that no other beats in km, time and charge."""
    try:
        ways = ways_of_driving(model, vehicle_class, stops)
    except NoWayError:
        return
    for labels, driving in ways:
        idle_charger = any(
            vehicle_class.jobs[stop].charger_kw and not choice.charge_kwh
            for stop, choice in zip(stops, driving.choices, strict=True)
        )
        if not (labels[-1].faults or idle_charger):
            tour = DrivenTour(
                model, "", vehicle_class, stops, *schedule_route(model, vehicle_class, stops, driving), ()
            )
            if not any(tour_faults(tour)):
                yield score_route(tour, with_geometry=False)


def _worth_keeping(routes, objective):
    """Keep the routes that no other beats in the objective and in all that a cap counts."""
    ceiling, kept = objective.limits.get("co2_kg_per_km"), []

    def counts(route):
        if route is None:
            return (0, 0, 0)
        value = objective.value(add_up([route], 1).terms)
        return value, route.co2_kg * bool(objective.limits), route.co2_kg - ceiling * route.km if ceiling else 0

    for figures, route in sorted(((counts(route), route) for route in routes), key=lambda pair: pair[0]):
        if not any(other[1] <= figures[1] and other[2] <= figures[2] for other, _ in kept):
            kept.append((figures, route))
    return [route for _, route in kept]

"""Pricing and making the insertion of one site. Each gap is priced in constant time, load included."""

from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, Problem
from ecoroute_core.solvers.kernel.clock import after, first_stay
from ecoroute_core.solvers.kernel.confirming import confirm
from ecoroute_core.solvers.kernel.randomness import uniform
from ecoroute_core.solvers.kernel.routes import copy_route, insert_visit, refresh_inlined, restore, touch
from ecoroute_core.solvers.kernel.state import MOST_REFUSALS, NOWHERE, SPARE, TOLERANCE, Search
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, inlined

REFUSALS_PER_ROUTE = 3


@inlined
def insert_site(problem: Problem, search: Search, site: int, only_route: int, most_cost: float) -> bool:
    """Put a site where it costs least, in `only_route` if it fits there. Return whether there was room."""
    state, offer = search.state[0], search.offers[0]
    splits_trips, neighbours, state.refusals = state.splits_trips, state.neighbours, 0
    while state.refusals < MOST_REFUSALS:
        search.shortlist[0], offer.cost, offer.route = only_route, most_cost, NOWHERE
        find_offer(problem, search, site, _shortlist(problem, search, site, neighbours) if only_route == NOWHERE else 1)
        if offer.route != NOWHERE:
            if take_offer(problem, search):
                break
        elif only_route != NOWHERE:
            only_route = NOWHERE
        elif most_cost < UNLIMITED or not (neighbours or (problem.aim[0].has_trips and not state.splits_trips)):
            break
        else:
            neighbours, state.splits_trips = 0, True  # look everywhere before giving up
    state.splits_trips = splits_trips
    return bool(search.places[site].route != NOWHERE)


@compiled
def find_idle_routes(problem: Problem, search: Search) -> None:
    """Note one route with no work for each truck. The others like it need no trying."""
    for prices in search.prices:
        prices.idle = NOWHERE
    for number in range(search.state[0].vehicles - 1, -1, -1):
        if not search.routes[number].sites:
            search.prices[search.routes[number].truck].idle = number


@inlined
def _shortlist(problem: Problem, search: Search, site: int, neighbours: int) -> int:
    """List the routes of a site's nearest neighbours (or, given none, all routes) and the idle ones. Count them."""
    routes, shortlist, count = search.routes, search.shortlist, 0
    for neighbour in problem.neighbours[site, :neighbours]:
        number = search.places[neighbour].route
        if number != NOWHERE and not routes[number].listed:
            routes[number].listed, shortlist[count] = True, number
            count += 1
    for number in shortlist[:count]:
        routes[number].listed = False
    for number in range(0 if neighbours else search.state[0].vehicles):
        shortlist[count] = number
        count += routes[number].sites > 0
    for prices in search.prices:
        if prices.idle != NOWHERE:
            shortlist[count] = prices.idle
            count += 1
    return count


@inlined
def take_offer(problem: Problem, search: Search) -> bool:
    """Make the best insertion found. A careful search undoes it, and will not offer it again, if it is not legal."""
    state, offer = search.state[0], search.offers[0]
    number, route, visits = offer.route, search.routes[offer.route], search.visits[offer.route]
    touch(search, number)
    checks = state.careful and problem.trucks[route.truck].needs_timetable
    if checks:
        copy_route(search.routes, search.visits, number, SPARE * state.vehicles)
    insert_visit(route, visits, offer.gap, offer.node)
    if offer.tip != NOWHERE:
        insert_visit(route, visits, offer.gap + (not offer.tip_first), offer.tip)
    refresh_inlined(problem, search, number)
    if not checks or confirm(problem, search, number):
        if route.sites == 1:
            find_idle_routes(problem, search)
        return True
    restore(problem, search, SPARE * state.vehicles, number)
    search.places[problem.jobs[route.truck, offer.node].stop].route = NOWHERE
    state.refusals += 1
    search.offers[state.refusals] = offer
    return False


@inlined
def find_offer(problem: Problem, search: Search, site: int, listed: int) -> None:
    """Improve `search.offers[0]` with the cheapest hopeful insertion into a shortlisted route."""
    state = search.state[0]
    for number in search.shortlist[:listed]:
        route = search.routes[number]
        truck, approaches = problem.trucks[route.truck], problem.approaches[route.truck, site]
        if route.sites == 0 and (search.prices[truck.fleet_row].used >= truck.count or state.used >= state.most_used):
            continue
        if not route.feasible or route.size + 2 > search.visits.shape[1] or route.sites >= truck.max_sites:
            continue
        for node in range(approaches.first_node, approaches.first_node + approaches.count):
            job = problem.jobs[route.truck, node]
            if route.day_m3 + job.volume_m3 > truck.max_day_m3:
                break
            if (
                route.least_volume_m3 + job.volume_m3 <= truck.volume_m3
                and route.least_weight_kg + job.weight_kg <= truck.payload_kg
            ):
                _offer_within_trips(problem, search, number, node)
            if route.trips < truck.max_trips and (route.sites or not truck.unloads_at_home):
                _offer_with_unloading(problem, search, number, node)


@inlined
def _prices_for(problem: Problem, search: Search, route: Any, job: Any) -> Any:
    """Return the price of a minute on this route, and the part of an insertion's cost that is the same in every gap."""
    state, truck, prices = search.state[0], problem.trucks[route.truck], search.prices[route.truck]
    per_min = prices.per_min + state.balance_pull * (route.minutes - state.mean_min)
    fixed = prices.per_fuel * job.fuel + truck.per_harm * job.harm + per_min * job.service_min
    return per_min, fixed + (0.0 if route.sites else truck.per_route)


@inlined
def _offer_within_trips(problem: Problem, search: Search, number: int, node: int) -> None:
    route, visits, offer = search.routes[number], search.visits[number], search.offers[0]
    truck, job, prices = problem.trucks[route.truck], problem.jobs[route.truck, node], search.prices[route.truck]
    km_into, km_from, minutes = (
        problem.km_into[truck.profile, node],
        problem.km[truck.profile, node],
        problem.minutes[truck.profile],
    )
    per_min, fixed = _prices_for(problem, search, route, job)
    per_km, per_load_km, own_share = prices.per_km, prices.per_load_km, job.load_share
    room_m3, room_kg = truck.volume_m3 - job.volume_m3, truck.payload_kg - job.weight_kg
    closes, earliest_end = (
        (job.closes + TOLERANCE, job.opens + job.service_min - TOLERANCE)
        if truck.has_clock
        else (UNLIMITED, -UNLIMITED)
    )
    best_cost = offer.cost - fixed
    gap, last_gap = truck.fixed - 1, route.size - 2
    while gap < last_gap:
        gap += 1
        visit, following = visits[gap], visits[gap + 1]
        if visit.ready > closes:
            break
        if visit.trip_volume_m3 > room_m3 or visit.trip_weight_kg > room_kg:
            gap = visit.trip_end - 1
            continue
        if following.latest < earliest_end:
            continue
        onward_km = km_from[following.node]
        extra_km = km_into[visit.node] + onward_km - visit.leg_km
        extra_load_km = visit.load_share * extra_km + own_share * (onward_km + following.km_to_unload)
        cost = per_km * extra_km + per_load_km * extra_load_km
        if per_min:
            cost += per_min * (
                minutes[visit.node, node] + minutes[node, following.node] - minutes[visit.node, following.node]
            )
        if cost >= best_cost or not _in_range(truck, route, job, extra_km, extra_load_km):
            continue
        if truck.has_clock:
            ready = served_at(problem, truck, job, visit.ready, minutes[visit.node, node])
            if after(problem.traffic, ready, minutes[node, following.node]) > following.latest + TOLERANCE:
                continue
        if _put_forward(search.state[0], search.offers, cost + fixed, number, gap, node, NOWHERE, False):
            best_cost = cost


@inlined
def _offer_with_unloading(problem: Problem, search: Search, number: int, node: int) -> None:
    """Offer the site as the end of a new trip, or as its start, cutting an old trip in two if need be."""
    route, visits, offer = search.routes[number], search.visits[number], search.offers[0]
    truck, jobs, prices = problem.trucks[route.truck], problem.jobs[route.truck], search.prices[route.truck]
    job, km, minutes = jobs[node], problem.km[truck.profile], problem.minutes[truck.profile]
    per_min, fixed = _prices_for(problem, search, route, job)
    last_gap, splits_trips = route.size - 2, search.state[0].splits_trips
    gap = truck.fixed - 1
    while gap < last_gap:
        gap += 1
        if visits[gap].is_site and not splits_trips:
            gap = visits[gap].trip_end - 1
        visit, following = visits[gap], visits[gap + 1]
        ends_trip = not following.unloads and (splits_trips or not visit.is_site)
        starts_trip = visit.is_site and (splits_trips or (gap == last_gap and truck.unloads_at_home))
        for tip_first in range(0 if ends_trip else 1, 2 if starts_trip else 1):
            volume_m3 = visit.trip_volume_m3 - visit.volume_m3 if tip_first else visit.volume_m3
            weight_kg = visit.trip_weight_kg - visit.weight_kg if tip_first else visit.weight_kg
            if volume_m3 + job.volume_m3 > truck.volume_m3 or weight_kg + job.weight_kg > truck.payload_kg:
                continue
            for tip in problem.yards[route.truck, : truck.tips]:
                first, second = (tip, node) if tip_first else (node, tip)
                in_km, across_km, out_km = km[visit.node, first], km[first, second], km[second, following.node]
                extra_km = in_km + across_km + out_km - visit.leg_km
                extra_load_km = visit.load_share * (in_km - visit.leg_km - following.km_to_unload)
                if tip_first:
                    extra_load_km += job.load_share * (out_km + following.km_to_unload)
                else:
                    extra_load_km += (visit.load_share + job.load_share) * across_km
                cost = fixed + prices.per_km * extra_km + prices.per_load_km * extra_load_km
                if per_min:
                    driving_min = minutes[visit.node, first] + minutes[first, second] + minutes[second, following.node]
                    cost += per_min * (driving_min + jobs[tip].service_min - minutes[visit.node, following.node])
                if cost >= offer.cost or not _in_range(truck, route, job, extra_km, extra_load_km):
                    continue
                if truck.has_clock:
                    ready = served_at(problem, truck, jobs[first], visit.ready, minutes[visit.node, first])
                    ready = served_at(problem, truck, jobs[second], ready, minutes[first, second])
                    if after(problem.traffic, ready, minutes[second, following.node]) > following.latest + TOLERANCE:
                        continue
                _put_forward(search.state[0], search.offers, cost, number, gap, node, tip, tip_first == 1)


@inlined
def _in_range(truck: Any, route: Any, job: Any, extra_km: float, extra_load_km: float) -> Any:
    fuel = route.fuel + job.fuel + truck.fuel_per_km * extra_km + truck.fuel_per_load_km * extra_load_km
    return route.km + extra_km <= truck.max_km + TOLERANCE and (fuel <= truck.usable_kwh or truck.chargers > 0)


@inlined
def served_at(problem: Problem, truck: Any, job: Any, depart: float, leg_min: float) -> Any:
    """Return when a job would be done, or a time past every limit if it would start too late."""
    start = max(after(problem.traffic, depart, leg_min), job.opens)
    if job.timetables:
        start = first_stay(problem.closures[truck.profile], job.timetables, start, job.service_min)
    return start + job.service_min if start <= job.closes + TOLERANCE else 2 * UNLIMITED


@inlined
def _put_forward(
    state: Any, offers: Array, cost: float, number: int, gap: int, node: int, tip: int, tip_first: bool
) -> bool:
    """Make this the best offer, unless it was refused before, or is overlooked by chance to vary the search."""
    refused_here = 0
    for refused in offers[1 : state.refusals + 1]:
        if refused.route == number:
            refused_here += REFUSALS_PER_ROUTE if (refused.gap, refused.node, refused.tip) == (gap, node, tip) else 1
    if refused_here >= REFUSALS_PER_ROUTE or uniform(state) < state.blink_rate:
        return False
    offer = offers[0]
    offer.cost, offer.route, offer.gap, offer.node, offer.tip, offer.tip_first = cost, number, gap, node, tip, tip_first
    return True

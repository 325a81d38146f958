"""Evaluating and making the insertion of one site. Each gap is evaluated in constant time, load included."""

from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.capacity import fits_day, fits_with, in_range
from ecoroute_core.solvers.kernel.clock import after, first_stay
from ecoroute_core.solvers.kernel.feasibility import check_feasibility
from ecoroute_core.solvers.kernel.randomness import uniform
from ecoroute_core.solvers.kernel.routes import copy_route, insert_visit, refresh_inlined, restore, touch
from ecoroute_core.solvers.kernel.state import MAX_REFUSALS, NOWHERE, SPARE, TOLERANCE, SearchState
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, inlined

REFUSALS_PER_ROUTE = 3


@inlined
def insert_site(problem: ProblemData, search: SearchState, site: int, only_route: int, max_cost: float) -> bool:
    """Put a site where it costs least, in `only_route` if it fits there. Return whether there was room."""
    state, insertion = search.state[0], search.insertions[0]
    splits_trips, neighbours, state.refusals = state.splits_trips, state.neighbours, 0
    while state.refusals < MAX_REFUSALS:
        search.shortlist[0], insertion.cost, insertion.route = only_route, max_cost, NOWHERE
        find_insertion(
            problem, search, site, _shortlist(problem, search, site, neighbours) if only_route == NOWHERE else 1
        )
        if insertion.route != NOWHERE:
            if apply_insertion(problem, search):
                break
        elif only_route != NOWHERE:
            only_route = NOWHERE
        elif max_cost < UNLIMITED or not (neighbours or (problem.objective[0].has_trips and not state.splits_trips)):
            break
        else:
            neighbours, state.splits_trips = 0, True  # look everywhere before giving up
    state.splits_trips = splits_trips
    return bool(search.places[site].route != NOWHERE)


@compiled
def find_idle_routes(problem: ProblemData, search: SearchState) -> None:
    """Note one route with no work for each vehicle class. The others like it need no trying."""
    for weights in search.weights:
        weights.idle = NOWHERE
    for number in range(search.state[0].vehicles - 1, -1, -1):
        if not search.routes[number].sites:
            search.weights[search.routes[number].vehicle_class].idle = number


@inlined
def _shortlist(problem: ProblemData, search: SearchState, site: int, neighbours: int) -> int:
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
    for weights in search.weights:
        if weights.idle != NOWHERE:
            shortlist[count] = weights.idle
            count += 1
    return count


@inlined
def apply_insertion(problem: ProblemData, search: SearchState) -> bool:
    """Make the best insertion found. With exact checks, undo it and refuse it from now on if it is not legal."""
    state, insertion = search.state[0], search.insertions[0]
    number, route, visits = insertion.route, search.routes[insertion.route], search.visits[insertion.route]
    touch(search, number)
    checks = state.exact_checks and problem.vehicle_classes[route.vehicle_class].needs_schedule
    if checks:
        copy_route(search.routes, search.visits, number, SPARE * state.vehicles)
    insert_visit(route, visits, insertion.gap, insertion.node)
    if insertion.tip != NOWHERE:
        insert_visit(route, visits, insertion.gap + (not insertion.tip_first), insertion.tip)
    refresh_inlined(problem, search, number)
    if not checks or check_feasibility(problem, search, number):
        if route.sites == 1:
            find_idle_routes(problem, search)
        return True
    restore(problem, search, SPARE * state.vehicles, number)
    search.places[problem.jobs[route.vehicle_class, insertion.node].stop].route = NOWHERE
    state.refusals += 1
    search.insertions[state.refusals] = insertion
    return False


@inlined
def find_insertion(problem: ProblemData, search: SearchState, site: int, listed: int) -> None:
    """Improve `search.insertions[0]` with the cheapest relaxed insertion into a shortlisted route."""
    state = search.state[0]
    for number in search.shortlist[:listed]:
        route = search.routes[number]
        vehicle = problem.vehicle_classes[route.vehicle_class]
        approaches = problem.approaches[route.vehicle_class, site]
        if route.sites == 0 and (
            search.weights[vehicle.fleet_row].used >= vehicle.count or state.used >= state.max_used
        ):
            continue
        if not route.feasible or route.size + 2 > search.visits.shape[1]:
            continue
        for node in range(approaches.first_node, approaches.first_node + approaches.count):
            job = problem.jobs[route.vehicle_class, node]
            if not fits_day(vehicle, route.sites + 1, route.trips, route.day_m3 + job.volume_m3):
                break
            if fits_with(vehicle, route.min_trip_m3, route.min_trip_kg, job):
                _try_within_trips(problem, search, number, node)
            if route.trips < vehicle.max_trips and (route.sites or not vehicle.unloads_at_home):
                _try_with_unloading(problem, search, number, node)


@inlined
def _weights_for(problem: ProblemData, search: SearchState, route: Any, job: Any) -> Any:
    """Return the weight on a minute on this route, and the part of the delta cost that is the same in every gap."""
    state = search.state[0]
    vehicle = problem.vehicle_classes[route.vehicle_class]
    weights = search.weights[route.vehicle_class]
    per_min = weights.per_min + state.balance_pull * (route.minutes - state.mean_min)
    fixed = weights.per_fuel * job.fuel + vehicle.per_pollutant * job.pollutant_cost + per_min * job.service_min
    return per_min, fixed + (0.0 if route.sites else vehicle.per_route)


@inlined
def _try_within_trips(problem: ProblemData, search: SearchState, number: int, node: int) -> None:
    route, visits, insertion = search.routes[number], search.visits[number], search.insertions[0]
    vehicle = problem.vehicle_classes[route.vehicle_class]
    job = problem.jobs[route.vehicle_class, node]
    weights = search.weights[route.vehicle_class]
    km_into = problem.km_into[vehicle.profile, node]
    km_from = problem.km[vehicle.profile, node]
    minutes = problem.minutes[vehicle.profile]
    per_min, fixed = _weights_for(problem, search, route, job)
    per_km, per_load_km, own_share = weights.per_km, weights.per_load_km, job.load_share
    closes, earliest_end = (
        (job.closes + TOLERANCE, job.opens + job.service_min - TOLERANCE)
        if vehicle.has_clock
        else (UNLIMITED, -UNLIMITED)
    )
    best_cost = insertion.cost - fixed
    gap, last_gap = vehicle.fixed - 1, route.size - 2
    while gap < last_gap:
        gap += 1
        visit, following = visits[gap], visits[gap + 1]
        if visit.ready > closes:
            break
        if not fits_with(vehicle, visit.trip_volume_m3, visit.trip_weight_kg, job):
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
        if cost >= best_cost or not _stays_in_range(vehicle, route, job, extra_km, extra_load_km):
            continue
        if vehicle.has_clock:
            ready = served_at(problem, vehicle, job, visit.ready, minutes[visit.node, node])
            if after(problem.traffic, ready, minutes[node, following.node]) > following.latest + TOLERANCE:
                continue
        if _propose(search.state[0], search.insertions, cost + fixed, number, gap, node, NOWHERE, False):
            best_cost = cost


@inlined
def _try_with_unloading(problem: ProblemData, search: SearchState, number: int, node: int) -> None:
    """Offer the site as the end of a new trip, or as its start, cutting an old trip in two if need be."""
    route, visits, insertion = search.routes[number], search.visits[number], search.insertions[0]
    vehicle = problem.vehicle_classes[route.vehicle_class]
    jobs = problem.jobs[route.vehicle_class]
    weights = search.weights[route.vehicle_class]
    job, km, minutes = jobs[node], problem.km[vehicle.profile], problem.minutes[vehicle.profile]
    per_min, fixed = _weights_for(problem, search, route, job)
    last_gap, splits_trips = route.size - 2, search.state[0].splits_trips
    gap = vehicle.fixed - 1
    while gap < last_gap:
        gap += 1
        if visits[gap].is_site and not splits_trips:
            gap = visits[gap].trip_end - 1
        visit, following = visits[gap], visits[gap + 1]
        ends_trip = not following.unloads and (splits_trips or not visit.is_site)
        starts_trip = visit.is_site and (splits_trips or (gap == last_gap and vehicle.unloads_at_home))
        for tip_first in range(0 if ends_trip else 1, 2 if starts_trip else 1):
            volume_m3 = visit.trip_volume_m3 - visit.volume_m3 if tip_first else visit.volume_m3
            weight_kg = visit.trip_weight_kg - visit.weight_kg if tip_first else visit.weight_kg
            if not fits_with(vehicle, volume_m3, weight_kg, job):
                continue
            for tip in problem.facilities[route.vehicle_class, : vehicle.tips]:
                first, second = (tip, node) if tip_first else (node, tip)
                in_km, across_km, out_km = km[visit.node, first], km[first, second], km[second, following.node]
                extra_km = in_km + across_km + out_km - visit.leg_km
                extra_load_km = visit.load_share * (in_km - visit.leg_km - following.km_to_unload)
                if tip_first:
                    extra_load_km += job.load_share * (out_km + following.km_to_unload)
                else:
                    extra_load_km += (visit.load_share + job.load_share) * across_km
                cost = fixed + weights.per_km * extra_km + weights.per_load_km * extra_load_km
                if per_min:
                    driving_min = minutes[visit.node, first] + minutes[first, second] + minutes[second, following.node]
                    cost += per_min * (driving_min + jobs[tip].service_min - minutes[visit.node, following.node])
                if cost >= insertion.cost or not _stays_in_range(vehicle, route, job, extra_km, extra_load_km):
                    continue
                if vehicle.has_clock:
                    ready = served_at(problem, vehicle, jobs[first], visit.ready, minutes[visit.node, first])
                    ready = served_at(problem, vehicle, jobs[second], ready, minutes[first, second])
                    if after(problem.traffic, ready, minutes[second, following.node]) > following.latest + TOLERANCE:
                        continue
                _propose(search.state[0], search.insertions, cost, number, gap, node, tip, tip_first == 1)


@inlined
def _stays_in_range(vehicle: Any, route: Any, job: Any, extra_km: float, extra_load_km: float) -> Any:
    fuel = route.fuel + job.fuel + vehicle.fuel_per_km * extra_km + vehicle.fuel_per_load_km * extra_load_km
    return in_range(vehicle, route.km + extra_km, fuel)


@inlined
def served_at(problem: ProblemData, vehicle: Any, job: Any, depart: float, leg_min: float) -> Any:
    """Return when a job would be done, or a time past every limit if it would start too late."""
    start = max(after(problem.traffic, depart, leg_min), job.opens)
    if job.closure_mask:
        start = first_stay(problem.closures[vehicle.profile], job.closure_mask, start, job.service_min)
    return start + job.service_min if start <= job.closes + TOLERANCE else 2 * UNLIMITED


@inlined
def _propose(
    state: Any, insertions: Array, cost: float, number: int, gap: int, node: int, tip: int, tip_first: bool
) -> bool:
    """Make this the best insertion, unless it was refused before, or is overlooked by chance to vary the search."""
    refused_here = 0
    for refused in insertions[1 : state.refusals + 1]:
        if refused.route == number:
            refused_here += REFUSALS_PER_ROUTE if (refused.gap, refused.node, refused.tip) == (gap, node, tip) else 1
    if refused_here >= REFUSALS_PER_ROUTE or uniform(state) < state.blink_rate:
        return False
    insertion = insertions[0]
    insertion.cost = cost
    insertion.route = number
    insertion.gap = gap
    insertion.node = node
    insertion.tip = tip
    insertion.tip_first = tip_first
    return True

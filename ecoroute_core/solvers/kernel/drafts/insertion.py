"""Putting one site into the trip of a draft where it costs least."""

from typing import Any

from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.solvers.kernel.capacity import fill_share, fits_day, fits_with, in_range
from ecoroute_core.solvers.kernel.drafts.records import SPARE_TRIPS
from ecoroute_core.solvers.kernel.drafts.trips import (
    copy_trip,
    count_driving,
    count_job,
    describe_visit,
    link,
    link_back,
)
from ecoroute_core.solvers.kernel.hills import fuel_per_lift_m, per_hill_fuel
from ecoroute_core.solvers.kernel.insertion.delta_costs import round_trip_cost, served_at
from ecoroute_core.solvers.kernel.randomness import uniform
from ecoroute_core.solvers.kernel.state import NOWHERE, TOLERANCE, SearchState
from ecoroute_core.support.compiling import inlined

FAR = 2**20  # past any position
MAX_SCANNED_VISITS = 24  # a changed trip up to this long has all its gaps tried
LATE_MIN = 60  # a window that closes this late in the shift rules out few gaps


@inlined
def insert_in_draft(problem: ProblemData, search: SearchState, site: int, max_cost: float) -> bool:
    """Return whether there was a place for less than `max_cost`."""
    draft = search.draft[0]
    draft.best_cost, draft.best_trip = max_cost, NOWHERE
    for number in search.draft_lists[1, : _shortlist(problem, search, site)]:
        trip = search.draft_trips[number]
        approaches = problem.approaches[trip.vehicle_class, site]
        if approaches.count and (trip.is_spare or not search.state[0].opens_trip):
            job = problem.jobs[trip.vehicle_class, approaches.first_node]
            if fits_with(problem.vehicle_classes[trip.vehicle_class], trip.volume_m3, trip.weight_kg, job):
                _try_trip(problem, search, trip, approaches.first_node, approaches.first_node + (approaches.count > 1))
    search.state[0].opens_trip = False
    if draft.best_trip == NOWHERE:
        return False
    _insert(problem, search, search.draft_trips[draft.best_trip], draft.best_gap, draft.best_node)
    return True


@inlined
def _shortlist(problem: ProblemData, search: SearchState, site: int) -> int:
    """List the trips that this draft has changed and those of a site's nearest neighbours, or else all. Count them.

    In all but short changed trips, only the gaps among and beside the neighbours are tried, allowing for how far the
    draft may have shifted those. Each route's next spare may come too.
    """
    state, draft, listed, count = search.state[0], search.draft[0], search.draft_lists[1], 0
    state.shortlists += 1
    stamp = state.shortlists
    for index in range(draft.copied if state.neighbours else draft.trips):
        trip = search.draft_trips[search.draft_undo[index].number if state.neighbours else search.draft_lists[0, index]]
        listed[count], trip.listed_in, trip.first_gap, trip.end_gap = trip.number, stamp, 0, trip.size
        if state.neighbours and trip.size > MAX_SCANNED_VISITS:
            trip.first_gap, trip.end_gap = FAR, 0
        count += 1
    for route in range(state.vehicles * draft.tries_spares):
        day = search.draft_days[route]
        for number in range(day.first_spare, day.first_spare + day.spares):
            trip = search.draft_trips[number]
            if not trip.copied and trip.vehicle_class != state.tabu_class:
                listed[count], trip.listed_in, trip.first_gap, trip.end_gap = number, stamp, 0, 1
                count += 1
                break
    for neighbour in problem.neighbours[site, : state.neighbours]:
        place = search.draft_places[neighbour]
        trip = search.draft_trips[place.trip]
        is_listed = trip.listed_in == stamp
        trip.first_gap = min(place.position - 1 - trip.lost, trip.first_gap + FAR * (not is_listed))
        trip.end_gap = max(place.position + 1 + trip.gained, trip.end_gap * is_listed)
        listed[count], trip.listed_in = place.trip, stamp
        count += not is_listed
    return count


@inlined
def _try_trip(problem: ProblemData, search: SearchState, trip: Any, node: int, other: int) -> None:
    """Try a site in some gaps of a trip, by two approaches, which may be the same."""
    vehicle, weights = problem.vehicle_classes[trip.vehicle_class], search.weights[trip.vehicle_class]
    draft, job, visits = search.draft[0], problem.jobs[trip.vehicle_class, node], search.draft_visits[trip.first :]
    per_km, per_load_km, per_min = weights.per_km, weights.per_load_km, weights.per_min
    fixed = weights.per_fuel * job.fuel + vehicle.per_pollutant * job.pollutant_cost + per_min * job.service_min
    if search.state[0].amortises:
        haul_cost = round_trip_cost(problem, search, search.routes[trip.route], node)
        fixed += search.state[0].amortises * haul_cost * (fill_share(vehicle, job) - (not trip.sites))
    if search.state[0].opens_trip:
        fixed += uniform(search.state[0])  # the whole plan costs about 1, so any spare trip may win
    if not trip.sites:
        fixed += per_min * (trip.minutes - trip.paid_min)
        fixed += 0.0 if search.routes[trip.route].sites + search.draft_days[trip.route].sites else vehicle.per_route
    first_gap, end_gap = trip.first_gap + 0, min(trip.end_gap, trip.size - 1)
    if vehicle.has_clock and (job.opens > vehicle.start or job.closes < vehicle.end - LATE_MIN):
        # A window rules out gaps by itself, and often those beside the neighbours.
        first_gap, end_gap, sets_out = 0, trip.size - 1, _time_for(search, vehicle, trip)[0]
        while first_gap < end_gap and visits[first_gap + 1].latest < job.opens + job.service_min - TOLERANCE:
            first_gap += 1
        while end_gap > first_gap and _leaves(visits[end_gap - 1], sets_out) > job.closes + TOLERANCE:
            end_gap -= 1
    best_cost, trip_km, km_step, min_step = draft.best_cost - fixed, trip.km, vehicle.km_step, vehicle.min_step
    per_carried_km, has_hills = per_load_km * job.load_share, vehicle.has_hills
    for approach in range(max(node, 0), other + 1):
        legs = problem.rounded_legs[vehicle.profile, approach]
        for gap in range(max(first_gap, 0), end_gap):
            visit, following = visits[gap], visits[gap + 1]
            onward_km = km_step * legs[following.node].km
            extra_km = km_step * legs[visit.node].km_back + onward_km - visit.leg_km
            carried_km = onward_km + (trip_km - following.km)
            cost = (per_km + per_load_km * visit.load_share) * extra_km + per_carried_km * carried_km
            if per_min:
                cost += per_min * (
                    min_step * (legs[visit.node].minutes_back + legs[following.node].minutes) - visit.leg_min
                )
            if has_hills:
                lifting = _lifting(problem, vehicle, visit, following, visits[trip.size - 1], approach, job)
                cost += per_hill_fuel(vehicle, weights) * lifting
            if cost < best_cost and _is_possible(problem, search, trip, gap, approach, extra_km, carried_km):
                best_cost = cost
                draft.best_cost, draft.best_trip, draft.best_gap = cost + fixed, trip.number, gap
                draft.best_node = approach


@inlined
def _lifting(problem: ProblemData, vehicle: Any, visit: Any, following: Any, last: Any, node: int, job: Any) -> Any:
    """Return what hills add to the fuel of an insertion."""
    onward_m = problem.lift_m[vehicle.profile, node, following.node] - following.lift_m
    extra_m = problem.lift_into_m[vehicle.profile, node, visit.node] + onward_m + visit.lift_m
    own_per_m = vehicle.fuel_per_tonne_m * vehicle.full_load_t * job.load_share
    return extra_m * fuel_per_lift_m(vehicle, 0.0, visit.load_share) + own_per_m * (onward_m + last.lift_m)


@inlined
def _is_possible(
    problem: ProblemData, search: SearchState, trip: Any, gap: int, node: int, extra_km: float, carried_km: float
) -> Any:
    """Tell whether an insertion seems to keep the rules of the day, and is not overlooked to vary the search."""
    vehicle, job = problem.vehicle_classes[trip.vehicle_class], problem.jobs[trip.vehicle_class, node]
    route, day = search.routes[trip.route], search.draft_days[trip.route]
    visit, following = search.draft_visits[trip.first + gap], search.draft_visits[trip.first + gap + 1]
    if vehicle.has_clock:
        legs, min_step = problem.rounded_legs[vehicle.profile, node], vehicle.min_step
        sets_out, ends_by = _time_for(search, vehicle, trip)
        ready = served_at(problem, vehicle, job, _leaves(visit, sets_out), min_step * legs[visit.node].minutes_back)
        latest = min(following.latest, ends_by - (trip.minutes - following.minutes + following.service_min))
        if ready + min_step * legs[following.node].minutes > latest + TOLERANCE:
            return False
    load_km = visit.load_share * extra_km + job.load_share * carried_km
    fuel = route.fuel + day.fuel + job.fuel + vehicle.fuel_per_km * extra_km + vehicle.fuel_per_load_km * load_km
    trips = route.trips + day.trips + (not trip.sites)
    return (
        in_range(vehicle, route.km + day.km + extra_km, fuel)
        and fits_day(vehicle, route.lifts + day.lifts + job.lifts, trips, route.day_m3 + day.day_m3 + job.volume_m3)
        and route.size + day.sites + SPARE_TRIPS + 2 <= search.visits.shape[1]
        and uniform(search.state[0]) >= search.state[0].blink_rate
    )


@inlined
def _leaves(visit: Any, sets_out: float) -> Any:
    return max(sets_out + visit.minutes, visit.ready)


@inlined
def _time_for(search: SearchState, vehicle: Any, trip: Any) -> Any:
    """Return when a trip can set out after those before it, and by when it must end for those after it."""
    day = search.draft_days[trip.route]
    if not day.is_timed:
        trips, sets_out, ends_by = search.draft_trips[day.first_trip : day.end_trip], vehicle.start, vehicle.end
        for index in range(len(trips)):
            early, late = trips[index], trips[len(trips) - 1 - index]
            early.sets_out, late.ends_by = sets_out, ends_by
            sets_out, ends_by = max(sets_out + early.paid_min, early.ready), min(ends_by - late.paid_min, late.latest)
        day.is_timed = True
    return trip.sets_out, trip.ends_by


@inlined
def _insert(problem: ProblemData, search: SearchState, trip: Any, gap: int, node: int) -> None:
    copy_trip(search, trip)
    vehicle, visits = problem.vehicle_classes[trip.vehicle_class], search.draft_visits[trip.first :]
    for position in range(trip.size, gap + 1, -1):
        visits[position] = visits[position - 1]
    trip.size += 1
    describe_visit(problem, trip.vehicle_class, visits[gap + 1], node, True)
    link_back(problem, vehicle, visits[gap], visits[gap + 1])
    link(problem, vehicle, visits[gap + 1], visits[gap + 2])
    count_job(problem, search, trip, node, 1)
    count_driving(problem, search, trip)

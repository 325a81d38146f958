"""Reading routes into trips, changing those, and either undoing the change or writing it back."""

from typing import Any

from ecoroute_core.problem.arrays import NO_WAY, UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.drafts.records import MAX_REMOVED, SPARE_TRIPS
from ecoroute_core.solvers.kernel.hills import fuel_per_lift_m
from ecoroute_core.solvers.kernel.randomness import below
from ecoroute_core.solvers.kernel.routes import refresh, touch
from ecoroute_core.solvers.kernel.ruin import compact_route
from ecoroute_core.solvers.kernel.state import SearchState
from ecoroute_core.support.compiling import compiled, inlined

MIN_DELAY_MIN = 1e-6


@inlined
def read_changed_routes(problem: ProblemData, search: SearchState) -> None:
    """Bring the trips up to date with the accepted plan."""
    draft = search.draft[0]
    if not draft.is_current:
        draft.trips, draft.is_current = 0, True
        for number in range(search.state[0].vehicles):
            if not search.routes[number].is_drafted:
                _read_route(problem, search, number)
            day = search.draft_days[number]
            for trip in search.draft_trips[day.first_trip : day.end_trip]:
                search.draft_lists[0, draft.trips] = trip.number
                draft.trips += trip.sites > 0
    draft.free = search.state[0].vehicles * draft.visits_per_route


@compiled
def _read_route(problem: ProblemData, search: SearchState, number: int) -> None:
    day, route, visits = search.draft_days[number], search.routes[number], search.visits[number]
    for trip in search.draft_trips[day.first_trip : day.end_trip]:
        trip.volume_m3 = NO_WAY  # an absent site may still point to it
    route.is_drafted, day.is_timed, day.spares = True, False, 0
    day.first_trip = day.end_trip = number * search.draft[0].trips_per_route
    # Which time of day suits a further trip is left to chance.
    start, spares_after = 0, 1 + below(search.state[0], route.trips) - visits[0].unloads
    while route.sites and start < route.size - 1:
        if visits[start].unloads and visits[start].trip == spares_after and not day.spares:
            day.first_spare = day.end_trip
            day.spares = min(SPARE_TRIPS, problem.vehicle_classes[route.vehicle_class].max_trips - route.trips)
            for _ in range(day.spares):
                _read_trip(problem, search, number, start, start)
        _read_trip(problem, search, number, start, visits[start].trip_end)
        start = visits[start].trip_end


@compiled
def _read_trip(problem: ProblemData, search: SearchState, number: int, start: int, end: int) -> None:
    """Add the trip between two positions to a route's. If they are the same, it is a spare."""
    day, route, visits = search.draft_days[number], search.routes[number], search.visits[number]
    vehicle, trip = problem.vehicle_classes[route.vehicle_class], search.draft_trips[day.end_trip]
    trip.first = number * search.draft[0].visits_per_route
    if day.end_trip > day.first_trip:
        trip.first = search.draft_trips[day.end_trip - 1].first + search.draft_trips[day.end_trip - 1].size
    trip.number, trip.route, trip.vehicle_class, day.end_trip = (
        day.end_trip,
        number,
        route.vehicle_class,
        day.end_trip + 1,
    )
    trip.size, trip.sites, trip.copied, trip.is_spare = max(2, end - start + 1), 0, False, start == end
    trip.gained = trip.lost = 0
    trip.volume_m3 = visits[start].trip_volume_m3 * (start < end)
    trip.weight_kg = visits[start].trip_weight_kg * (start < end)
    own = search.draft_visits[trip.first :]
    for position in range(trip.size):
        visit, copy = visits[min(start + position, end)], own[position]
        describe_visit(problem, route.vehicle_class, copy, visit.node, visit.is_site)
        copy.leg_km, copy.leg_min = (visit.leg_km, visit.leg_min) if start + position < end else (0.0, 0.0)
        if visit.is_site:
            trip.sites += 1
            place = search.draft_places[problem.jobs[route.vehicle_class, visit.node].stop]
            place.trip, place.position = trip.number, position
    first, last, is_home = own[0], own[trip.size - 1], end == route.size - 1
    first.opens, first.closes, first.service_min = -UNLIMITED, UNLIMITED, 0.0
    if is_home:
        last.opens, last.closes, last.service_min = -UNLIMITED, UNLIMITED, 0.0
    _follow(problem, search, trip)
    if start < end and (vehicle.needs_schedule or len(problem.traffic) > 1):
        # Whatever delayed this trip is taken to outlast a small change.
        ends = route.start + route.minutes - vehicle.home_min * (trip.sites > 0) if is_home else visits[end].leave
        delay_min = ends - max(visits[start].leave + trip.minutes, trip.ready)
        if abs(delay_min) > MIN_DELAY_MIN:
            last.service_min += delay_min
            _follow(problem, search, trip)


@inlined
def describe_visit(problem: ProblemData, vehicle_class: int, visit: Any, node: int, is_site: bool) -> None:
    """Fill in what a visit takes from its job."""
    job = problem.jobs[vehicle_class, node]
    approaches = problem.approaches[vehicle_class, job.stop]
    other = node + 1 if node + 1 < approaches.first_node + approaches.count else approaches.first_node
    visit.node, visit.other_node, visit.is_site, visit.removed = node, other if is_site else node, is_site, False
    visit.opens, visit.closes, visit.service_min = job.opens, job.closes, job.service_min
    visit.own_share = job.load_share


@inlined
def link(problem: ProblemData, vehicle: Any, visit: Any, following: Any) -> None:
    """Look up the leg between two visits."""
    leg = problem.rounded_legs[vehicle.profile, visit.node, following.node]
    visit.leg_km, visit.leg_min = leg.km * vehicle.km_step, leg.minutes * vehicle.min_step * vehicle.has_clock


@inlined
def link_back(problem: ProblemData, vehicle: Any, visit: Any, following: Any) -> None:
    """Do the same from the row of the second, which is at hand when that has just been inserted."""
    leg = problem.rounded_legs[vehicle.profile, following.node, visit.node]
    visit.leg_km, visit.leg_min = leg.km_back * vehicle.km_step, leg.minutes_back * vehicle.min_step * vehicle.has_clock


@compiled
def _follow(problem: ProblemData, search: SearchState, trip: Any) -> None:
    visits = search.draft_visits[trip.first :]
    share = km = load_km = minutes = 0.0
    ready, latest = -UNLIMITED, UNLIMITED
    for position in range(trip.size):
        visit = visits[position]
        share += visit.own_share
        minutes += visit.service_min
        ready = max(ready, visit.opens) + visit.service_min
        visit.load_share, visit.km, visit.minutes, visit.ready = share, km, minutes, ready
        km += visit.leg_km
        load_km += share * visit.leg_km
        minutes += visit.leg_min
        ready += visit.leg_min
    for position in range(trip.size - 1 if problem.vehicle_classes[trip.vehicle_class].has_clock else -1, -1, -1):
        visit = visits[position]
        latest = visit.latest = min(latest - (visit.leg_min + visit.service_min), visit.closes)
    trip.km, trip.load_km, trip.minutes, trip.ready, trip.latest = km, load_km, minutes, ready, latest
    is_needless = not trip.sites and (trip.is_spare or trip.copied)
    trip.paid_min = minutes - visits[trip.size - 1].service_min * is_needless
    if problem.vehicle_classes[trip.vehicle_class].has_hills:
        _follow_hills(problem, trip, visits)


@compiled
def _follow_hills(problem: ProblemData, trip: Any, visits: Any) -> None:
    vehicle = problem.vehicle_classes[trip.vehicle_class]
    trip.lifting = visits[0].lift_m = so_far_m = 0.0
    for position in range(1, trip.size):
        before, visit = visits[position - 1], visits[position]
        lift_m = problem.lift_m[vehicle.profile, before.node, visit.node]
        visit.lift_m = so_far_m = so_far_m + lift_m
        trip.lifting += lift_m * fuel_per_lift_m(vehicle, 0.0, before.load_share)


@inlined
def copy_trip(search: SearchState, trip: Any) -> None:
    """Note that a trip is about to change, and give it visits of its own with room to grow."""
    draft = search.draft[0]
    if not trip.copied:
        search.draft_undo[draft.copied] = trip
        own, copy = search.draft_visits[trip.first :], search.draft_visits[draft.free :]
        for position in range(trip.size):
            copy[position] = own[position]
        trip.first, trip.copied = draft.free, True
        draft.copied, draft.free = draft.copied + 1, draft.free + trip.size + MAX_REMOVED


@inlined
def count_job(problem: ProblemData, search: SearchState, trip: Any, node: int, sign: int) -> None:
    """Add a site to a trip's load and the draft's sums, or with a `sign` of -1 take it away. Driving is left out."""
    vehicle, job = problem.vehicle_classes[trip.vehicle_class], problem.jobs[trip.vehicle_class, node]
    day, sites = search.draft_days[trip.route], search.routes[trip.route].sites
    trip.volume_m3 += sign * job.volume_m3
    trip.weight_kg += sign * job.weight_kg
    trip.sites += sign
    trip.gained += sign > 0
    trip.lost += sign < 0
    day.day_m3 += sign * job.volume_m3
    day.sites += sign
    day.lifts += sign * job.lifts
    opens_or_closes = trip.sites == (sign > 0)
    day.trips += sign * opens_or_closes
    starts_or_ends = sites + day.sites == (sign > 0)
    cost = vehicle.per_pollutant * job.pollutant_cost + vehicle.per_route * starts_or_ends
    _count(search, vehicle, day, sign * cost, sign * job.fuel)


@inlined
def count_driving(problem: ProblemData, search: SearchState, trip: Any) -> None:
    """Work out a changed trip again, and add the difference to the draft's sums."""
    vehicle, day = problem.vehicle_classes[trip.vehicle_class], search.draft_days[trip.route]
    km, load_km, minutes, lifting = trip.km, trip.load_km, trip.paid_min, trip.lifting
    _follow(problem, search, trip)
    km, load_km, minutes = trip.km - km, trip.load_km - load_km, trip.paid_min - minutes
    day.km, day.is_timed = day.km + km, False
    pollutant_cost = vehicle.pollutant_per_km * km + vehicle.pollutant_per_load_km * load_km
    cost = vehicle.per_km * km + vehicle.per_min * minutes + vehicle.per_pollutant * pollutant_cost
    _count(search, vehicle, day, cost, vehicle.fuel_per_km * km + vehicle.fuel_per_load_km * load_km)
    if vehicle.has_hills:
        lifting = trip.lifting - lifting
        _count(search, vehicle, day, vehicle.per_pollutant * vehicle.pollutant_per_fuel * lifting, lifting)


@inlined
def _count(search: SearchState, vehicle: Any, day: Any, cost: float, fuel: float) -> None:
    draft = search.draft[0]
    day.fuel += fuel
    draft.cost += cost + vehicle.per_fuel * fuel
    draft.co2_kg += vehicle.co2_per_fuel * fuel
    draft.litres += vehicle.litres_per_fuel * fuel


@inlined
def undo_draft(search: SearchState) -> None:
    """Put the trips back as they were read."""
    draft = search.draft[0]
    for saved in search.draft_undo[: draft.copied]:
        search.draft_trips[saved.number] = saved
        day = search.draft_days[saved.route]
        day.km, day.fuel, day.day_m3, day.sites, day.lifts, day.trips, day.is_timed = 0.0, 0.0, 0.0, 0, 0, 0, False
    draft.copied, draft.cost, draft.co2_kg, draft.litres = 0, 0.0, 0.0, 0.0


@inlined
def is_changed(search: SearchState, saved: Any) -> bool:
    """Tell whether a trip differs from what it was."""
    trip = search.draft_trips[saved.number]
    if trip.size != saved.size:
        return True
    visits, position = search.draft_visits, trip.size - 2
    while position > 0 and visits[trip.first + position].node == visits[saved.first + position].node:
        position -= 1
    return bool(position > 0)


@compiled
def write_draft(problem: ProblemData, search: SearchState) -> None:
    """Give the changed trips to the working plan."""
    for saved in search.draft_undo[: search.draft[0].copied]:
        if search.routes[saved.route].touched or not is_changed(search, saved):
            continue
        touch(search, saved.route)
        day, visits, size, emptied = search.draft_days[saved.route], search.visits[saved.route], 1, False
        for trip in search.draft_trips[day.first_trip : day.end_trip]:
            if trip.is_spare and not trip.sites:
                continue
            emptied |= trip.copied and not trip.sites
            for visit in search.draft_visits[trip.first + 1 : trip.first + trip.size]:
                visits[size].node = visit.node
                size += 1
        search.routes[saved.route].size = size
        refresh(problem, search, saved.route)
        if emptied:
            compact_route(problem, search, saved.route, False)

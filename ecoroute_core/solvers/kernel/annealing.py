"""Ruin and recreate under simulated annealing: the default method's loop."""

import math
from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.approaches import choose_approaches
from ecoroute_core.solvers.kernel.commit import commit, roll_back
from ecoroute_core.solvers.kernel.feasibility import check_feasibility
from ecoroute_core.solvers.kernel.insertion import find_idle_routes, insert_site
from ecoroute_core.solvers.kernel.penalties import adapt_cap_penalties, add_up, draw_weights, penalised
from ecoroute_core.solvers.kernel.randomness import below, uniform
from ecoroute_core.solvers.kernel.route_pool import pool_route
from ecoroute_core.solvers.kernel.routes import touch
from ecoroute_core.solvers.kernel.ruin import compact_route, remove_strings
from ecoroute_core.solvers.kernel.segment_moves import lay_route, reshape, shed_until_legal
from ecoroute_core.solvers.kernel.state import NOWHERE, SearchState
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, entry_point, inlined

RESHAPE_CHANCE = 0.1
SPLIT_TRIPS_CHANCE = 0.1
FORCE_VEHICLE_CHANCE = 0.05  # the first site goes to a random vehicle, which greed alone might never start
RECHOOSE_CHANCE = 0.9
NEIGHBOURS_TRIED, TRY_ALL_CHANCE = 24, 0.05
POOL_ALL_EVERY = 64
MAX_SHED = 10  # a reshaping that leaves more sites without a place is given up
MAX_EXTRA_ABSENT = 4
MAX_RETRIES = 10  # of the sites that earlier iterations left out


@entry_point
def anneal(
    problem: ProblemData,
    search: SearchState,
    start: Array,
    start_ends: Array,
    iterations: int,
    hottest: float,
    coldest: float,
) -> None:
    """Run some iterations, cooling geometrically.

    If `start_ends` is not empty, begin afresh: vehicle `v` is given the stops of `start` up to `start_ends[v]`, and the
    sites in `search.absent` are inserted. It is all one entry point because each would be compiled whole.
    """
    if len(start_ends):
        _begin(problem, search, start, start_ends)
    for iteration in range(iterations):
        _iterate(problem, search, hottest * (coldest / hottest) ** (iteration / iterations))


@inlined
def _begin(problem: ProblemData, search: SearchState, start: Array, start_ends: Array) -> None:
    state = search.state[0]
    state.exact_checks, state.splits_trips, state.best_absent = True, False, len(problem.sites) + 1
    blink_rate, state.blink_rate = state.blink_rate, 0.0
    state.max_removed = len(problem.sites)
    draw_weights(problem, search)
    for number in range(state.vehicles):
        lay_route(problem, search, number, start[start_ends[number - 1] if number else 0 : start_ends[number]], False)
        search.routes[number].differs_from_best = True
    state.neighbours = 0
    _recreate(problem, search, 0, len(problem.sites), UNLIMITED, False)
    state.blink_rate = blink_rate
    add_up(problem, search)
    commit(problem, search)
    _pool_every_route(problem, search)


@inlined
def _iterate(problem: ProblemData, search: SearchState, temperature: float) -> None:
    state = search.state[0]
    state.iterations += 1
    # Checking each insertion exactly is slow. It pays only while checking once at the end tends to fail.
    state.exact_checks = uniform(state) < (0.9 if state.absent else min(max(state.failure_rate, 0.02), 0.9))
    state.splits_trips = uniform(state) < SPLIT_TRIPS_CHANCE
    state.neighbours = NEIGHBOURS_TRIED * (uniform(state) > TRY_ALL_CHANCE)
    if state.removes_routes and not state.absent:
        _empty_a_route(problem, search)
    draw_weights(problem, search)
    heat = 1.0
    for cap in search.caps:
        heat += cap.penalty
    threshold = penalised(search, True) - temperature * heat * math.log(1 - uniform(state))

    first_retried = max(0, state.absent - MAX_RETRIES)
    if not _ruin(problem, search, first_retried):
        roll_back(problem, search)
        return
    minimises_fleet = state.minimises_fleet and state.accepted_absent > 0
    max_cost = UNLIMITED
    if state.abort_margin < UNLIMITED and not state.accepted_absent:
        add_up(problem, search)
        max_cost = threshold + state.abort_margin - state.cost
    max_absent = state.accepted_absent + MAX_EXTRA_ABSENT * minimises_fleet
    complete = _recreate(problem, search, first_retried, max_absent, max_cost, uniform(state) < FORCE_VEHICLE_CHANCE)
    if complete and minimises_fleet:
        harder = _harder_sites_left_out(search)
        complete = state.absent < state.accepted_absent or harder <= 0
        threshold = UNLIMITED if harder < 0 else threshold
    if complete and _passes(problem, search, threshold):
        commit(problem, search)
    else:
        roll_back(problem, search)
    for site in search.absent[0, : state.absent * minimises_fleet]:
        search.absences[site] += 1
    if state.iterations % POOL_ALL_EVERY == 0:
        _pool_every_route(problem, search)
    adapt_cap_penalties(problem, search)


@inlined
def _ruin(problem: ProblemData, search: SearchState, first_retried: int) -> bool:
    """Draw the absent sites to try again, and take out or move others near one site. Return whether to go on."""
    state, absent = search.state[0], search.absent[0]
    for index in range(state.absent - 1, first_retried - 1, -1):
        other = below(state, index + 1)
        absent[index], absent[other] = absent[other], absent[index]
    site = absent[state.absent - 1] if state.absent and uniform(state) < 0.5 else below(state, len(problem.sites))
    reshapes = uniform(state) < RESHAPE_CHANCE
    if reshapes:
        state.max_removed = state.absent + MAX_SHED
        reshape(problem, search, site)
        if state.absent > state.max_removed:
            return False
    state.max_removed = len(problem.sites)
    if not reshapes or uniform(state) < 0.3:
        remove_strings(problem, search, site)
    for number in search.touched[: state.touched]:
        if not (search.routes[number].is_exact if state.exact_checks else search.routes[number].feasible):
            shed_until_legal(problem, search, number)
    return True


@inlined
def _pool_every_route(problem: ProblemData, search: SearchState) -> None:
    state = search.state[0]
    for number in range(state.vehicles if state.pools and not state.absent else 0):
        pool_route(problem, search, number, penalised(search, True))


@inlined
def _harder_sites_left_out(search: SearchState) -> int:
    """In fleet minimisation, judge a plan by how often its absent sites have been left out before."""
    state, change = search.state[0], 0
    for site in search.absent[0, : state.absent]:
        change += search.absences[site]
    for site in search.absent[1, : state.accepted_absent]:
        change -= search.absences[site]
    return change


@compiled
def _empty_a_route(problem: ProblemData, search: SearchState) -> None:
    """Take away the vehicle whose sites have been the easiest to place."""
    state, chosen, least = search.state[0], NOWHERE, 0
    for number in range(state.vehicles):
        route, absences = search.routes[number], 0
        for visit in search.visits[number, : route.size]:
            absences += search.absences[problem.jobs[route.vehicle_class, visit.node].stop] if visit.is_site else 0
        if (
            route.sites
            and not problem.vehicle_classes[route.vehicle_class].fixed
            and (chosen == NOWHERE or absences < least)
        ):
            chosen, least = number, absences
    if chosen != NOWHERE:
        touch(search, chosen)
        for visit in search.visits[chosen, : search.routes[chosen].size]:
            visit.removed = True
        compact_route(problem, search, chosen, False)
        state.max_used = state.used
        add_up(problem, search)
        commit(problem, search)


@compiled
def _recreate(
    problem: ProblemData, search: SearchState, first: int, max_absent: int, max_cost: float, forces_vehicle: bool
) -> bool:
    """Insert the absent sites from index `first` on. Return False if too many are left or it costs too much."""
    state, absent = search.state[0], search.absent[0]
    _sort_absent(problem, search, first)
    find_idle_routes(problem, search)
    end, state.absent = state.absent, first
    for index in range(first, end):
        site, only_route = absent[index], below(state, state.vehicles) if forces_vehicle and index == first else NOWHERE
        if state.absent <= max_absent and insert_site(problem, search, site, only_route, max_cost):
            max_cost -= search.insertions[0].cost if max_cost < UNLIMITED else 0.0
        else:
            absent[state.absent] = site
            state.absent += 1
    if state.absent <= max_absent and problem.objective[0].has_choices and uniform(state) < RECHOOSE_CHANCE:
        for number in search.touched[: state.touched]:
            choose_approaches(problem, search, number)
    return bool(state.absent <= max_absent)


@inlined
def _sort_absent(problem: ProblemData, search: SearchState, first: int) -> None:
    """Order the sites at random, or the large, far, near or urgent first."""
    state, absent, queue = search.state[0], search.absent[0], search.stops[0]
    order = uniform(state) * 12
    for index in range(state.absent - first):
        site = absent[first + index]
        traits, key = problem.sites[site], uniform(state)
        if order >= 4:
            trait = (
                -traits.size
                if order < 8
                else -traits.depot_km
                if order < 10
                else traits.depot_km
                if order < 11
                else traits.window_min
            )
            key = trait + 1e-9 * key * (1 + abs(trait))
        place = index
        while place > 0 and queue[place - 1].key > key:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place].stop, queue[place].key = site, key
    for index in range(state.absent - first):
        absent[first + index] = queue[index].stop


@inlined
def _passes(problem: ProblemData, search: SearchState, threshold: float) -> Any:
    """Decide on the changed routes. Their relaxed cost comes first, which spares most of them the exact schedule."""
    state = search.state[0]
    serves_more = state.absent < state.accepted_absent
    for vehicle in problem.vehicle_classes:
        if search.weights[vehicle.fleet_row].used > vehicle.count > 0 or state.used > state.max_used:
            return False
    add_up(problem, search)
    if not serves_more and penalised(search, False) > threshold:
        return False
    legal = True
    for number in search.touched[: state.touched]:
        legal = legal and check_feasibility(problem, search, number)
    if not state.exact_checks:
        state.failure_rate += 0.02 * ((not legal) - state.failure_rate)
    add_up(problem, search)
    return legal and (serves_more or penalised(search, False) <= threshold)

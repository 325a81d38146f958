"""Ruin and recreate under simulated annealing: the default method's loop."""

import math
from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.commit import commit, roll_back
from ecoroute_core.solvers.kernel.drafts.proposal import propose
from ecoroute_core.solvers.kernel.feasibility import check_feasibility
from ecoroute_core.solvers.kernel.penalties import adapt_cap_penalties, add_up, draw_weights, penalised
from ecoroute_core.solvers.kernel.priorities import compare_absent, draw_urgent, remove_lesser
from ecoroute_core.solvers.kernel.randomness import below, uniform
from ecoroute_core.solvers.kernel.route_pool import pool_route
from ecoroute_core.solvers.kernel.routes import is_unchanged, refresh, restore, touch
from ecoroute_core.solvers.kernel.ruin import compact_route, remove_strings
from ecoroute_core.solvers.kernel.segment_moves import lay_route, reshape, shed_until_legal
from ecoroute_core.solvers.kernel.sisr.recreate import expected_cost, recreate
from ecoroute_core.solvers.kernel.state import ACCEPTED, NOWHERE, SearchState
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, entry_point, inlined

RESHAPE_CHANCE, RESHAPES_FOR_DRAFTS = 0.1, 0.7  # the more drafts do the plain iterations, the more of the rest reshape
SPLIT_TRIPS_CHANCE = 0.1
FORCE_VEHICLE_CHANCE = 0.05  # the first site goes to a random vehicle, which greed alone might never start
NEIGHBOURS_TRIED, TRY_ALL_CHANCE = 24, 0.03
KEEP_SURCHARGE_CHANCE = 0.75
CHECKS_PER_FAILURE = 0.3  # the share of iterations that check each insertion, for each share that fails at the end
# Where a vehicle makes several trips, some iterations work on whole trips. A kick nearly always does.
WHOLE_TRIPS_CHANCE, AMORTISE_CHANCE, OPEN_TRIP_CHANCE = 0.02, 0.2, 0.05
KICK_TRIPS_CHANCE, KICK_AMORTISE_CHANCE, KICK_OPEN_TRIP_CHANCE, KICK_TABU_CHANCE = 0.7, 0.5, 0.7, 0.7
MAX_WHOLE_TRIPS = 3
FOCUS_NEIGHBOURS = 40
POOL_ALL_EVERY = 64
MAX_SHED = 10  # a reshaping that leaves more sites without a place is given up
MAX_EXTRA_ABSENT = 4
URGENT_CHANCE, REMOVE_LESSER_CHANCE = 0.5, 0.3
DRAFTS_PER_ITERATION = 5  # which take about as long as one change to whole routes
# A penalty makes every move count for more, so it heats the search. A high one must not melt a good plan,
# so it heats less, and no further once some plan meets the caps.
FULL_HEAT_PENALTY, HIGH_PENALTY_HEAT = 4.0, 0.25
DRAFTS_WHILE_ABSENT = 0.3  # of their usual share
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
    state = search.state[0]
    add_up(problem, search)  # the caps' slack may have changed
    for cap in search.caps:
        cap.accepted_excess, cap.accepted_over = cap.excess, cap.over
    for iteration in range(iterations):
        temperature = hottest * (coldest / hottest) ** (iteration / iterations)
        state.iterations += 1
        if _draws_drafts(state):
            _try_drafts(problem, search, temperature)
        elif _iterate(problem, search, temperature) and state.kick_margin:
            state.kick_margin = 0.0
            return
        if state.iterations % POOL_ALL_EVERY == 0:
            _pool_every_route(problem, search)
        if not state.kick_margin:
            adapt_cap_penalties(problem, search)


@inlined
def _draws_drafts(state: Any) -> Any:
    """Draw whether this iteration makes drafts. They can neither place absent sites nor start a vehicle."""
    if not state.draft_share or state.kick_margin or state.removes_routes or state.minimises_fleet:
        return False
    return uniform(state) < state.draft_share * (DRAFTS_WHILE_ABSENT if state.absent else 1)


@inlined
def _try_drafts(problem: ProblemData, search: SearchState, temperature: float) -> None:
    state = search.state[0]
    state.exact_checks, state.minds_levels, state.surcharge_share = False, False, 1.0
    draw_weights(problem, search)
    for _ in range(DRAFTS_PER_ITERATION):
        allowance = _draw_allowance(search, temperature)
        if not propose(problem, search, _draw_site(problem, state), allowance):
            continue
        if _passes(problem, search, penalised(search, True) + allowance):
            commit(problem, search)
        else:
            roll_back(problem, search)


@inlined
def _draw_allowance(search: SearchState, temperature: float) -> Any:
    """Draw how much worse a plan may be and yet be accepted."""
    heat, high_heat = 1.0, HIGH_PENALTY_HEAT * (search.state[0].best_miss > 0)
    for cap in search.caps:
        heat += max(min(cap.penalty, FULL_HEAT_PENALTY), high_heat * cap.penalty)
    return -temperature * heat * math.log(1 - uniform(search.state[0]))


@inlined
def _draw_site(problem: ProblemData, state: Any) -> Any:
    if state.focus == NOWHERE:
        return below(state, len(problem.sites))
    return problem.neighbours[state.focus, below(state, min(FOCUS_NEIGHBOURS, problem.neighbours.shape[1]))] + 0


@inlined
def _begin(problem: ProblemData, search: SearchState, start: Array, start_ends: Array) -> None:
    state = search.state[0]
    state.exact_checks, state.splits_trips, state.best_absent = True, False, len(problem.sites) + 1
    blink_rate, state.blink_rate = state.blink_rate, 0.0
    state.max_removed, state.adds_roughly, state.amortises, state.opens_trip = len(problem.sites), False, 0.0, False
    draw_weights(problem, search)
    for number in range(state.vehicles):
        lay_route(problem, search, number, start[start_ends[number - 1] if number else 0 : start_ends[number]], False)
        search.routes[number].differs_from_best = True
    state.neighbours, state.surcharge_share, state.minds_levels = 0, 0.0, problem.objective[0].top_level > 0
    recreate(problem, search, 0, len(problem.sites), UNLIMITED, False)
    state.blink_rate = blink_rate
    add_up(problem, search)
    commit(problem, search)
    _pool_every_route(problem, search)


@inlined
def _iterate(problem: ProblemData, search: SearchState, temperature: float) -> Any:
    """Ruin, recreate and decide. Return whether a plan was accepted in which some vehicle's trips are more or fewer."""
    state = search.state[0]
    if state.removes_routes and not state.absent:
        _empty_a_route(problem, search)
    takes_trips = _draw_style(problem, search)
    state.minds_levels = problem.objective[0].top_level > 0 and state.absent > 0 and not state.minimises_fleet
    threshold = penalised(search, True) + state.kick_margin + _draw_allowance(search, temperature)

    first_retried = max(0, state.absent - MAX_RETRIES)
    if not _ruin(problem, search, first_retried, takes_trips):
        roll_back(problem, search)
        return False
    minimises_fleet = state.minimises_fleet and state.accepted_absent > 0
    bound = UNLIMITED if state.accepted_absent else threshold + state.abort_margin
    max_absent = state.accepted_absent + MAX_EXTRA_ABSENT * minimises_fleet
    max_absent = len(problem.sites) if state.minds_levels else max_absent
    forces_vehicle = state.opens_trip or uniform(state) < FORCE_VEHICLE_CHANCE
    complete = recreate(problem, search, first_retried, max_absent, bound, forces_vehicle)
    if complete and minimises_fleet:
        harder = _harder_sites_left_out(search)
        complete = state.absent < state.accepted_absent or harder <= 0
        threshold = UNLIMITED if harder < 0 else threshold
    changes_trips = False
    if complete and _passes(problem, search, threshold):
        changes_trips = _changes_trips(search)
        commit(problem, search)
    else:
        roll_back(problem, search)
    for site in search.absent[0, : state.absent * minimises_fleet]:
        search.absences[site] += 1
    return changes_trips


@inlined
def _draw_style(problem: ProblemData, search: SearchState) -> Any:
    """Draw how this iteration goes about it. Return whether it takes out whole trips."""
    state = search.state[0]
    # Checking each insertion exactly is slow. It pays only while checking once at the end tends to fail.
    checks_chance = (
        min(0.1 + state.failure_rate, 0.9) if state.absent else max(CHECKS_PER_FAILURE * state.failure_rate, 0.01)
    )
    state.exact_checks, state.adds_roughly = uniform(state) < checks_chance, True
    state.splits_trips = uniform(state) < SPLIT_TRIPS_CHANCE
    state.neighbours = NEIGHBOURS_TRIED * (uniform(state) > TRY_ALL_CHANCE)
    # Detours and breaks mostly outlast a change. Counting on that spares many schedules.
    state.surcharge_share = uniform(state) < KEEP_SURCHARGE_CHANCE
    draw_weights(problem, search)
    state.amortises, state.opens_trip = 0.0, False
    if not state.works_by_trip:
        return False
    takes_trips = uniform(state) < (KICK_TRIPS_CHANCE if state.kick_margin else WHOLE_TRIPS_CHANCE)
    if uniform(state) < (KICK_AMORTISE_CHANCE if takes_trips else AMORTISE_CHANCE):
        state.amortises = uniform(state)
    state.opens_trip = uniform(state) < (KICK_OPEN_TRIP_CHANCE if takes_trips else OPEN_TRIP_CHANCE)
    return takes_trips


@inlined
def _ruin(problem: ProblemData, search: SearchState, first_retried: int, takes_trips: bool) -> bool:
    """Draw the absent sites to try again, and take out or move others near one site. Return whether to go on."""
    state, absent = search.state[0], search.absent[0]
    for index in range(state.absent - 1, first_retried - 1, -1):
        other = below(state, index + 1)
        absent[index], absent[other] = absent[other], absent[index]
    site = absent[state.absent - 1] if state.absent and uniform(state) < 0.5 else below(state, len(problem.sites))
    if state.minds_levels and uniform(state) < URGENT_CHANCE:
        site = draw_urgent(problem, search)
        if uniform(state) < REMOVE_LESSER_CHANCE:
            remove_lesser(problem, search, site)
    if state.kick_margin:
        number = search.places[site].route
        is_tabu = number != NOWHERE and uniform(state) < KICK_TABU_CHANCE
        state.focus, state.tabu_class = site, search.routes[number].vehicle_class if is_tabu else NOWHERE
    elif state.focus != NOWHERE:
        site = _draw_site(problem, state)
    reshapes = not takes_trips and (
        state.kick_margin > 0 or uniform(state) < RESHAPE_CHANCE + RESHAPES_FOR_DRAFTS * state.draft_share
    )
    if reshapes:
        state.max_removed = state.absent + MAX_SHED
        reshape(problem, search, site)
        if state.absent > state.max_removed:
            return False
    state.max_removed = len(problem.sites)
    if not reshapes or uniform(state) < 0.3:
        remove_strings(problem, search, site, 1 + int(MAX_WHOLE_TRIPS * uniform(state) ** 1.5) if takes_trips else 0)
    for number in search.touched[: state.touched]:
        if not (search.routes[number].is_exact if state.exact_checks else search.routes[number].feasible):
            shed_until_legal(problem, search, number)
    return True


@inlined
def _changes_trips(search: SearchState) -> bool:
    """Tell whether some vehicle makes more or fewer trips than in the last accepted plan."""
    state, changes = search.state[0], False
    for number in search.touched[: state.touched]:
        changes |= search.routes[number].trips != search.routes[ACCEPTED * state.vehicles + number].trips
    return changes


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
def _passes(problem: ProblemData, search: SearchState, threshold: float) -> Any:
    """Decide on the changed routes. Their relaxed cost comes first, which spares most of them the exact schedule."""
    state = search.state[0]
    serves_more = state.absent < state.accepted_absent
    if state.minds_levels:
        more_absent = compare_absent(problem, search, ACCEPTED, state.accepted_absent)
        if more_absent > 0:
            return False
        serves_more = more_absent < 0
    for row in search.weights:
        if not row.needed <= row.used <= row.allowed or state.used > state.max_used:
            return False
    for number in search.touched[: state.touched]:
        if is_unchanged(search, number):
            restore(problem, search, ACCEPTED * state.vehicles + number, number)
            search.routes[number].touched = True
        elif search.routes[number].is_rough:
            refresh(problem, search, number)
    if not serves_more and expected_cost(problem, search) > threshold:
        return False
    legal = True
    for number in search.touched[: state.touched]:
        legal = legal and check_feasibility(problem, search, number)
    if not state.exact_checks:
        state.failure_rate += 0.02 * ((not legal) - state.failure_rate)
    add_up(problem, search)
    return legal and (serves_more or penalised(search, False) <= threshold)

"""One draft: take out strings of sites, put them back, choose the approaches again, and say if that looks good."""

from typing import Any

from ecoroute_core.problem.arrays import NO_WAY, UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.drafts.insertion import insert_in_draft
from ecoroute_core.solvers.kernel.drafts.records import MAX_REMOVED
from ecoroute_core.solvers.kernel.drafts.trips import (
    copy_trip,
    count_driving,
    count_job,
    is_changed,
    link,
    read_changed_routes,
    undo_draft,
    write_draft,
)
from ecoroute_core.solvers.kernel.hills import fuel_per_lift_m, per_hill_fuel
from ecoroute_core.solvers.kernel.randomness import uniform
from ecoroute_core.solvers.kernel.ruin import SAME_TRIP_CHANCE, draw_string, draw_string_count
from ecoroute_core.solvers.kernel.sisr.recreate import sort_absent
from ecoroute_core.solvers.kernel.state import NOWHERE, SearchState
from ecoroute_core.support.compiling import compiled, inlined
from ecoroute_core.support.prefetching import prefetch

NEIGHBOURS_TRIED, TRY_ALL_CHANCE = 12, 0.03
SPARES_CHANCE, OPEN_TRIP_CHANCE = 0.4, 0.2  # that trips may be opened, and then that the first site must open one
AMORTISE_CHANCE = 0.2
PREFETCHED_VISITS = 24  # of a trip; every other one will do, since neighbours share cache lines


@compiled
def propose(problem: ProblemData, search: SearchState, seed_site: int, allowance: float) -> bool:
    """Draft a change around a site. If it seems to add no more than `allowance`, make it and return True."""
    state, draft = search.state[0], search.draft[0]
    read_changed_routes(problem, search)
    first = state.absent
    state.neighbours = NEIGHBOURS_TRIED * (uniform(state) > TRY_ALL_CHANCE)
    draft.tries_spares = problem.objective[0].has_trips and uniform(state) < SPARES_CHANCE
    state.opens_trip = draft.tries_spares and uniform(state) < OPEN_TRIP_CHANCE
    state.amortises = uniform(state) if state.works_by_trip and uniform(state) < AMORTISE_CHANCE else 0.0
    _ruin(problem, search, seed_site)
    is_good = _recreate(problem, search, first, allowance + state.abort_margin)
    state.absent = first
    if is_good and problem.objective[0].has_choices:
        for saved in search.draft_undo[: draft.copied]:
            if is_changed(search, saved):
                _choose_approaches(problem, search, search.draft_trips[saved.number])
    if is_good and _added_cost(problem, search) <= allowance:
        write_draft(problem, search)
    undo_draft(search)
    return bool(state.touched > 0)


@inlined
def _added_cost(problem: ProblemData, search: SearchState) -> Any:
    draft = search.draft[0]
    cost = draft.cost
    for number in range(len(search.caps)):
        cap, own = problem.caps[number], search.caps[number]
        if cap.active:
            over = own.accepted_over + cap.scale * (draft.litres if cap.of_litres else draft.co2_kg)
            cost += own.penalty * (max(over, 0.0) - own.accepted_excess)
    return cost


@inlined
def _ruin(problem: ProblemData, search: SearchState, seed_site: int) -> None:
    state, draft = search.state[0], search.draft[0]
    strings, longest = draw_string_count(state, len(problem.sites) - state.absent, draft.trips)
    same_trip, marked = uniform(state) < SAME_TRIP_CHANCE, 0
    for site in problem.neighbours[seed_site]:
        if search.places[site].route == NOWHERE:
            continue
        place = search.draft_places[site]
        trip = search.draft_trips[place.trip]
        if trip.copied and (not same_trip or search.draft_visits[trip.first + place.position].removed):
            continue
        start, end, spared_from, spared_to = draw_string(state, 1, trip.size - 1, place.position, longest, False)
        marked += end - start - (spared_to - spared_from)
        if marked > MAX_REMOVED:
            break
        copy_trip(search, trip)
        visits = search.draft_visits[trip.first :]
        for position in range(start, end):
            visits[position].removed |= not spared_from <= position < spared_to
        strings -= 1
        if not strings:
            break
    for saved in search.draft_undo[: draft.copied]:
        _drop_removed(problem, search, search.draft_trips[saved.number])


@inlined
def _drop_removed(problem: ProblemData, search: SearchState, trip: Any) -> None:
    state, vehicle, visits = (
        search.state[0],
        problem.vehicle_classes[trip.vehicle_class],
        search.draft_visits[trip.first :],
    )
    size, has_hole = 1, False
    for position in range(1, trip.size):
        visit = visits[position]
        if visit.removed and visit.is_site:
            search.absent[0, state.absent] = problem.jobs[trip.vehicle_class, visit.node].stop
            state.absent, has_hole = state.absent + 1, True
            count_job(problem, search, trip, visit.node, -1)
            continue
        if has_hole:
            link(problem, vehicle, visits[size - 1], visit)
        if size < position:
            visits[size] = visit
        size, has_hole = size + 1, False
    trip.size = size
    count_driving(problem, search, trip)


@inlined
def _recreate(problem: ProblemData, search: SearchState, first: int, bound: float) -> bool:
    """Insert the absent sites from index `first` on. Give up at one with no place, or once `bound` is out of reach."""
    sort_absent(problem, search, first)
    state = search.state[0]
    waiting, is_biased = search.absent[0, first : state.absent], state.amortises > 0 or state.opens_trip
    for cap in problem.caps:
        is_biased |= cap.active
    for site in waiting:
        bound -= problem.sites[site].min_cost
        _prefetch_legs(problem, search, site)
    for site in waiting:
        bound += problem.sites[site].min_cost
        # A cap's pull and amortising bias the delta costs, so that they cannot be set against the bound.
        if not insert_in_draft(problem, search, site, UNLIMITED if is_biased else bound - search.draft[0].cost):
            return False
        if is_biased and _added_cost(problem, search) > bound:
            return False
    return True


@inlined
def _prefetch_legs(problem: ProblemData, search: SearchState, site: int) -> None:
    """Ask for the legs between a site and the ruined trips, so that the waits for memory overlap."""
    for saved in search.draft_undo[: search.draft[0].copied]:
        approaches, visits = problem.approaches[saved.vehicle_class, site], search.draft_visits[saved.first :]
        for node in range(approaches.first_node, approaches.first_node + approaches.count):
            legs = problem.rounded_legs[problem.vehicle_classes[saved.vehicle_class].profile, node]
            for position in range(0, min(saved.size, PREFETCHED_VISITS), 2):
                prefetch(legs[visits[position].node])


@inlined
def _choose_approaches(problem: ProblemData, search: SearchState, trip: Any) -> None:
    """Find the cheapest way along a trip, with a choice of two approaches at each site."""
    vehicle, weights = problem.vehicle_classes[trip.vehicle_class], search.weights[trip.vehicle_class]
    legs, visits = problem.rounded_legs[vehicle.profile], search.draft_visits[trip.first :]
    kept, turned, per_min = 0.0, NO_WAY, weights.per_min
    for position in range(1, trip.size):
        before, visit = visits[position - 1], visits[position]
        per_km = max(weights.per_km + weights.per_load_km * before.load_share, 1e-12)
        both_kept = kept + _leg_cost(vehicle, legs[before.node, visit.node], per_km, per_min)
        only_before = turned + _leg_cost(vehicle, legs[before.other_node, visit.node], per_km, per_min)
        only_this = kept + _leg_cost(vehicle, legs[before.node, visit.other_node], per_km, per_min)
        both_turned = turned + _leg_cost(vehicle, legs[before.other_node, visit.other_node], per_km, per_min)
        if vehicle.has_hills:
            per_m = per_hill_fuel(vehicle, weights) * fuel_per_lift_m(vehicle, 0.0, before.load_share)
            lift_m = problem.lift_m[vehicle.profile]
            both_kept += per_m * lift_m[before.node, visit.node]
            only_before += per_m * lift_m[before.other_node, visit.node]
            only_this += per_m * lift_m[before.node, visit.other_node]
            both_turned += per_m * lift_m[before.other_node, visit.other_node]
        visit.kept_after_other, visit.turned_after_other = only_before < both_kept, both_turned < only_this
        kept, turned = min(both_kept, only_before), min(only_this, both_turned)
    turns = changed = False
    for position in range(trip.size - 2, -1, -1):
        visit, following, next_turns = visits[position], visits[position + 1], turns
        turns = following.turned_after_other if next_turns else following.kept_after_other
        if turns:
            visit.node, visit.other_node = visit.other_node, visit.node
        if turns or next_turns:
            link(problem, vehicle, visit, following)
            changed = True
    if changed:
        count_driving(problem, search, trip)


@inlined
def _leg_cost(vehicle: Any, leg: Any, per_km: float, per_min: float) -> Any:
    return per_km * vehicle.km_step * leg.km + per_min * vehicle.min_step * leg.minutes

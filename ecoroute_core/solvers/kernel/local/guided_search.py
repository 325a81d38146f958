"""Guided local search: descend on cost plus arc penalties, and at each local minimum penalise the worst arcs."""

from typing import Any

from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.solvers.kernel.local.moves import make_move, mark_plan
from ecoroute_core.solvers.kernel.local.splices import mark_route
from ecoroute_core.solvers.kernel.local.state import CHOSEN, WINDOW, LocalState
from ecoroute_core.solvers.kernel.penalties import adapt_cap_penalties, draw_weights
from ecoroute_core.solvers.kernel.randomness import below
from ecoroute_core.solvers.kernel.state import NOWHERE, SearchState
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import entry_point, inlined


@entry_point
def guide(
    problem: ProblemData,
    search: SearchState,
    local: LocalState,
    narrow: Array,
    wide: Array,
    alpha: float,
    min_gain: float,
    looks: int,
    last_iteration: int,
) -> None:
    """Look at some sites, one at a time. An iteration ends at each local minimum.

    The `wide` shapes take over while the last few looks gained no more than the share `min_gain` of the cost.
    Only sites beside a changed or penalised arc are looked at again.
    """
    rule, state = local.rule[0], search.state[0]
    mark_plan(problem, search, local)
    for number in range(state.vehicles):
        _wake_relinked(search, local, number)
    for _ in range(looks):
        if rule.awake == 0:
            if state.iterations >= last_iteration:
                return
            _penalise(problem, search, local, alpha)
            state.iterations += 1
            adapt_cap_penalties(problem, search)
            draw_weights(problem, search)
            # A change far away, or in a cap's penalty, can open a move too.
            _wake(search, local, below(state, len(problem.sites)))
            continue
        site = local.queue[rule.next_awake : rule.next_awake + 1]
        moved = make_move(problem, search, local, wide if rule.is_wide else narrow, site)
        rule.next_awake, rule.awake = (rule.next_awake + 1) % len(local.queue), rule.awake - 1
        local.is_awake[site[0]] = False
        if moved or not rule.is_wide:
            _wake(search, local, site[0])
        for splice in local.splices[CHOSEN : CHOSEN + rule.chosen_splices * moved]:
            _wake_relinked(search, local, splice.route)
        rule.looks = (rule.looks + 1) % WINDOW
        local.gains[rule.looks], gain = -rule.score * moved, 0.0
        for recent in local.gains:
            gain += recent
        rule.is_wide = gain <= min_gain * state.cost


@inlined
def _wake(search: SearchState, local: LocalState, stop: int) -> None:
    rule = local.rule[0]
    if stop < len(local.queue) and not local.is_awake[stop] and search.places[stop].route != NOWHERE:
        local.queue[(rule.next_awake + rule.awake) % len(local.queue)], local.is_awake[stop] = stop, True
        rule.awake += 1


@inlined
def _wake_relinked(search: SearchState, local: LocalState, number: int) -> None:
    marks = local.marks[number]
    for position in range(1, search.routes[number].size - 1):
        if search.visits[number, position].is_site:
            before, stop, following = marks[position - 1].stop, marks[position].stop, marks[position + 1].stop
            link = (min(before, following) + 1) * len(local.penalties) + max(before, following)
            if local.links[stop] != link:
                local.links[stop] = link
                _wake(search, local, stop)


@inlined
def _arc_cost(problem: ProblemData, search: SearchState, number: int, position: int) -> Any:
    visit, kind = search.visits[number, position], search.routes[number].vehicle_class
    weights, minutes = search.weights[kind], problem.minutes[problem.vehicle_classes[kind].profile]
    cost = visit.leg_km * (weights.per_km + weights.per_load_km * visit.load_share)
    return abs(cost + weights.per_min * minutes[visit.node, search.visits[number, position + 1].node])


@inlined
def _penalise(problem: ProblemData, search: SearchState, local: LocalState, alpha: float) -> None:
    """Add a penalty to the arcs of greatest cost / (1 + penalties), and weigh it at `alpha` times the mean arc."""
    greatest, total, arcs = 0.0, 0.0, 0
    for marking in range(2):
        for number in range(search.state[0].vehicles):
            route, marks = search.routes[number], local.marks[number]
            for position in range(
                problem.vehicle_classes[route.vehicle_class].fixed, (route.size - 1) * (route.sites > 0)
            ):
                origin, destination = marks[position].stop, marks[position + 1].stop
                if min(origin, destination) >= len(problem.sites):
                    continue  # no move of a site could avoid it
                cost = _arc_cost(problem, search, number, position)
                utility = cost / (1 + local.penalties[origin, destination])
                if not marking:
                    greatest, total, arcs = max(greatest, utility), total + cost, arcs + 1
                elif utility >= greatest > 0:
                    local.penalties[origin, destination] += 1
                    _wake(search, local, origin)
                    _wake(search, local, destination)
                    mark_route(problem, search, local, number)
    local.rule[0].penalty_weight = alpha * total / max(arcs, 1)

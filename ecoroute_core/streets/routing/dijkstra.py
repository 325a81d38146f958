"""The compiled shortest-path search over the turn graph, between points in the middle of states."""

from typing import Any

import numpy as np

from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, entry_point, inlined

_FIGURES = [("cost", "f8"), ("km", "f8"), ("minutes", "f8"), ("closure_mask", "i8")]
# A vertex of the turn graph. Its turns are `first_turn` up to, but not including, `end_turn`.
STATE = np.dtype([*_FIGURES, ("first_turn", "i4"), ("end_turn", "i4"), ("arc", "i4")], align=True)
# An edge of the turn graph, onto the state `to`.
TURN = np.dtype([("cost", "f8"), ("minutes", "f8"), ("closure_mask", "i8"), ("to", "i4")], align=True)
# A place on a state, a `share` of the way along it. `point` numbers the approach or facility that it belongs to.
SPOT = np.dtype([("share", "f8"), ("state", "i4"), ("point", "i4")])
# A path so far, with where it first enters and last leaves a street that is closed at times. `state` is its last
# state and `source` the spot it left from, or -1 if it has made a turn since.
PATH = np.dtype(
    [
        *_FIGURES,
        *((name, "f8") for name in ("enter_km", "enter_min", "leave_km", "leave_min")),
        ("state", "i4"),
        ("source", "i4"),
    ]
)
# The best way found to the start of a state. `before` is a state, or -1 - the source spot.
LABEL = np.dtype([("cost", "f8"), ("search", "i4"), ("before", "i4"), ("turn", "i4"), ("first_target", "i4")])
HEAP = np.dtype([("cost", "f8"), ("state", "i8")])


@inlined
def _push(heap: Array, size: int, cost: float, state: int) -> None:
    place = size
    while place > 0 and heap[(place - 1) // 2].cost > cost:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place].cost, heap[place].state = cost, state


@inlined
def _drop_first(heap: Array, size: int) -> None:
    last, place = size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and heap[child + 1].cost < heap[child].cost
        if heap[child].cost >= heap[last].cost:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[last]


@inlined
def _advance(path: Any, km: float, minutes: float, closure_mask: int) -> None:
    if closure_mask and not path.closure_mask:
        path.enter_km, path.enter_min = path.km, path.minutes
    path.km += km
    path.minutes += minutes
    if closure_mask:
        path.closure_mask |= closure_mask
        path.leave_km, path.leave_min = path.km, path.minutes


@inlined
def _begin(path: Any) -> None:
    path.km = path.minutes = path.enter_km = path.enter_min = path.leave_km = path.leave_min = 0.0
    path.closure_mask = 0


@inlined
def _drive(path: Any, state: Any, share: float) -> None:
    _advance(path, state.km * share, state.minutes * share, state.closure_mask)


@compiled
def _relax(
    states: Array,
    turns: Array,
    labels: Array,
    heap: Array,
    size: int,
    here: int,
    before: int,
    cost: float,
    search: int,
) -> int:
    """Offer every turn at the end of a state, and return the heap's new size."""
    for number in range(states[here].first_turn, states[here].end_turn):
        turn = turns[number]
        onward = cost + turn.cost
        label = labels[turn.to]
        if label.search != search or onward < label.cost:
            label.search, label.cost, label.before, label.turn = search, onward, before, number
            _push(heap, size, onward, turn.to)
            size += 1
    return size


@entry_point
def find_paths(
    states: Array,
    turns: Array,
    sources: Array,
    targets: Array,
    found: Array,
    labels: Array,
    paths: Array,
    heap: Array,
    search: int,
) -> None:
    """Find the cheapest path from any source to each point of the targets.

    `targets` are sorted by state. `found` has a path for each point: those with infinite cost are looked for, and
    keep that cost if there is no way. `labels`, `paths` and `heap` are scratch, reusable with a new number `search`.
    """
    missing, size, max_found_cost = 0, 0, 0.0
    for point in range(len(found)):
        missing += found[point].cost == np.inf
    for number in range(len(targets) - 1, -1, -1):
        labels[targets[number].state].first_target = number + 1
    for number in range(len(sources)):
        source = sources[number]
        state = states[source.state]
        for target in targets:
            cost = state.cost * (target.share - source.share)
            path = found[target.point]
            if target.state == source.state and target.share >= source.share and cost < path.cost:
                missing -= path.cost == np.inf
                max_found_cost = max(max_found_cost, cost)
                _begin(path)
                _drive(path, state, target.share - source.share)
                path.cost, path.state, path.source = cost, source.state, number
        cost = state.cost * (1 - source.share)
        size = _relax(states, turns, labels, heap, size, source.state, -1 - number, cost, search)

    while size and (missing or heap[0].cost < max_found_cost):
        cost, here = heap[0].cost, heap[0].state
        _drop_first(heap, size)
        size -= 1
        label, state = labels[here], states[here]
        if cost > label.cost:
            continue
        if label.before < 0:
            source = sources[-1 - label.before]
            _begin(paths[here])
            _drive(paths[here], states[source.state], 1 - source.share)
        else:
            paths[here] = paths[label.before]
            _drive(paths[here], states[label.before], 1.0)
        _advance(paths[here], 0.0, turns[label.turn].minutes, turns[label.turn].closure_mask)
        number = label.first_target - 1
        while 0 <= number < len(targets) and targets[number].state == here:
            target = targets[number]
            arrival = cost + state.cost * target.share
            if arrival < found[target.point].cost:
                missing -= found[target.point].cost == np.inf
                max_found_cost = max(max_found_cost, arrival)
                found[target.point] = paths[here]
                path = found[target.point]
                _drive(path, state, target.share)
                path.cost, path.state, path.source = arrival, here, -1
            number += 1
        size = _relax(states, turns, labels, heap, size, here, here, cost + state.cost, search)

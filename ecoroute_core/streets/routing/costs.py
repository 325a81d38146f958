"""The costs that a search runs on, arranged so that it never has to cover a whole city to find one stop."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ecoroute_core.streets.routing.turn_graph import Costs, TurnGraph
from ecoroute_core.streets.routing.turns import THROUGH_TRAFFIC_KM
from ecoroute_core.support.cache import Array

# A detour shuns closed streets, but still finds the quickest way out of, or into, a zone that holds its stop.
CLOSED_WEIGHT = 10.0
THROUGH_CLOSURE_KM = 500.0
_FREE_KM = 1e-7  # a sparse graph may drop an edge that costs nothing


def costs_avoiding(graph: TurnGraph, avoid: int, facilities: Iterable[Array]) -> Costs:
    """Set the costs for paths round the closures in the mask `avoid`.

    A stop that lies behind a closure or a destination-only street costs a huge toll, and a search would try every
    other street before paying it. So each turn is relieved of the toll that no way from the main network can spare
    (Johnson's reweighting). That shifts all paths between two states alike, and leaves the cheapest the cheapest.
    `facilities` are sets of states among which a search chooses, which must therefore be shifted alike too.
    """
    states, turns = graph.states.copy(), graph.turns.copy()
    origin, onto = _origins(states), turns["to"]
    closed = states["closure_mask"] & avoid
    states["cost"] *= np.where(closed, CLOSED_WEIGHT, 1)
    closure_toll = THROUGH_CLOSURE_KM * ((turns["closure_mask"] & avoid | closed[origin] & ~closed[onto]) != 0)
    toll = closure_toll + THROUGH_TRAFFIC_KM * (turns["cost"] >= THROUGH_TRAFFIC_KM)
    ring = np.hstack([np.zeros((2, 0), int), *(np.stack([group, np.roll(group, 1)]) for group in facilities)])
    least = _least_tolls(
        np.append(origin, ring[0]), np.append(onto, ring[1]), np.append(toll, np.zeros(ring.shape[1])), len(states)
    )
    turns["cost"] += closure_toll + least[origin] - least[onto]
    return Costs(states, turns)


def costs_towards(costs: Costs, spots: Array) -> Costs:
    """Leave each state only its best turn towards a facility, so that a search from anywhere just follows the way."""
    states, turns = costs.states.copy(), costs.turns
    origin, facility = _origins(states), len(states)
    backward = _graph(
        np.append(turns["to"], np.full(len(spots), facility)),
        np.append(origin, spots["state"]),
        np.append(states["cost"][origin] + turns["cost"], states["cost"][spots["state"]] * spots["share"]),
        facility + 1,
    )
    onward = turns["cost"] + dijkstra(backward, indices=facility)[turns["to"]]
    has_turn = states["end_turn"] > states["first_turn"]
    best = np.lexsort((onward, origin))[states["first_turn"][has_turn]]
    states["first_turn"][has_turn], states["end_turn"][has_turn] = best, best + np.isfinite(onward[best])
    return Costs(states, turns)


def _origins(states: Array) -> Array:
    return np.repeat(np.arange(len(states)), states["end_turn"] - states["first_turn"])


def _graph(origin: Array, onto: Array, cost: Array, size: int) -> csr_array:
    # Built by hand, since SciPy's own constructor would add up parallel edges.
    order = np.argsort(origin, kind="stable")
    starts = np.searchsorted(origin[order], np.arange(size + 1))
    return csr_array((np.maximum(cost[order], _FREE_KM), onto[order], starts), shape=(size, size))


def _least_tolls(origin: Array, onto: Array, toll: Array, size: int) -> Array:
    """Return the toll on the way to each state from the largest toll-free network."""
    free = toll == 0
    links = csr_array((np.ones(free.sum(), bool), (origin[free], onto[free])), shape=(size, size))
    _, component = connected_components(links, connection="strong")
    start = int(np.argmax(component == np.bincount(component).argmax()))
    least = np.round(dijkstra(_graph(origin, onto, toll, size), indices=start))
    return np.asarray(np.minimum(least, least[np.isfinite(least)].max()))

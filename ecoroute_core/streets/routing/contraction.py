"""A customisable contraction hierarchy over the turn graph (Dibbelt, Strasser and Wagner, 2016).

A *vertex* is the start of a state, numbered by its rank. Taking the vertices out from the lowest up, and joining the
higher neighbours of each, gives *pairs* that depend on no cost. Each set of costs then picks its *links*: the
directions of pairs that are the cheapest way between their ends. Every cheapest path climbs links and then descends.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import spilu

from ecoroute_core.streets.routing.costs import turn_origins
from ecoroute_core.streets.routing.turn_graph import Costs
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import entry_point

UP, DOWN = 0, 1
# A link is two lower links in a row, or else one state (as -1 - `first`) and the turn at its end (`second`).
LINK = np.dtype([("cost", "f8"), ("lower", "i4"), ("upper", "i4"), ("first", "i4"), ("second", "i4")])


def contract(states: Array, turns: Array) -> dict[str, Array]:
    """Return each state's `rank`, and by vertex its `parent` (its lowest higher neighbour) and its pairs."""
    size, origin, onto = len(states), turn_origins(states), turns["to"]
    rank = _minimum_degree_ranks(origin, onto, size)
    lower, upper = np.sort([rank[origin], rank[onto]], axis=0)
    order = np.argsort(upper, kind="stable")
    edges = lower[order], np.searchsorted(upper[order], np.arange(size + 1))
    parent, seen, counts = np.full(size, size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int64)
    _join_neighbours(*edges, parent, seen, counts, np.zeros(0, np.int32))
    first_pair = np.concatenate([[0], np.cumsum(counts)])
    uppers = np.zeros(first_pair[-1], np.int32)
    _join_neighbours(*edges, parent, seen, first_pair.copy(), uppers)
    return {"rank": rank, "parent": parent, "first_pair": first_pair, "uppers": uppers}


def customise(contracted: dict[str, Array], costs: Costs) -> dict[str, Array]:
    """Return the `links` of some costs, the `first_link` of each vertex and direction, `rank` and `parent`."""
    rank, first_pair, uppers = contracted["rank"], contracted["first_pair"], contracted["uppers"]
    size, lowers = len(rank), np.repeat(np.arange(len(rank)), np.diff(first_pair))
    origin = turn_origins(costs.states)
    tail, head = rank[origin].astype(np.int64), rank[costs.turns["to"]].astype(np.int64)
    turn_cost = costs.states["cost"][origin] + costs.turns["cost"]
    pair = np.searchsorted(lowers * size + uppers, np.minimum(tail, head) * size + np.maximum(tail, head))
    slot = 2 * pair + (tail > head)
    by_cost = np.flatnonzero(tail != head)[np.argsort(turn_cost[tail != head], kind="stable")]
    turn = by_cost[np.unique(slot[by_cost], return_index=True)[1]]
    cost, parts = np.full(2 * len(uppers), np.inf), np.zeros((2 * len(uppers), 2), np.int32)
    cost[slot[turn]], parts[slot[turn]] = turn_cost[turn], np.column_stack([-1 - origin[turn], turn])

    _find_ways_below(first_pair, uppers, cost, parts)
    least = cost.copy()
    _find_ways_above(first_pair, uppers, cost, least)
    kept = np.flatnonzero((cost == least) & (cost < np.inf))
    group = 2 * lowers[kept // 2] + kept % 2
    kept = kept[np.argsort(group, kind="stable")]
    number = np.zeros(len(cost), np.int32)
    number[kept] = np.arange(len(kept))
    links, parts = np.zeros(len(kept), LINK), parts[kept]
    is_shortcut = parts[:, 0] >= 0
    parts[is_shortcut] = number[parts[is_shortcut]]
    links["cost"], links["lower"], links["upper"] = cost[kept], lowers[kept // 2], uppers[kept // 2]
    links["first"], links["second"] = parts.T
    first_link = np.concatenate([[0], np.cumsum(np.bincount(group, minlength=2 * size))])
    return {"rank": rank, "parent": contracted["parent"], "links": links, "first_link": first_link}


def _minimum_degree_ranks(origin: Array, onto: Array, size: int) -> Array:
    """Order the states so that few pairs arise. Sparse factorisation has the same need, so SuperLU's order is used."""
    ends = np.concatenate([origin, onto]).astype(np.int32), np.concatenate([onto, origin]).astype(np.int32)
    pattern = csc_array((np.ones(len(ends[0])), ends), shape=(size, size)) + diags_array(np.full(size, 1e6))
    # Only the order is wanted, so the factorisation is told to drop everything.
    factors = spilu(
        pattern.tocsc(), drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}
    )
    return np.asarray(factors.perm_c, np.int32).copy()


@entry_point
def _join_neighbours(lower: Array, first_edge: Array, parent: Array, seen: Array, places: Array, uppers: Array) -> None:
    """List each vertex's higher neighbours in `uppers`, from its place on. With no `uppers`, only count them."""
    for vertex in range(len(parent)):
        seen[vertex] = vertex
        for edge in range(first_edge[vertex], first_edge[vertex + 1]):
            below = lower[edge]
            while seen[below] != vertex:
                seen[below] = vertex
                if parent[below] > vertex:
                    parent[below] = vertex
                if len(uppers):
                    uppers[places[below]] = vertex
                places[below] += 1
                below = parent[below]


@entry_point
def _find_ways_below(first_pair: Array, uppers: Array, cost: Array, parts: Array) -> None:
    """Give each direction of each pair its cheapest way through lower vertices."""
    for vertex in range(len(first_pair) - 1):
        end = first_pair[vertex + 1]
        for near in range(first_pair[vertex], end):
            up, down = cost[2 * near + UP], cost[2 * near + DOWN]
            if up == np.inf and down == np.inf:
                continue
            top = first_pair[uppers[near]]
            for far in range(near + 1, end):
                while uppers[top] != uppers[far]:
                    top += 1
                if down + cost[2 * far + UP] < cost[2 * top + UP]:
                    cost[2 * top + UP] = down + cost[2 * far + UP]
                    parts[2 * top + UP, 0], parts[2 * top + UP, 1] = 2 * near + DOWN, 2 * far + UP
                if cost[2 * far + DOWN] + up < cost[2 * top + DOWN]:
                    cost[2 * top + DOWN] = cost[2 * far + DOWN] + up
                    parts[2 * top + DOWN, 0], parts[2 * top + DOWN, 1] = 2 * far + DOWN, 2 * near + UP


@entry_point
def _find_ways_above(first_pair: Array, uppers: Array, cost: Array, least: Array) -> None:
    """Lower `least` to the cost of the cheapest way of all, which may pass through higher vertices."""
    for vertex in range(len(first_pair) - 2, -1, -1):
        end = first_pair[vertex + 1]
        for near in range(first_pair[vertex], end):
            up, down = cost[2 * near + UP], cost[2 * near + DOWN]
            least_up, least_down = least[2 * near + UP], least[2 * near + DOWN]
            top = first_pair[uppers[near]]
            for far in range(near + 1, end):
                while uppers[top] != uppers[far]:
                    top += 1
                onward, back = least[2 * top + UP], least[2 * top + DOWN]
                least[2 * far + UP] = min(least[2 * far + UP], up + onward)
                least[2 * far + DOWN] = min(least[2 * far + DOWN], back + down)
                least_up = min(least_up, cost[2 * far + UP] + back)
                least_down = min(least_down, onward + cost[2 * far + DOWN])
            least[2 * near + UP], least[2 * near + DOWN] = least_up, least_down

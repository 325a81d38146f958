"""A table of good routes met on the way, from which set partitioning later picks the best mix."""

import numpy as np

from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.solvers.kernel.state import MAX_POOLED_VISITS, POOL_SIZE, SearchState
from ecoroute_core.support.compiling import compiled, inlined

PROBES = 6


@inlined
def _scrambled(number: int) -> np.uint64:
    bits = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(27))


@compiled
def pool_route(problem: ProblemData, search: SearchState, number: int, plan_cost: float) -> None:
    """Keep the cheapest order for this class and set of sites. When room is short, routes of worse plans give way."""
    route, visits = search.routes[number], search.visits[number]
    if not route.sites or route.size > MAX_POOLED_VISITS:
        return
    key = _scrambled(len(problem.sites) + route.vehicle_class)
    for visit in visits[: route.size]:
        if visit.is_site:
            key += _scrambled(problem.jobs[route.vehicle_class, visit.node].stop)
    first = slot = int(key >> np.uint64(32)) % (POOL_SIZE - PROBES)
    for probe in range(first, first + PROBES):
        if search.pool[probe].key == key or not search.pool[probe].size:
            slot = probe
            break
        slot = probe if search.pool[probe].plan_cost > search.pool[slot].plan_cost else slot
    entry = search.pool[slot]
    if entry.key == key:
        entry.plan_cost = plan_cost = min(plan_cost, entry.plan_cost)
    if not entry.size or (route.cost < entry.cost if entry.key == key else plan_cost < entry.plan_cost):
        entry.key, entry.vehicle_class, entry.size, entry.plan_cost = key, route.vehicle_class, route.size, plan_cost
        entry.cost, entry.km, entry.fuel = route.cost, route.km, route.fuel
        for position in range(route.size):
            search.pool_nodes[slot, position] = visits[position].node

"""Choosing every approach and tip of a route at once, as a shortest path through the options."""

from ecoroute_core.problem.arrays import NO_WAY, Problem
from ecoroute_core.solvers.kernel.confirming import confirm
from ecoroute_core.solvers.kernel.routes import copy_route, refresh, restore
from ecoroute_core.solvers.kernel.state import MOST_OPTIONS, SPARE, Search
from ecoroute_core.support.compiling import compiled, inlined


@compiled
def choose_approaches(problem: Problem, search: Search, number: int) -> None:
    """Give a refreshed route its cheapest approaches and tips, unless they would make it late."""
    state, route, visits, steps = search.state[0], search.routes[number], search.visits[number], search.steps
    truck, prices = problem.trucks[route.truck], search.prices[route.truck]
    if not (truck.has_choices and route.sites):
        return
    km, minutes, jobs = problem.km[truck.profile], problem.minutes[truck.profile], problem.jobs[route.truck]
    steps[0, 0].node, steps[0, 0].cost, count = visits[0].node, 0.0, 1
    for position in range(1, route.size):
        count_before, count = count, _list_options(problem, search, number, position)
        # A ceiling on intensity can make a kilometre look like a gain, but a route is never padded for that.
        per_km = max(prices.per_km + prices.per_load_km * visits[position - 1].load_share, 1e-12)
        for step in steps[position, :count]:
            step.cost = NO_WAY * NO_WAY
            for way in range(count_before):
                before = steps[position - 1, way]
                leg_km = km[before.node, step.node]
                cost = before.cost + (per_km * leg_km if leg_km < NO_WAY else NO_WAY)
                if prices.per_min:
                    cost += prices.per_min * (minutes[before.node, step.node] + jobs[step.node].service_min)
                if cost < step.cost:
                    step.cost, step.before = cost, way

    way, changed, was_feasible = 0, False, route.feasible
    for position in range(route.size - 1, 0, -1):
        step = steps[position, way]
        if step.node != visits[position].node and not changed:
            copy_route(search.routes, search.visits, number, SPARE * state.vehicles)
            changed = True
        visits[position].node, way = step.node, step.before
    if changed:
        refresh(problem, search, number)
        if was_feasible and not (confirm(problem, search, number) if state.careful else route.feasible):
            restore(problem, search, SPARE * state.vehicles, number)


@inlined
def _list_options(problem: Problem, search: Search, number: int, position: int) -> int:
    """Write the nodes that could stand at a position, the present one first, and return how many there are."""
    route, visit, steps = search.routes[number], search.visits[number, position], search.steps[position]
    truck, before = problem.trucks[route.truck], search.visits[number, position - 1]
    approaches = problem.approaches[route.truck, problem.jobs[route.truck, visit.node].stop]
    ends_trip = visit.unloads and visit.trip > before.trip and position < route.size - 1
    steps[0].node, count = visit.node, 1
    for option in range((approaches.count if visit.is_site else truck.tips * ends_trip) * (position > truck.fixed)):
        node = approaches.first_node + option if visit.is_site else problem.yards[route.truck, option]
        if node != visit.node and count < MOST_OPTIONS:
            steps[count].node = node
            count += 1
    return count

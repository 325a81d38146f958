"""Which sites to leave out. All of this runs only if sites differ in their `level`."""

from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.solvers.kernel.randomness import below
from ecoroute_core.solvers.kernel.routes import touch
from ecoroute_core.solvers.kernel.ruin import compact_route
from ecoroute_core.solvers.kernel.state import WORKING, SearchState
from ecoroute_core.support.compiling import compiled


@compiled
def compare_absent(problem: ProblemData, search: SearchState, plan: int, count: int) -> int:
    """Count how many more sites the working plan leaves out than another, at the highest level where they differ."""
    more = search.by_level
    for level in range(len(more)):
        more[level] = 0
    for site in search.absent[WORKING, : search.state[0].absent]:
        more[problem.sites[site].level] += 1
    for site in search.absent[plan, :count]:
        more[problem.sites[site].level] -= 1
    level = len(more) - 1
    while level > 0 and more[level] == 0:
        level -= 1
    return int(more[level])


@compiled
def draw_urgent(problem: ProblemData, search: SearchState) -> int:
    """Move an absent site to the end of the list, and return it. Those of a high level come up often, however few."""
    state, absent = search.state[0], search.absent[WORKING]
    chosen = first = below(state, state.absent)
    wanted = below(state, problem.objective[0].top_level + 1)
    for step in range(state.absent):
        index = (first + step) % state.absent
        if problem.sites[absent[chosen]].level < min(wanted, problem.sites[absent[index]].level):
            chosen = index
    last = state.absent - 1
    absent[chosen], absent[last] = absent[last], absent[chosen]
    return int(absent[last])


@compiled
def remove_lesser(problem: ProblemData, search: SearchState, site: int) -> None:
    """Take every site of a lower level off some vehicle that may serve this one: strings may leave too little room."""
    state, level = search.state[0], problem.sites[site].level
    first = below(state, state.vehicles)
    for step in range(state.vehicles):
        number = (first + step) % state.vehicles
        route, found = search.routes[number], False
        if not problem.approaches[route.vehicle_class, site].count:
            continue
        for visit in search.visits[number, problem.vehicle_classes[route.vehicle_class].fixed + 1 : route.size]:
            if visit.is_site and problem.sites[problem.jobs[route.vehicle_class, visit.node].stop].level < level:
                touch(search, number)
                visit.removed = found = True
        if found:
            compact_route(problem, search, number, True)
            return

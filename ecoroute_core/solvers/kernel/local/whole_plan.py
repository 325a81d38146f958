"""Whole plans: making changed routes exact, putting a plan aside and back, and ending an iteration."""

from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.solvers.kernel.approaches import choose_approaches
from ecoroute_core.solvers.kernel.commit import commit
from ecoroute_core.solvers.kernel.local.state import LocalState
from ecoroute_core.solvers.kernel.penalties import adapt_cap_penalties, add_up, draw_weights
from ecoroute_core.solvers.kernel.routes import copy_route, refresh, restore, touch
from ecoroute_core.solvers.kernel.ruin import compact_route, mark_absent
from ecoroute_core.solvers.kernel.segment_moves import shed_until_legal
from ecoroute_core.solvers.kernel.state import NOWHERE, SearchState
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import entry_point, inlined


@entry_point
def settle(problem: ProblemData, search: SearchState, local: LocalState, removed: Array) -> None:
    """Take some sites off their routes, and make every changed route legal, shedding more sites if it must."""
    state = search.state[0]
    for number in search.touched[: state.touched]:
        refresh(problem, search, number)
    for site in removed:
        place = search.places[site]
        if (
            place.route != NOWHERE
            and place.position > problem.vehicle_classes[search.routes[place.route].vehicle_class].fixed
        ):
            touch(search, place.route)
            search.visits[place.route, place.position].removed = True
    state.absent = 0
    for number in search.touched[: state.touched]:
        compact_route(problem, search, number, len(removed) > 0)
        choose_approaches(problem, search, number)
        shed_until_legal(problem, search, number)
    _take_stock(problem, search, local)


@entry_point
def copy_plan(problem: ProblemData, search: SearchState, local: LocalState, source: int, target: int) -> None:
    """Copy the plan that begins at one row to another. Row 0 is the working plan."""
    for number in range(search.state[0].vehicles):
        if target:
            copy_route(search.routes, search.visits, source + number, target + number)
        else:
            restore(problem, search, source + number, number)
            search.routes[number].differs_from_best = True
    if not target:
        _take_stock(problem, search, local)


@entry_point
def end_iteration(problem: ProblemData, search: SearchState) -> None:
    """Count an iteration, and let the caps' penalties follow the plan."""
    search.state[0].iterations += 1
    adapt_cap_penalties(problem, search)
    draw_weights(problem, search)


@inlined
def _take_stock(problem: ProblemData, search: SearchState, local: LocalState) -> None:
    """List the wanted sites that are on no route, and accept the plan."""
    search.state[0].absent = 0
    for site in range(len(problem.sites)):
        place = search.places[site]
        if local.wanted[site] and not (
            place.route != NOWHERE
            and place.position < search.routes[place.route].size
            and problem.jobs[
                search.routes[place.route].vehicle_class, search.visits[place.route, place.position].node
            ].stop
            == site
        ):
            mark_absent(search, site)
    add_up(problem, search)
    commit(problem, search)

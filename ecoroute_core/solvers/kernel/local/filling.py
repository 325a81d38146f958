"""Cheapest feasible insertion: of all absent sites and all gaps, always the cheapest next."""

from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, Problem
from ecoroute_core.solvers.kernel.clock import after
from ecoroute_core.solvers.kernel.insertion import find_idle_routes, find_offer, take_offer
from ecoroute_core.solvers.kernel.keeping import accept
from ecoroute_core.solvers.kernel.local.memory import Local
from ecoroute_core.solvers.kernel.local.moving import is_on_offer, strike_off_placed
from ecoroute_core.solvers.kernel.pricing import add_up
from ecoroute_core.solvers.kernel.state import NOWHERE, Search
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, entry_point, inlined

TIE = 1e-12
LAST_RESORT = 1e6  # added to the price of an offer, it outweighs any cost


@entry_point
def insert_cheapest(
    problem: Problem, search: Search, local: Local, most: int, only_route: int, opens_last: bool, size_price: float
) -> bool:
    """Insert up to `most` sites, and return whether there may be room for more.

    With `only_route`, fill that vehicle's trips and open none. With `opens_last`, start a vehicle only when no site
    fits the others. `size_price` is taken off a site's cost for each share of the truck that it fills.
    """
    state, offer = search.state[0], search.offers[0]
    has_room = True
    for _ in range(most):
        find_idle_routes(problem, search)
        site, slot, number, least = NOWHERE, 0, NOWHERE, UNLIMITED
        for candidate in range(state.vehicles):
            if NOWHERE != only_route != candidate or not is_on_offer(search, candidate):
                continue
            route, waiting = search.routes[candidate], search.absent[0, : state.absent]
            if not (local.is_priced[candidate] and route.sites):
                state.refusals, local.is_priced[candidate] = 0, True
                _price_sites(problem, search, local, candidate, waiting)
            for index, other in enumerate(waiting):
                own = local.offers[candidate, other]
                if own.route == NOWHERE or (only_route != NOWHERE and own.tip != NOWHERE):
                    continue
                price = own.cost + LAST_RESORT * (opens_last and not route.sites)
                price -= size_price * problem.jobs[route.truck, own.node].load_share if size_price else 0.0
                if price < least - TIE or (
                    price <= least + TIE
                    and _tie_breaks(problem, search, own) < _tie_breaks(problem, search, local.offers[number, site])
                ):
                    site, slot, number, least = other, index, candidate, price
        has_room = site != NOWHERE
        if not has_room:
            break
        state.refusals = 0
        search.offers[0] = local.offers[number, site]
        while offer.route != NOWHERE and not take_offer(problem, search):
            _price_sites(problem, search, local, number, search.absent[0, slot : slot + 1])
        local.is_priced[number] = offer.route == NOWHERE
        strike_off_placed(search)
    add_up(problem, search)
    accept(problem, search)
    return has_room


@compiled
def _price_sites(problem: Problem, search: Search, local: Local, number: int, sites: Array) -> None:
    offer = search.offers[0]
    for site in sites:
        search.shortlist[0], offer.cost, offer.route = number, UNLIMITED, NOWHERE
        find_offer(problem, search, site, 1)
        local.offers[number, site] = offer


@inlined
def _tie_breaks(problem: Problem, search: Search, offer: Any) -> Any:
    """Return the slack left in the site's window, the added km and the trip's load: the smaller, the better."""
    kind = search.routes[offer.route].truck
    profile, job = problem.trucks[kind].profile, problem.jobs[kind, offer.node]
    visit, following, km = (
        search.visits[offer.route, offer.gap],
        search.visits[offer.route, offer.gap + 1],
        problem.km[profile],
    )
    start = max(after(problem.traffic, visit.ready, problem.minutes[profile, visit.node, offer.node]), job.opens)
    return (
        job.closes - start if job.closes < UNLIMITED else UNLIMITED,
        km[visit.node, offer.node] + km[offer.node, following.node] - visit.leg_km,
        search.visits[offer.route, visit.trip_end - 1].load_share,
    )

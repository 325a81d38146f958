"""The fleet's score, and caps as prices that adapt."""

import math
from typing import Any

from ecoroute_core.problem.arrays import BUDGET, CEILING, FUEL_LIMIT, UNLIMITED, Problem
from ecoroute_core.solvers.kernel.randomness import uniform
from ecoroute_core.solvers.kernel.state import Search
from ecoroute_core.support.compiling import compiled, inlined

PRICE_STEP = 0.05  # it grows while the price keeps moving one way
LONGEST_STREAK = 8
LOWEST_PRICE, HIGHEST_PRICE = 1e-3, 1e3
CAP_TOLERANCE = 1e-9


@compiled
def add_up(problem: Problem, search: Search) -> None:
    """Work out the fleet's cost, its excess over each cap, and how far it misses them in all."""
    state, aim = search.state[0], problem.aim[0]
    cost = km = co2_kg = litres = minutes = longest = 0.0
    shortest, used = UNLIMITED, 0
    for route in search.routes[: state.vehicles]:
        if route.sites:
            truck = problem.trucks[route.truck]
            cost += route.cost
            km += route.km
            co2_kg += route.fuel * truck.co2_per_fuel
            litres += route.fuel * truck.litres_per_fuel
            minutes += route.minutes
            longest, shortest, used = max(longest, route.minutes), min(shortest, route.minutes), used + 1
    state.spread_min = longest - (shortest if used and used >= aim.crews else 0.0)
    state.mean_min = minutes / max(1, aim.crews)
    state.cost, state.miss = cost + aim.per_spread_min * state.spread_min, 0.0
    for number, amount, per in ((BUDGET, co2_kg, 1.0), (CEILING, co2_kg, km), (FUEL_LIMIT, litres, 1.0)):
        cap = problem.caps[number]
        allowed = cap.limit * per
        excess = max(0.0, amount + cap.spent - allowed * (1 + CAP_TOLERANCE)) if cap.active else 0.0
        search.caps[number].excess = excess * cap.scale
        state.miss += excess / allowed if allowed > 0 else excess * cap.scale


@inlined
def penalised(search: Search, accepted: bool) -> Any:
    """Return the cost plus the price of going over the caps, of the working plan or the last accepted."""
    score = search.state[0].accepted_cost if accepted else search.state[0].cost
    for cap in search.caps:
        score += cap.price * (cap.accepted_excess if accepted else cap.excess)
    return score


@compiled
def draw_prices(problem: Problem, search: Search) -> None:
    """Set the prices that guide this iteration. A cap's weight is drawn afresh, to try both sides of its limit."""
    state = search.state[0]
    budget = ceiling = fuel_limit = 0.0
    for number in range(len(search.caps)):
        if problem.caps[number].active:
            pull = search.caps[number].price * problem.caps[number].scale * 1.5 * uniform(state)
            budget = pull if number == BUDGET else budget
            ceiling = pull if number == CEILING else ceiling
            fuel_limit = pull if number == FUEL_LIMIT else fuel_limit
    for number in range(len(problem.trucks)):
        truck, prices = problem.trucks[number], search.prices[number]
        prices.per_fuel = truck.per_fuel + (budget + ceiling) * truck.co2_per_fuel + fuel_limit * truck.litres_per_fuel
        running = prices.per_fuel * truck.fuel_per_km + truck.per_harm * truck.harm_per_km
        prices.per_km = truck.per_km + running - ceiling * problem.caps[CEILING].limit
        prices.per_load_km = prices.per_fuel * truck.fuel_per_load_km + truck.per_harm * truck.harm_per_load_km
        prices.per_min = truck.per_min
    if problem.aim[0].per_spread_min:
        state.balance_pull = problem.aim[0].per_spread_min * 3 * uniform(state) / max(state.spread_min, 1.0)


@inlined
def adapt_cap_prices(problem: Problem, search: Search) -> None:
    """Raise the price of a cap that is mostly missed, and lower that of one that is mostly met."""
    state = search.state[0]
    for number in range(len(search.caps)):
        cap = search.caps[number]
        cap.misses += cap.accepted_excess > 0
        if problem.caps[number].active and state.iterations % state.adapt_every == 0:
            direction = 1 if 2 * cap.misses > state.adapt_every else -1
            cap.streak = direction * min(max(cap.streak * direction, 0) + 1, LONGEST_STREAK)
            step = math.exp(PRICE_STEP * cap.streak)
            cap.price, cap.misses = min(max(cap.price * step, LOWEST_PRICE), HIGHEST_PRICE), 0

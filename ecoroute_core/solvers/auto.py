"""The default method: choose the vehicles, anneal, and recombine the routes met on the way."""

import math
import time
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.arrays import Problem
from ecoroute_core.problem.building import VEHICLE_FIRST_PRICE, Instance
from ecoroute_core.solvers.chain import Chain
from ecoroute_core.solvers.kernel.state import BEST
from ecoroute_core.solvers.nearest import nearest_walks
from ecoroute_core.solvers.recombination import recombine
from ecoroute_core.solvers.running import Effort, Outcome, Pace, Watch
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Progress

# Temperatures, as shares of the mean cost of driving to a site.
HOT, WARM, COOL, COLD, FROZEN = 3.0, 0.3, 0.05, 0.02, 0.004
CYCLE_ITERATIONS_PER_SITE = 700  # past this, cooling twice does more good than cooling more slowly
# Shares of the effort.
FEWEST_VEHICLES_SHARE, SERVE_ALL_SHARE, RACE_SHARE, RECOMBINE_SHARE, POLISH_SHARE = 0.7, 0.3, 0.35, 0.1, 0.04
RACE_ITERATIONS_PER_SITE = 150
CAP_PRICE_STEPS = 150  # in one cooling
PRICE_HEADROOM = 2.0
LEEWAY = 1.5
MOST_FLEET_ORDERS = 4
MOST_SITES_PER_POOLED_ROUTE = 30
SLICE_S, SLICE_ITERATIONS = 0.02, 500


def search(
    instance: Instance, start: Sequence[Tour], sites: Collection[int], effort: Effort, watch: Watch, *, warm: bool
) -> Outcome:
    """Improve on `start`, serving `sites`."""
    run = _Run(instance, start, sites, effort, watch)
    if run.chain.has_work:
        if instance.problem.trucks["per_route"].min() >= VEHICLE_FIRST_PRICE:
            run.shrink_fleet(FEWEST_VEHICLES_SHARE, presses=True)
        else:
            run.race_fleets()
        run.serve_all()
        run.anneal(WARM if warm else HOT)
    return Outcome(run.best, run.rank, run.iterations)


class _Run:
    def __init__(
        self, instance: Instance, start: Sequence[Tour], sites: Collection[int], effort: Effort, watch: Watch
    ) -> None:
        self.instance, self.sites, self.watch = instance, sites, watch
        self.chain = Chain(instance, effort.seed)
        self.chain.begin(start, sites)
        self.best, self.rank = self.chain.tours(), self.chain.rank
        self.pace, self.iterations, self._slice = Pace(effort), 0, 10
        self._worth = 0.0

    @property
    def spent(self) -> float:
        return 1.0 if self.watch.stop.is_set() else self.pace.spent(self.iterations)

    def race_fleets(self) -> None:
        """Try other mixes of vehicles for a moment each: annealing seldom changes the mix once routes fit it."""
        trucks = self.instance.problem.trucks
        kinds = np.unique(
            trucks[trucks["count"] > 0][["volume_m3", "payload_kg", "per_km", "per_fuel", "per_route", "fuel_per_km"]]
        )
        if any(self.instance.holds) or (len(kinds) == 1 and not trucks["per_route"].any()):
            return
        starts = [
            self.best,
            *(nearest_walks(self.instance, order, self.sites) for order in _fleet_orders(self.instance)),
        ]
        share = min(
            RACE_SHARE / len(starts), RACE_ITERATIONS_PER_SITE * len(self.sites) / self._iterations_in_all(WARM)
        )
        for tours in starts:
            self.chain.begin(tours, self.sites)
            if trucks["per_route"].any():
                self.shrink_fleet(share / 2, presses=False)
            self.cool(share / 2 if trucks["per_route"].any() else share, WARM, COOL)
            self.chain.state["most_used"] = self.chain.state["vehicles"]
        self.chain.begin(self.best, self.sites)

    def shrink_fleet(self, share: float, *, presses: bool) -> None:
        """Take vehicles away one at a time. With `presses`, making room comes before cost, which suits short routes."""
        chain, fewest = self.chain, fewest_vehicles(self.instance, self.sites)
        chain.state["shrinks"], chain.state["presses"] = True, presses
        self.cool(share, WARM, WARM if presses else COOL, until=lambda: chain.state["most_used"] < fewest)
        chain.state["shrinks"] = chain.state["presses"] = False
        tours = chain.tours()
        chain.state["most_used"] = chain.state["vehicles"] if chain.rank.unserved else len(tours)
        chain.begin(tours, self.sites)

    def serve_all(self) -> None:
        """If sites are left out, make room for them before minding the cost."""
        if self.rank.unserved:
            self.cool(0.02, WARM, WARM, until=lambda: not self.chain.rank.unserved)
            self.chain.state["presses"] = True
            self.cool(SERVE_ALL_SHARE, WARM, WARM, until=lambda: not self.chain.rank.unserved)
            self.chain.state["presses"] = False
            self.chain.begin(self.best, self.sites)

    def anneal(self, hottest: float) -> None:
        """Cool as many times as the effort allows, recombine, and polish."""
        chain, problem = self.chain, self.instance.problem
        iterations = self._iterations_in_all(hottest)
        routes = chain.rows(BEST)[0]
        is_short = routes["sites"].sum() <= MOST_SITES_PER_POOLED_ROUTE * np.count_nonzero(routes["sites"])
        recombines = is_short and not problem.aim["per_spread_min"].any()
        end = 1 - POLISH_SHARE - RECOMBINE_SHARE * (recombines and self.pace.effort.seconds is not None)
        expected = iterations * (end - self.spent)
        chain.state["pools"] = recombines
        cycles = max(1, int(expected / (CYCLE_ITERATIONS_PER_SITE * max(len(self.sites), 2))))
        for cycles_left in range(cycles, 0, -1):
            if self.spent >= end:
                break
            self.cool((end - self.spent) / cycles_left, hottest, COOL if cycles > 1 else COLD)
            hottest = HOT
        seconds = self.pace.effort.seconds
        if recombines and self.spent < 1 and self.rank[:2] == (0, 0) and self.rank.cost > 0:
            chain.begin(self.best, self.sites)
            tours = recombine(chain, self.rank.cost, seconds and seconds * (1 - POLISH_SHARE / 2 - self.spent))
            if tours:
                chain.begin(tours, self.sites)
                self._keep()
        chain.state["pools"] = False
        chain.begin(self.best, self.sites)
        self.cool(1, COOL, FROZEN)

    def cool(self, share: float, hottest: float, coldest: float, until: Callable[[], bool] = bool) -> None:
        """Anneal for a share of the whole effort, or for what is left of it."""
        chain, first, total = self.chain, self.spent, self.pace.effort.iterations
        last, scale = min(first + share, 1), chain.cost_per_site()
        # A cap's price must move no faster than routes can follow, or it swings between its extremes.
        chain.state["adapt_every"] = max(10, self._worth * (last - first) / CAP_PRICE_STEPS)
        chain.state["leeway"] = _leeway(self.instance.problem) * scale
        while (spent := self.spent) < last and not until():
            count = (
                self._slice
                if total is None
                else max(
                    1,
                    min(
                        SLICE_ITERATIONS,
                        math.ceil((last - first) * total / 8),
                        math.ceil(last * total) - self.iterations,
                    ),
                )
            )
            ends = min(self.pace.spent(self.iterations + count, SLICE_S), last)
            heat = [scale * hottest * (coldest / hottest) ** ((at - first) / (last - first)) for at in (spent, ends)]
            started = time.perf_counter()
            chain.run(count, *heat)
            wanted_s = min(SLICE_S, (self.pace.effort.seconds or 1) * (last - first) / 8)
            self._slice = max(1, int(count * min(4, wanted_s / max(time.perf_counter() - started, 1e-6))))
            self.iterations += count
            self._temper_cap_prices()
            if chain.rank.cost < 0.9 * self.rank.cost or chain.rank.unserved < self.rank.unserved:
                self._keep()
                scale = chain.cost_per_site()
            self.watch.report(Progress("Searching for better routes", ends))
            if self.watch.improved:
                self.watch.improved(lambda: chain.tours() if chain.rank < self.rank else self.best)
        self._keep()

    def _iterations_in_all(self, temperature: float) -> float:
        """Anneal for a moment, to tell how many iterations the whole effort is worth."""
        began, iterations = self.spent, self.iterations
        self.cool(0.015, temperature, temperature)
        self._worth = max(1, (self.iterations - iterations) / max(self.spent - began, 1e-9))
        return self._worth

    def _temper_cap_prices(self) -> None:
        """Once some plan meets the caps, hold prices near the one that makes the present plan as good as it."""
        caps, best = self.chain.search.caps, min(self.rank, self.chain.rank)
        if (excess := caps["accepted_excess"].sum()) and not best.cap_miss:
            even = (best.cost - self.chain.state["accepted_cost"]) / excess
            np.minimum(caps["price"], max(PRICE_HEADROOM * even, 1), out=caps["price"])

    def _keep(self) -> None:
        if self.chain.rank < self.rank:
            self.best, self.rank = self.chain.tours(), self.chain.rank


def _leeway(problem: Problem) -> float:
    """Say by how many sites' cost the later steps of an iteration might still make it cheaper."""
    trucks = problem.trucks
    if problem.caps["active"].any() or problem.aim["per_spread_min"].any() or trucks["has_curves"].any():
        return math.inf
    return LEEWAY if trucks["has_choices"].any() or trucks["per_min"].any() else 0.0


def _fleet_orders(instance: Instance) -> list[list[int]]:
    """List orders in which to send the trucks out: the largest, the cleanest or the cheapest first."""
    trucks = instance.problem.trucks
    size = np.minimum(
        trucks["volume_m3"] / trucks["volume_m3"].max(), trucks["payload_kg"] / trucks["payload_kg"].max()
    )
    co2_per_km = trucks["fuel_per_km"] * trucks["co2_per_fuel"]
    per_km = trucks["per_km"] + trucks["per_fuel"] * trucks["fuel_per_km"]
    keys: list[tuple[Array, ...]] = [(per_km, trucks["per_route"], -size), (per_km, trucks["per_route"])]
    if instance.problem.caps["active"].any():
        keys += [(-size, co2_per_km), (trucks["per_route"], -size, co2_per_km > co2_per_km.min())]
    orders = dict.fromkeys(tuple(np.lexsort(key).tolist()) for key in keys)
    return [list(order) for order in orders][:MOST_FLEET_ORDERS]


def fewest_vehicles(instance: Instance, sites: Collection[int]) -> int:
    """Bound the vehicles by what the largest can carry in a day."""
    trucks, day = instance.problem.trucks, instance.day
    compaction = max(truck.vehicle.compaction for truck in instance.trucks)
    loads = (
        sum(day.weights_kg[site] for site in sites) / (trucks["payload_kg"] * trucks["max_trips"]).max(),
        sum(day.volumes_m3[site] for site in sites)
        / compaction
        / np.minimum(trucks["volume_m3"] * trucks["max_trips"], trucks["max_day_m3"]).max(),
    )
    return max(1, math.ceil(float(max(loads)) - 1e-9))

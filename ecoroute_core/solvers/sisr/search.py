"""The default method: choose the vehicles, anneal, and pick the best mix of the routes met on the way."""

import math
import time
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.problem.compiled_problem import VEHICLE_FIRST_WEIGHT, CompiledProblem
from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.kernel.state import BEST
from ecoroute_core.solvers.nearest_neighbour import nearest_walks
from ecoroute_core.solvers.sisr.set_partitioning import solve_set_partitioning
from ecoroute_core.solvers.stopping import Budget, Callbacks, Outcome, StoppingCriterion
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Progress

# Temperatures, as shares of the mean cost of driving to a site.
HOT, WARM, COOL, COLD, FROZEN = 3.0, 0.3, 0.05, 0.02, 0.004
CYCLE_ITERATIONS_PER_SITE = 700  # past this, cooling twice does more good than cooling more slowly
# Shares of the budget.
FEWEST_VEHICLES_SHARE, SERVE_ALL_SHARE, RACE_SHARE, SET_PARTITIONING_SHARE, POLISH_SHARE = 0.7, 0.3, 0.35, 0.1, 0.04
RACE_ITERATIONS_PER_SITE = 150
CAP_PENALTY_STEPS = 150  # in one cooling
PENALTY_HEADROOM = 2.0
ABORT_MARGIN = 1.5
MAX_FLEET_ORDERS = 4
MAX_SITES_PER_POOLED_ROUTE = 30
SLICE_S, SLICE_ITERATIONS = 0.02, 500


def search(
    compiled: CompiledProblem,
    start: Sequence[Tour],
    sites: Collection[int],
    stopping: StoppingCriterion,
    callbacks: Callbacks,
    *,
    warm: bool,
) -> Outcome:
    """Improve on `start`, serving `sites`."""
    run = _Run(compiled, start, sites, stopping, callbacks)
    if run.annealer.has_work:
        if compiled.problem.vehicle_classes["per_route"].min() >= VEHICLE_FIRST_WEIGHT:
            run.shrink_fleet(FEWEST_VEHICLES_SHARE, minimises_fleet=True)
        else:
            run.race_fleets()
        run.serve_all()
        run.anneal(WARM if warm else HOT)
    return Outcome(run.best, run.fitness, run.iterations)


class _Run:
    def __init__(
        self,
        compiled: CompiledProblem,
        start: Sequence[Tour],
        sites: Collection[int],
        stopping: StoppingCriterion,
        callbacks: Callbacks,
    ) -> None:
        self.compiled, self.sites, self.callbacks = compiled, sites, callbacks
        self.annealer = Annealer(compiled, stopping.seed)
        self.annealer.begin(start, sites)
        self.best, self.fitness = self.annealer.tours(), self.annealer.fitness
        self.budget, self.iterations, self._slice = Budget(stopping), 0, 10
        self._worth = 0.0

    @property
    def spent(self) -> float:
        return 1.0 if self.callbacks.stop.is_set() else self.budget.spent(self.iterations)

    def race_fleets(self) -> None:
        """Try other mixes of vehicles for a moment each: annealing seldom changes the mix once routes fit it."""
        vehicle_classes = self.compiled.problem.vehicle_classes
        kinds = np.unique(
            vehicle_classes[vehicle_classes["count"] > 0][
                ["volume_m3", "payload_kg", "per_km", "per_fuel", "per_route", "fuel_per_km"]
            ]
        )
        if any(self.compiled.pins) or (len(kinds) == 1 and not vehicle_classes["per_route"].any()):
            return
        starts = [
            self.best,
            *(nearest_walks(self.compiled, order, self.sites) for order in _fleet_orders(self.compiled)),
        ]
        share = min(
            RACE_SHARE / len(starts), RACE_ITERATIONS_PER_SITE * len(self.sites) / self._iterations_in_all(WARM)
        )
        for tours in starts:
            self.annealer.begin(tours, self.sites)
            if vehicle_classes["per_route"].any():
                self.shrink_fleet(share / 2, minimises_fleet=False)
            self.cool(share / 2 if vehicle_classes["per_route"].any() else share, WARM, COOL)
            self.annealer.state["max_used"] = self.annealer.state["vehicles"]
        self.annealer.begin(self.best, self.sites)

    def shrink_fleet(self, share: float, *, minimises_fleet: bool) -> None:
        """Take vehicles away one at a time. With `minimises_fleet`, placing sites comes before cost."""
        annealer, fewest = self.annealer, fewest_vehicles(self.compiled, self.sites)
        annealer.state["removes_routes"], annealer.state["minimises_fleet"] = True, minimises_fleet
        self.cool(share, WARM, WARM if minimises_fleet else COOL, until=lambda: annealer.state["max_used"] < fewest)
        annealer.state["removes_routes"] = annealer.state["minimises_fleet"] = False
        tours = annealer.tours()
        annealer.state["max_used"] = annealer.state["vehicles"] if annealer.fitness.unserved else len(tours)
        annealer.begin(tours, self.sites)

    def serve_all(self) -> None:
        """If sites are left out, make room for them before minding the cost."""
        if self.fitness.unserved:
            self.cool(0.02, WARM, WARM, until=lambda: not self.annealer.fitness.unserved)
            self.annealer.state["minimises_fleet"] = True
            self.cool(SERVE_ALL_SHARE, WARM, WARM, until=lambda: not self.annealer.fitness.unserved)
            self.annealer.state["minimises_fleet"] = False
            self.annealer.begin(self.best, self.sites)

    def anneal(self, hottest: float) -> None:
        """Cool as many times as the budget allows, pick the best mix of routes, and polish."""
        annealer, problem = self.annealer, self.compiled.problem
        iterations = self._iterations_in_all(hottest)
        routes = annealer.rows(BEST)[0]
        is_short = routes["sites"].sum() <= MAX_SITES_PER_POOLED_ROUTE * np.count_nonzero(routes["sites"])
        partitions = is_short and not problem.objective["per_spread_min"].any()
        end = 1 - POLISH_SHARE - SET_PARTITIONING_SHARE * (partitions and self.budget.stopping.seconds is not None)
        expected = iterations * (end - self.spent)
        annealer.state["pools"] = partitions
        cycles = max(1, int(expected / (CYCLE_ITERATIONS_PER_SITE * max(len(self.sites), 2))))
        for cycles_left in range(cycles, 0, -1):
            if self.spent >= end:
                break
            self.cool((end - self.spent) / cycles_left, hottest, COOL if cycles > 1 else COLD)
            hottest = HOT
        seconds = self.budget.stopping.seconds
        if partitions and self.spent < 1 and self.fitness[:2] == (0, 0) and self.fitness.cost > 0:
            annealer.begin(self.best, self.sites)
            tours = solve_set_partitioning(
                annealer, self.fitness.cost, seconds and seconds * (1 - POLISH_SHARE / 2 - self.spent)
            )
            if tours:
                annealer.begin(tours, self.sites)
                self._keep()
        annealer.state["pools"] = False
        annealer.begin(self.best, self.sites)
        self.cool(1, COOL, FROZEN)

    def cool(self, share: float, hottest: float, coldest: float, until: Callable[[], bool] = bool) -> None:
        """Anneal for a share of the whole budget, or for what is left of it."""
        annealer, first, total = self.annealer, self.spent, self.budget.stopping.iterations
        last, scale = min(first + share, 1), annealer.cost_per_site()
        # A cap's penalty must move no faster than routes can follow, or it swings between its extremes.
        annealer.state["adapt_every"] = max(10, self._worth * (last - first) / CAP_PENALTY_STEPS)
        annealer.state["abort_margin"] = _abort_margin(self.compiled.problem) * scale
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
            ends = min(self.budget.spent(self.iterations + count, SLICE_S), last)
            heat = [scale * hottest * (coldest / hottest) ** ((at - first) / (last - first)) for at in (spent, ends)]
            started = time.perf_counter()
            annealer.run(count, *heat)
            wanted_s = min(SLICE_S, (self.budget.stopping.seconds or 1) * (last - first) / 8)
            self._slice = max(1, int(count * min(4, wanted_s / max(time.perf_counter() - started, 1e-6))))
            self.iterations += count
            self._temper_cap_penalties()
            if annealer.fitness.cost < 0.9 * self.fitness.cost or annealer.fitness.unserved < self.fitness.unserved:
                self._keep()
                scale = annealer.cost_per_site()
            self.callbacks.report(Progress("Searching for better routes", ends))
            if self.callbacks.improved:
                self.callbacks.improved(lambda: annealer.tours() if annealer.fitness < self.fitness else self.best)
        self._keep()

    def _iterations_in_all(self, temperature: float) -> float:
        """Anneal for a moment, to tell how many iterations the whole budget is worth."""
        began, iterations = self.spent, self.iterations
        self.cool(0.015, temperature, temperature)
        self._worth = max(1, (self.iterations - iterations) / max(self.spent - began, 1e-9))
        return self._worth

    def _temper_cap_penalties(self) -> None:
        """Once some plan meets the caps, hold penalties near the one that makes the present plan as good as it."""
        caps, best = self.annealer.search.caps, min(self.fitness, self.annealer.fitness)
        if (excess := caps["accepted_excess"].sum()) and not best.cap_miss:
            even = (best.cost - self.annealer.state["accepted_cost"]) / excess
            np.minimum(caps["penalty"], max(PENALTY_HEADROOM * even, 1), out=caps["penalty"])

    def _keep(self) -> None:
        if self.annealer.fitness < self.fitness:
            self.best, self.fitness = self.annealer.tours(), self.annealer.fitness


def _abort_margin(problem: ProblemData) -> float:
    """Say by how many sites' cost the later steps of an iteration might still make it cheaper."""
    vehicle_classes = problem.vehicle_classes
    if (problem.caps["active"] & problem.caps["per_km"]).any() or problem.objective["per_spread_min"].any():
        return math.inf  # a further site can bring either down
    is_plain = not any(vehicle_classes[name].any() for name in ("has_choices", "per_min", "has_curves"))
    return 0.0 if is_plain else ABORT_MARGIN


def _fleet_orders(compiled: CompiledProblem) -> list[list[int]]:
    """List orders in which to send the classes out: the largest, the cleanest or the cheapest first."""
    vehicle_classes = compiled.problem.vehicle_classes
    size = np.minimum(
        vehicle_classes["volume_m3"] / vehicle_classes["volume_m3"].max(),
        vehicle_classes["payload_kg"] / vehicle_classes["payload_kg"].max(),
    )
    co2_per_km = vehicle_classes["fuel_per_km"] * vehicle_classes["co2_per_fuel"]
    per_km = vehicle_classes["per_km"] + vehicle_classes["per_fuel"] * vehicle_classes["fuel_per_km"]
    keys: list[tuple[Array, ...]] = [
        (per_km, vehicle_classes["per_route"], -size),
        (per_km, vehicle_classes["per_route"]),
    ]
    if compiled.problem.caps["active"].any():
        keys += [(-size, co2_per_km), (vehicle_classes["per_route"], -size, co2_per_km > co2_per_km.min())]
    orders = dict.fromkeys(tuple(np.lexsort(key).tolist()) for key in keys)
    return [list(order) for order in orders][:MAX_FLEET_ORDERS]


def fewest_vehicles(compiled: CompiledProblem, sites: Collection[int]) -> int:
    """Bound the vehicles by what the largest can carry in a day."""
    vehicle_classes, model = compiled.problem.vehicle_classes, compiled.model
    compaction = max(vehicle_class.vehicle.compaction for vehicle_class in compiled.vehicle_classes)
    loads = (
        sum(model.weights_kg[site] for site in sites)
        / (vehicle_classes["payload_kg"] * vehicle_classes["max_trips"]).max(),
        sum(model.volumes_m3[site] for site in sites)
        / compaction
        / np.minimum(vehicle_classes["volume_m3"] * vehicle_classes["max_trips"], vehicle_classes["max_day_m3"]).max(),
    )
    return max(1, math.ceil(float(max(loads)) - 1e-9))

"""One run of the default method: its budget, the best plans so far, and cooling for a share of that budget."""

import math
import time
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.arrays import ProblemData
from ecoroute_core.problem.compiled_problem import CompiledProblem
from ecoroute_core.solvers.annealer import SMALL_STUDY_SITES, Annealer, Fitness
from ecoroute_core.solvers.sisr.kicks import kick
from ecoroute_core.solvers.stopping import Budget, Callbacks, Outcome, StoppingCriterion
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Progress

# Temperatures, as shares of the mean cost of driving to a site.
HOT, WARM, COOL, COLD, FROZEN = 3.0, 0.3, 0.05, 0.02, 0.004
CAP_PENALTY_STEPS = 150  # in one cooling
PENALTY_HEADROOM = 2.0
# A rough plan narrowly misses a cap whatever the penalty, so that is no reason to raise it far.
MAX_EARLY_PENALTY, PENALTY_HELD_UNTIL, NEAR_MISS = 3, 0.65, 0.15
# A hot plan is longer than it will end up, so caps are eased by this share of the temperature, and so far at most.
EASING_PER_DEGREE, MAX_EASING = 0.06, 0.12
# Once a cap is all but met, the logarithm of its penalty moves no further than this in one cooling.
RISE_RATE, FALL_RATE, STEADY_MISS = 12, 25, 0.03
KICKS_BELOW, KICK_TEMPERATURE, KICK_SHARE = 0.5, 0.1, 0.5
RACED_LATER = 0.2  # a race's winner begins its cooling later
MIN_EASED_PENALTY = 0.8  # while only the easing hides a miss
ITERATIONS_PER_DEGREE = 40  # for each site
ABORT_MARGIN = 1.0  # in mean costs of driving to a site
SLICE_S, SLICE_ITERATIONS = 0.02, 500
MAX_OTHER_FLEETS = 4
FLEET_HELD_UNTIL = 0.6  # of the budget
DRAFT_SHARE = 0.7  # of the iterations; the rest move trips between vehicles, which drafts cannot
TRIP_MEAN_REMOVED, TRIP_NEAR_NEIGHBOURS = 8, 8  # long routes of several trips gain by more and smaller steps
HOT_MORE_REMOVED = 6  # from a temperature of 1 up, in a mixed fleet: it takes larger steps to empty a small trip


class Run:
    """An annealer with a budget."""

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
        self.worth = 1.0  # how many iterations the whole budget is good for
        self._by_mix: dict[bytes, tuple[Fitness, list[Tour]]] = {}
        self._available, self._is_held = self.annealer.search.weights["allowed"].copy(), False
        self.is_mixed = _is_mixed(compiled.problem)
        state, has_trips = self.annealer.state, compiled.problem.objective["has_trips"][0]
        state["works_by_trip"] = has_trips and self.is_mixed
        state["draft_share"] = DRAFT_SHARE * (has_trips and _suits_drafts(compiled.problem))
        if has_trips:
            state["mean_removed"], state["near_neighbours"] = TRIP_MEAN_REMOVED, TRIP_NEAR_NEIGHBOURS

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return 1.0 if self.callbacks.stop.is_set() else self.budget.spent(self.iterations)

    @property
    def absent(self) -> int:
        """How many sites the best plan leaves out."""
        return len(self.sites) - sum(stop < self.compiled.model.site_count for tour in self.best for stop in tour.stops)

    def outcome(self) -> Outcome:
        """Return the best plan, and the best with a few other mixes of vehicles."""
        ranked = sorted(self._by_mix.values(), key=lambda found: found[0])
        others = [tours for fitness, tours in ranked if fitness > self.fitness and fitness[:2] == self.fitness[:2]]
        return Outcome(self.best, self.fitness, self.iterations, tuple(others[:MAX_OTHER_FLEETS]))

    def cool(
        self,
        share: float,
        hottest: float,
        coldest: float,
        until: Callable[[], bool] = bool,
        *,
        easing: float = 0,
        kicks: bool = False,
        steady: bool = False,
        max_penalty: float = math.inf,
    ) -> None:
        """Anneal for a share of the whole budget, or for what is left of it.

        Caps count as looser by the share `easing`. With `kicks`, a mixed fleet's trips are kicked, unless a cap holds:
        there they gained nothing. With `steady`, the caps' penalties move slowly.
        """
        annealer, state, first = self.annealer, self.annealer.state, self.spent
        last, scale, began = min(first + share, 1), annealer.cost_per_site(), self.iterations
        # A cap's penalty must move no faster than routes can follow, or it swings between its extremes.
        state["adapt_every"] = max(10, self.worth * (last - first) / CAP_PENALTY_STEPS)
        state["abort_margin"] = _abort_margin(self.compiled.problem) * scale
        kicks, kick_credit = kicks and state["works_by_trip"] and not self.compiled.problem.caps["active"].any(), 0.0
        while (spent := self.spent) < last and not until():
            count = self._slice_length(first, last)
            ends = min(self.budget.spent(self.iterations + count, self._slice_s(first, last)), last)
            done = [(at - first) / (last - first) for at in (spent, ends)]
            heat = [hottest * (coldest / hottest) ** at for at in done]
            annealer.search.caps["slack"] = easing + min(MAX_EASING, EASING_PER_DEGREE * max(0, heat[0] - COOL))
            if state["works_by_trip"]:
                state["mean_removed"] = TRIP_MEAN_REMOVED + HOT_MORE_REMOVED * min(1, heat[0])
            if self._is_held and spent >= FLEET_HELD_UNTIL:
                self.hold_fleet()
            started, penalties = time.perf_counter(), annealer.search.caps["penalty"].copy()
            annealer.run(count, heat[0] * scale, heat[1] * scale)
            took_s = max(time.perf_counter() - started, 1e-6)
            self._slice = max(1, int(count * min(4, self._slice_s(first, last) / took_s)))
            self.iterations += count
            kick_credit += KICK_SHARE * count * (kicks and heat[1] < KICKS_BELOW and not state["absent"])
            while kick_credit > 0 and self.spent < last:
                used = kick(annealer, scale * min(heat[1], KICK_TEMPERATURE), scale)
                kick_credit, self.iterations = kick_credit - used, self.iterations + used
            fitness = annealer.fitness
            if steady and fitness.cap_miss < STEADY_MISS:
                self._steady_cap_penalties(penalties, done[1] - done[0])
            self._temper_cap_penalties(fitness)
            np.minimum(annealer.search.caps["penalty"], max_penalty, out=annealer.search.caps["penalty"])
            if fitness.cost < 0.9 * self.fitness.cost or fitness.unserved < self.fitness.unserved:
                self.keep()
                scale = annealer.cost_per_site()
            self.callbacks.report(Progress("Searching for better routes", ends))
            if self.callbacks.improved:
                self.callbacks.improved(lambda: annealer.tours() if annealer.fitness < self.fitness else self.best)
        if self.iterations > began and self.spent > first:
            self.worth = max(1, (self.iterations - began) / (self.spent - first))
        self.keep()

    def hold_fleet(self, *, at_least: Array | None = None, at_most: Array | None = None) -> None:
        """Bound the vehicles at work by fleet row, until the search has cooled. With no bounds, let go.

        A vehicle that loses its last site is seldom started again: its first site pays for the drive from the yard.
        """
        weights, self._is_held = self.annealer.search.weights, at_least is not None or at_most is not None
        weights["needed"] = 0 if at_least is None else at_least
        weights["allowed"] = self._available if at_most is None else at_most

    def affordable(self, hottest: float, share: float) -> float:
        """Lower the temperature for reheating a good plan, if a share of the budget could not cool it down again."""
        return min(hottest, max(2 * COOL, self.worth * share / len(self.sites) / ITERATIONS_PER_DEGREE))

    def keep(self) -> None:
        """Note the annealer's best plan, if it is the best yet with its mix of vehicles."""
        fitness, mix = self.annealer.fitness, self.annealer.mix().tobytes()
        if mix not in self._by_mix or fitness < self._by_mix[mix][0]:
            self._by_mix[mix] = fitness, self.annealer.tours()
            if fitness < self.fitness:
                self.fitness, self.best = self._by_mix[mix]

    def _slice_s(self, first: float, last: float) -> float:
        return min(SLICE_S, (self.budget.stopping.seconds or 1) * (last - first) / 8)

    def _slice_length(self, first: float, last: float) -> int:
        if (total := self.budget.stopping.iterations) is None:
            return self._slice
        return max(
            1, min(SLICE_ITERATIONS, math.ceil((last - first) * total / 8), math.ceil(last * total) - self.iterations)
        )

    def _steady_cap_penalties(self, before: Array, share: float) -> None:
        """Bound how far the penalties moved in a share of a cooling. Trips follow slowly, and a swing wrecks them."""
        penalties = self.annealer.search.caps["penalty"]
        np.clip(penalties, before * math.exp(-FALL_RATE * share), before * math.exp(RISE_RATE * share), out=penalties)

    def _temper_cap_penalties(self, fitness: Fitness) -> None:
        """Once some plan meets the caps, hold penalties near the one that makes the present plan as good as it."""
        caps = self.annealer.search.caps
        if (excess := caps["accepted_excess"].sum()) and not fitness.cap_miss:
            even = (self.annealer.state["best_cost"] - self.annealer.state["accepted_cost"]) / excess
            np.minimum(caps["penalty"], max(PENALTY_HEADROOM * even, 1), out=caps["penalty"])
        if (
            self.annealer.state["miss"] > 0 and caps["slack"][0] < 1
        ):  # within the easing a penalty would fade, only to be needed again
            np.maximum(caps["penalty"], MIN_EASED_PENALTY * (caps["penalty"] > 0), out=caps["penalty"])
        if (
            self.spent < PENALTY_HELD_UNTIL + RACED_LATER * self.annealer.sunk_costs.any()
            and fitness.cap_miss < NEAR_MISS
        ):
            np.minimum(caps["penalty"], MAX_EARLY_PENALTY, out=caps["penalty"])


def _is_mixed(problem: ProblemData) -> bool:
    available = problem.vehicle_classes[problem.vehicle_classes["count"] > 0]
    return len(np.unique(available[["volume_m3", "payload_kg", "per_km", "per_fuel", "per_route", "fuel_per_km"]])) > 1


def _suits_drafts(problem: ProblemData) -> bool:
    """Tell whether drafts know all that much changes a move's cost. A small study needs none."""
    unknown = any(problem.vehicle_classes[name].any() for name in ("fixed", "compartments", "fees_differ"))
    unknown = unknown or problem.objective["weighs_rounds"][0] or _abort_margin(problem) == math.inf
    return len(problem.sites) > SMALL_STUDY_SITES and not unknown


def _abort_margin(problem: ProblemData) -> float:
    """Say by how many sites' cost the later steps of an iteration might still make it cheaper."""
    vehicle_classes = problem.vehicle_classes
    if (problem.caps["active"] & problem.caps["per_km"]).any() or problem.objective["per_spread_min"].any():
        return math.inf  # a further site can bring either down
    if problem.objective["per_km2"].any() or problem.objective["per_turn_round"].any():
        return math.inf  # and these too
    is_plain = not any(vehicle_classes[name].any() for name in ("has_choices", "per_min", "has_curves"))
    return 0.0 if is_plain else ABORT_MARGIN

"""What a published method works with: one plan in the kernel, and the steps that change it."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.arrays import UNLIMITED
from ecoroute_core.problem.compiled_problem import VEHICLE_FIRST_WEIGHT, CompiledProblem
from ecoroute_core.solvers.annealer import Annealer, Fitness
from ecoroute_core.solvers.kernel.local.cheapest_insertion import insert_cheapest
from ecoroute_core.solvers.kernel.local.decoder import decode
from ecoroute_core.solvers.kernel.local.guided_search import guide
from ecoroute_core.solvers.kernel.local.moves import MIN_GAIN, make_move
from ecoroute_core.solvers.kernel.local.state import new_local
from ecoroute_core.solvers.kernel.local.whole_plan import copy_plan, end_iteration, settle
from ecoroute_core.solvers.kernel.state import BEST, NOWHERE, SPARE, WORKING
from ecoroute_core.solvers.stopping import Budget, StoppingCriterion
from ecoroute_core.support.cache import Array

Steps: TypeAlias = Iterator[None]
Sites: TypeAlias = Sequence[int] | Array

SNAPSHOTS = 2
NEIGHBOURS = 20
INSERTIONS_AT_ONCE = 40
LOOKS_AT_ONCE = 200
CAP_PENALTY_EVERY = 50  # iterations: a penalty that moves faster than routes can follow swings between its extremes
UNSERVED_PENALTY = 1000.0  # the whole reference plan costs 1


class Standing(NamedTuple):
    """A plan's cost with the penalty for its absent sites, and its excess over each cap if it has any."""

    cost: float
    excess: Array | None


class LocalSearch:
    """A legal plan, perhaps with sites still absent. The best plan that it has ever been is kept too."""

    def __init__(self, compiled: CompiledProblem, sites: Collection[int], stopping: StoppingCriterion) -> None:
        self.compiled, self.problem, self.wanted = compiled, compiled.problem, sites
        self.annealer = Annealer(compiled, stopping.seed, snapshots=SNAPSHOTS)
        self.search, self.state = self.annealer.search, self.annealer.state
        self.state["blink_rate"], self.state["adapt_every"] = 0, CAP_PENALTY_EVERY
        self.local = new_local(self.problem, self.search)
        self.local.wanted[:] = np.isin(compiled.stops[: compiled.site_count], list(sites))
        self.rule = self.local.rule[0]
        self.sites: Array = np.flatnonzero(self.local.wanted).astype(np.int32)
        self.routes, self.visits = self.annealer.rows(WORKING)
        self.random = np.random.default_rng(stopping.seed)
        self.budget, self.is_warm = Budget(stopping), False
        self._kernel = self.problem, self.search, self.local
        self._snapshot_links = np.zeros((SNAPSHOTS, compiled.site_count), np.int64)

    @property
    def iterations(self) -> int:
        """How many the method has counted."""
        return int(self.state["iterations"])

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return self.budget.spent(self.iterations)

    @property
    def absent(self) -> Array:
        """The sites on no route."""
        return self.search.absent[0, : self.state["absent"]].copy()

    @property
    def fitness(self) -> Fitness:
        """The fitness of the plan in hand."""
        return Fitness(int(self.state["absent"]), float(self.state["miss"]), float(self.state["cost"]))

    def standing(self) -> Standing:
        """Note how good the plan in hand is, to compare another with it later."""
        state = self.state
        excess = self.search.caps["excess"].copy() if state["miss"] else None
        return Standing(float(state["cost"]) + UNSERVED_PENALTY * int(state["absent"]), excess)

    def worse_by(self, standing: Standing) -> float:
        """Say how much more the plan in hand costs than an earlier one, with the caps at their present penalties."""
        new, old = (
            cost if excess is None else cost + float(self.search.caps["penalty"] @ excess)
            for cost, excess in (self.standing(), standing)
        )
        return new - old

    @property
    def vehicles_come_first(self) -> bool:
        """Whether a plan with fewer vehicles is better whatever it costs."""
        return bool(self.problem.vehicle_classes["per_route"].min() >= VEHICLE_FIRST_WEIGHT)

    def resume(self, tours: Sequence[Tour]) -> None:
        """Go on from as much of some tours as is legal, with the other sites inserted where they fit."""
        self.return_to_best()
        self.save_snapshot()
        self.annealer.begin(tours, self.wanted)
        self.save_snapshot(1)
        self.load_snapshot()  # which makes it the best again, if it was
        self.load_snapshot(1)

    def clear(self) -> None:
        """Take every site off its route, except work that is already done."""
        self.remove(self.sites)

    def remove(self, sites: Sites) -> None:
        """Take sites off their routes."""
        settle(*self._kernel, np.asarray(sites, np.int32))

    def decode(self, genes: Array) -> None:
        """Make the plan that a permutation stands for."""
        decode(*self._kernel, genes)
        self.remove(self.sites[:0])

    def insert_cheapest(self, *, only_route: int = NOWHERE, opens_last: bool = False, size_weight: float = 0) -> Steps:
        """Insert absent sites, always the cheapest next, until none fits."""
        self.local.is_evaluated[:] = False
        while insert_cheapest(*self._kernel, INSERTIONS_AT_ONCE, only_route, opens_last, float(size_weight)):
            yield

    def move(
        self,
        shapes: Array,
        sites: Sites,
        *,
        neighbours: int = NEIGHBOURS,
        only: int = NOWHERE,
        at_random: bool = False,
        aspiration: float | None = None,
    ) -> bool:
        """Make the best legal move of some sites, even if it costs more. Return whether there was one.

        `only` names the one neighbour or vehicle to try. `at_random` takes any legal move. With an `aspiration`, the
        search is a tabu search: it takes the first site that can gain, and a move that brings back a penalised arc
        only if it changes the cost by less than that.
        """
        is_tabu = aspiration is not None
        self._set_rule(UNLIMITED, neighbours, only, at_random=at_random, is_tabu=is_tabu)
        self.rule["penalty_weight"], self.rule["aspiration"] = 0, aspiration or 0
        return make_move(*self._kernel, shapes, np.asarray(sites, np.int32))

    def shake(self, shapes: Array, moves: int, sites: Array | None = None) -> None:
        """Make some legal moves at random, of any sites or of those given."""
        sites = self.sites if sites is None else sites
        for pair in sites[self.random.integers(len(sites), size=(moves, 2))]:
            self.move(shapes, pair, at_random=True)

    def guide(self, narrow: Array, wide: Array, *, alpha: float, min_gain: float) -> None:
        """Go on with guided local search for a moment."""
        last = self.budget.stopping.iterations
        self._guide(narrow, wide, alpha, min_gain, 2**62 if last is None else last)

    def descend(self, shapes: Array) -> Steps:
        """Make moves that gain until there are none, looking only where the plan has changed since the last time."""
        self.rule["is_wide"], self.rule["penalty_weight"] = True, 0
        self._guide(shapes, shapes, 0.0, UNLIMITED, 0)
        while self.rule["awake"]:
            yield
            self._guide(shapes, shapes, 0.0, UNLIMITED, 0)

    def forget_penalties(self) -> None:
        """Clear every arc's penalty, and have guided search look at every site again."""
        self.local.penalties[:] = self.local.links[:] = 0

    def end_iteration(self) -> None:
        """Count an iteration."""
        end_iteration(self.problem, self.search)

    def save_snapshot(self, snapshot: int = 0) -> None:
        """Put a copy of the plan aside."""
        copy_plan(*self._kernel, WORKING, self._row_of(snapshot))
        self._snapshot_links[snapshot] = self.local.links

    def load_snapshot(self, snapshot: int = 0) -> None:
        """Go back to a plan that was put aside."""
        copy_plan(*self._kernel, self._row_of(snapshot), WORKING)
        self.local.links[:] = self._snapshot_links[snapshot]  # or a descent would look at the same sites again

    def return_to_best(self) -> None:
        """Go back to the best plan so far."""
        copy_plan(*self._kernel, BEST * len(self.routes), WORKING)

    def around_any_site(self) -> Array:
        """List a random site and those around it, the nearest first."""
        near: Array = self.problem.neighbours[self.sites[self.random.integers(len(self.sites))]]
        return near[self.local.wanted[near]]

    def candidate_vehicles(self) -> list[int]:
        """List the vehicles with work, and an idle one of each vehicle class."""
        is_idle = self.routes["sites"] == 0
        first_idle = np.unique(self.routes["vehicle_class"][is_idle], return_index=True)[1]
        return [*np.flatnonzero(~is_idle).tolist(), *np.flatnonzero(is_idle)[first_idle].tolist()]

    def stops_of(self, vehicle: int) -> Array:
        """List a vehicle's stops from depot to depot."""
        route = self.routes[vehicle]
        stops: Array = self.problem.jobs["stop"][route["vehicle_class"], self.visits["node"][vehicle, : route["size"]]]
        return stops

    def sites_of(self, vehicle: int) -> Array:
        """List the sites that a vehicle has still to serve, in order."""
        stops = self.stops_of(vehicle)[
            self.problem.vehicle_classes["fixed"][self.routes["vehicle_class"][vehicle]] + 1 :
        ]
        return stops[stops < self.compiled.site_count]

    def _guide(self, narrow: Array, wide: Array, alpha: float, min_gain: float, last_iteration: int) -> None:
        self._set_rule(-MIN_GAIN, NEIGHBOURS, NOWHERE, at_random=False, is_tabu=False)
        self.rule["marks_fresh"] = True
        guide(*self._kernel, narrow, wide, alpha, min_gain, LOOKS_AT_ONCE, last_iteration)

    def _row_of(self, snapshot: int) -> int:
        return (SPARE + snapshot) * len(self.routes) + 1

    def _set_rule(self, max_score: float, neighbours: int, only: int, *, at_random: bool, is_tabu: bool) -> None:
        rule = self.rule
        rule["max_score"], rule["neighbours"], rule["only"] = max_score, neighbours, only
        rule["at_random"] = at_random
        rule["is_tabu"] = is_tabu
        rule["takes_first"] = is_tabu
        rule["marks_fresh"] = False

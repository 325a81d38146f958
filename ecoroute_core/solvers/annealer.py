"""One annealing chain: the Python face of the kernel."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from ecoroute_core.plans.tours import Choice, Driving, Tour
from ecoroute_core.problem.compiled_problem import CompiledProblem
from ecoroute_core.solvers.kernel.sisr.annealing import anneal
from ecoroute_core.solvers.kernel.state import BEST, NOWHERE, ROUTE_STOP, WORKING, new_search
from ecoroute_core.support.cache import Array

FIRST_CAP_PENALTY = 1.0
# How many ways of timing a route the exact schedule follows at once. A small study can afford nearly all.
WIDE_BEAM, NARROW_BEAM, SMALL_STUDY_SITES = 32, 5, 20
_NO_STOPS, _NO_ENDS = np.zeros(0, ROUTE_STOP), np.zeros(0, np.int64)


class Fitness(NamedTuple):
    """How good a plan is. Lower is better, in this order."""

    unserved: int  # with priorities, a site counts for more than all those of lower levels together
    cap_miss: float
    cost: float


class Annealer:
    """A search that runs in slices, and always has a best plan to show."""

    def __init__(self, compiled: CompiledProblem, seed: int, *, snapshots: int = 0, beam: int = 0) -> None:
        self.compiled = compiled
        beam = beam or (WIDE_BEAM if compiled.site_count <= SMALL_STUDY_SITES else NARROW_BEAM)
        self.search = new_search(compiled.problem, seed, beam=beam, snapshots=snapshots)
        self.search.caps["penalty"] = FIRST_CAP_PENALTY * compiled.problem.caps["active"]
        self.state = self.search.state[0]
        self.sunk_costs = np.zeros(len(compiled.vehicle_classes))  # fixed costs that the kernel is not shown
        self._index_of = {stop: index for index, stop in enumerate(compiled.stops)}

    @property
    def fitness(self) -> Fitness:
        """The fitness of the best plan since `begin`."""
        cost = float(self.state["best_cost"]) + self._sunk(BEST)
        return Fitness(self._unserved(BEST, int(self.state["best_absent"])), float(self.state["best_miss"]), cost)

    @property
    def has_work(self) -> bool:
        """Whether there is a vehicle, and a site for it to serve."""
        return bool(self.state["vehicles"] and (self.state["best_absent"] or self.rows(BEST)[0]["sites"].any()))

    def cost_per_site(self) -> float:
        """Return the best plan's mean cost of driving to a site: the scale of what one move can change."""
        problem, routes = self.compiled.problem, self.rows(BEST)[0]
        vehicle_classes = problem.vehicle_classes[routes["vehicle_class"]]
        # Minutes per km as the legs from the depot have them.
        km, minutes = (
            matrix[vehicle_classes["profile"], vehicle_classes["depot_node"]]
            for matrix in (problem.km, problem.minutes)
        )
        min_per_km = np.median(minutes / np.maximum(km, 1e-9), axis=1)
        fuel_per_km = vehicle_classes["fuel_per_km"] + vehicle_classes["fuel_per_load_km"] / 2
        per_km = (
            vehicle_classes["per_km"]
            + vehicle_classes["per_fuel"] * fuel_per_km
            + vehicle_classes["per_pollutant"] * vehicle_classes["pollutant_per_km"]
        )
        per_km += (
            vehicle_classes["per_min"] + problem.objective["per_spread_min"] / max(1, problem.objective["crews"][0])
        ) * min_per_km
        return float(max(per_km @ routes["km"], 1e-12) / max(1, routes["sites"].sum()))

    def begin(self, tours: Sequence[Tour], sites: Collection[int]) -> None:
        """Start afresh from as much of some tours as is legal, and insert the rest of `sites`."""
        compiled = self.compiled
        class_of_route = self.rows(WORKING)[0]["vehicle_class"].tolist()
        pins = [compiled.pinned_vehicle(vehicle_class) for vehicle_class in class_of_route]
        given = [
            list(zip(pinned.prefix.stops, pinned.prefix.choices, strict=True))[1:] if pinned and pinned.prefix else []
            for pinned in pins
        ]
        waiting = set(sites) - {stop for route in given for stop, _ in route}
        for number, tour in self._assigned(tours):
            choices = tour.driving.choices if tour.driving else [Choice()] * len(tour.stops)
            for stop, choice in list(zip(tour.stops, choices, strict=True))[1 + len(given[number]) : -1]:
                if stop in waiting or stop >= compiled.model.site_count:
                    waiting.discard(stop)
                    given[number].append((stop, choice))
        lists = [
            np.array(
                [
                    (stop in compiled.vehicle_classes[kind].tips, self._index_of[stop], choice.approach)
                    for stop, choice in route
                ],
                ROUTE_STOP,
            )
            for kind, route in zip(class_of_route, given, strict=True)
        ]
        self.lay(lists, sites)

    def lay(self, lists: Sequence[Array], sites: Collection[int]) -> None:
        """Start afresh from a list of stops for each vehicle, and insert the rest of `sites`."""
        search, start = self.search, np.concatenate([_NO_STOPS, *lists], dtype=ROUTE_STOP)
        waiting = np.setdiff1d(self.indices_of(sites), start["stop"])
        search.places["route"] = NOWHERE
        search.absent[:, : len(waiting)] = waiting
        self.state["absent"] = self.state["best_absent"] = len(waiting)
        if lists:
            anneal(self.compiled.problem, search, start, np.cumsum([*map(len, lists)], dtype=np.int64), 0, 1.0, 1.0)

    def indices_of(self, sites: Collection[int]) -> Array:
        """Turn the study's numbers of some sites into the kernel's."""
        return np.array([self._index_of[site] for site in sites], int)

    def stop_lists(self, which: int) -> list[Array]:
        """Return the working or the best plan in the form that `lay` takes."""
        problem, lists = self.compiled.problem, []
        for route, row in zip(*self.rows(which), strict=True):
            visits, kind = row[1 : route["size"] - 1], route["vehicle_class"]
            stops = np.zeros(len(visits), ROUTE_STOP)
            stops["key"], stops["stop"] = visits["unloads"], problem.jobs["stop"][kind, visits["node"]]
            stops["approach"] = visits["node"] - problem.approaches["first_node"][kind, stops["stop"]]
            lists.append(stops)
        return lists

    def penalised_cost(self, penalties: Array) -> tuple[int, float]:
        """Return the working plan's absent sites, and its cost with given penalties on its excess over the caps."""
        excess = self.search.caps["accepted_excess"]
        unserved = self._unserved(WORKING, int(self.state["absent"]))
        return unserved, float(self.state["accepted_cost"] + penalties @ excess) + self._sunk(WORKING)

    def _unserved(self, which: int, absent: int) -> int:
        problem = self.compiled.problem
        if not problem.objective["top_level"][0]:
            return absent
        counts = np.bincount(problem.sites["level"][self.search.absent[which, :absent]]).tolist()
        return reduce(lambda higher, count: higher * (len(problem.sites) + 1) + count, reversed(counts), 0)

    def _sunk(self, which: int) -> float:
        routes = self.rows(which)[0]
        return float(self.sunk_costs[routes["vehicle_class"]] @ (routes["sites"] > 0))

    @contextmanager
    def held_to(self, mix: Array) -> Iterator[None]:
        """Allow just so many vehicles of each fleet row, as if paid for, so that nothing keeps them from going out."""
        allowed, per_route = self.search.weights["allowed"], self.compiled.problem.vehicle_classes["per_route"]
        before, self.sunk_costs = allowed.copy(), per_route.copy()
        allowed[:], per_route[:] = mix, 0
        try:
            yield
        finally:
            allowed[:], per_route[:], self.sunk_costs = before, self.sunk_costs, np.zeros(len(per_route))

    def mix(self, which: int = BEST) -> Array:
        """Count the vehicles at work, by fleet row."""
        routes = self.rows(which)[0]
        rows = self.compiled.problem.vehicle_classes["fleet_row"][routes["vehicle_class"][routes["sites"] > 0]]
        return np.bincount(rows, minlength=len(self.search.weights))

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        """Anneal for a while."""
        anneal(self.compiled.problem, self.search, _NO_STOPS, _NO_ENDS, iterations, hottest, coldest)

    def rows(self, which: int) -> tuple[Array, Array]:
        """Return the routes and visits of the working or the best plan."""
        vehicles = int(self.state["vehicles"])
        rows = slice(which * vehicles, (which + 1) * vehicles)
        return self.search.routes[rows], self.search.visits[rows]

    def tours(self, which: int = BEST) -> list[Tour]:
        """Return the best plan, or the working one, with every choice that the kernel made."""
        tours = []
        for route, row in zip(*self.rows(which), strict=True):
            if not route["sites"]:
                continue
            visits = row[: route["size"]]
            tour = tour_of_nodes(self.compiled, int(route["vehicle_class"]), visits["node"])
            assert tour.driving
            columns = (
                [choice.approach for choice in tour.driving.choices],
                *(visits[name].tolist() for name in ("detour", "charge_kwh", "rests")),
            )
            choices = list(map(Choice, *columns))
            if (pinned := self.compiled.pinned_vehicle(route["vehicle_class"])) and pinned.prefix:
                last = len(pinned.prefix.choices) - 1
                at_last = pinned.prefix.choices[last]._replace(
                    charge_kwh=choices[last].charge_kwh, rests=choices[last].rests
                )
                choices[: last + 1] = *pinned.prefix.choices[:last], at_last
            tours.append(Tour(tour.vehicle, tour.type, tour.stops, Driving(float(route["start"]), tuple(choices))))
        return tours

    def _assigned(self, tours: Sequence[Tour]) -> Iterable[tuple[int, Tour]]:
        """Match tours with routes: a pinned vehicle's own, or a free one of the type, from its depot if possible."""
        compiled, own = self.compiled, self.compiled.problem.vehicle_classes
        free: dict[int, list[int]] = {}  # by class
        for number, kind in enumerate(self.rows(WORKING)[0]["vehicle_class"].tolist()):
            free.setdefault(kind, []).append(number)
        used: Counter[int] = Counter()
        for tour in tours:
            bodies, ranks = [each.shares for each in compiled.model.classes_for(tour.type, tour.stops)], {}
            for kind in (kind for kind, routes in free.items() if routes):
                vehicle_class, pinned = compiled.vehicle_classes[kind], compiled.pinned_vehicle(kind)
                if vehicle_class.vehicle.type == tour.type and (not pinned or pinned.vehicle == tour.vehicle):
                    ranks[kind] = not pinned, vehicle_class.shares not in bodies, vehicle_class.depot != tour.stops[0]
            if not ranks:
                continue
            kind = min(ranks, key=ranks.__getitem__)
            if used[own["fleet_row"][kind]] < own["count"][kind]:
                used[own["fleet_row"][kind]] += 1
                yield free[kind].pop(0), tour


def tour_of_nodes(compiled: CompiledProblem, vehicle_class: int, nodes: Array) -> Tour:
    """Read nodes as a tour for `Annealer.begin`: only its approaches are chosen, and only a pinned vehicle is named."""
    indices = compiled.problem.jobs["stop"][vehicle_class, nodes]
    approaches = nodes - compiled.problem.approaches["first_node"][vehicle_class, indices]
    pinned, stops = compiled.pinned_vehicle(vehicle_class), tuple(compiled.stops[index] for index in indices)
    driving = Driving(0, tuple(map(Choice, approaches.tolist())))
    return Tour(pinned.vehicle if pinned else "", compiled.vehicle_classes[vehicle_class].vehicle.type, stops, driving)


def named(tours: Sequence[Tour], taken: Collection[str] = ()) -> list[Tour]:
    """Give each vehicle that has no name yet the next free number of its type."""
    names, result = {*taken, *(tour.vehicle for tour in tours)}, []
    numbers = {tour.type: count(1) for tour in tours}
    for tour in tours:
        name = tour.vehicle or next(
            name for number in numbers[tour.type] if (name := f"{tour.type}-{number}") not in names
        )
        result.append(Tour(name, tour.type, tour.stops, tour.driving))
    return result

"""One annealing chain: the Python face of the kernel."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from ecoroute_core.plans.tours import Choice, Driving, Tour
from ecoroute_core.problem.building import Instance
from ecoroute_core.solvers.kernel.annealing import anneal
from ecoroute_core.solvers.kernel.state import BEST, CALL, NOWHERE, WORKING, new_search

FIRST_CAP_PRICE = 0.5
_NO_CALLS, _NO_ENDS = np.zeros(0, CALL), np.zeros(0, np.int64)


class Chain:
    """A search that runs in slices, and always has a best plan to show."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.instance = instance
        self.search = new_search(instance.problem, seed, beam=32 if instance.site_count <= 20 else 5)
        self.search.caps["price"] = FIRST_CAP_PRICE * instance.problem.caps["active"]
        self._state = self.search.state[0]
        self._index_of = {stop: index for index, stop in enumerate(instance.stops)}

    @property
    def rank(self) -> tuple[int, float, float]:
        """The best plan's unserved sites, miss of the caps, and cost: lower is better, in that order."""
        return int(self._state["best_absent"]), float(self._state["best_miss"]), float(self._state["best_cost"])

    @property
    def has_work(self) -> bool:
        """Whether there is a vehicle, and a site for it to serve."""
        return bool(self._state["vehicles"] and (self._state["best_absent"] or self.rows(BEST)[0]["sites"].any()))

    @property
    def iterations(self) -> int:
        """How many iterations have run."""
        return int(self._state["iterations"])

    @property
    def cost_per_site(self) -> float:
        """The best plan's mean cost per site, without what it costs to start a vehicle."""
        routes = self.rows(BEST)[0]
        fixed = self.instance.problem.trucks["per_route"][routes["truck"][routes["sites"] > 0]].sum()
        running = self.rank[2] - fixed
        return float(max(running, 1e-3 * fixed, 1e-12) / max(1, routes["sites"].sum()))

    def begin(self, tours: Sequence[Tour], sites: Collection[int]) -> None:
        """Start from as much of some tours as is legal, and insert the rest of `sites`."""
        instance, search = self.instance, self.search
        trucks_of_routes = [instance.trucks[number] for number in self.rows(WORKING)[0]["truck"]]
        calls: list[list[tuple[float, int, int]]] = [[] for _ in trucks_of_routes]
        waiting, used = set(sites), Counter[str]()
        for tour in tours:
            free = [
                number
                for number, truck in enumerate(trucks_of_routes)
                if truck.vehicle.type == tour.type and not calls[number]
            ]
            if not free or used[tour.type] >= trucks_of_routes[free[0]].vehicle.count:
                continue
            number = min(free, key=lambda number: trucks_of_routes[number].depot != tour.stops[0])
            used[tour.type] += 1
            choices = tour.driving.choices if tour.driving else [Choice()] * len(tour.stops)
            inner = list(zip(tour.stops, choices, strict=True))
            for stop, choice in inner[1:-1] if tour.driving else inner:
                if stop in waiting or stop >= instance.day.site_count:
                    waiting.discard(stop)
                    calls[number].append((stop in trucks_of_routes[number].tips, self._index_of[stop], choice.approach))
        search.places["route"] = NOWHERE
        search.absent[0, : len(waiting)] = sorted(self._index_of[site] for site in waiting)
        self._state["absent"] = len(waiting)
        if not calls:
            self._state["best_absent"] = len(waiting)
            return
        start = np.array([call for route in calls for call in route], CALL)
        anneal(instance.problem, search, start, np.cumsum([len(route) for route in calls], dtype=np.int64), 0, 1.0, 1.0)

    def run(self, iterations: int, hottest: float, coldest: float) -> None:
        """Anneal for a while."""
        anneal(self.instance.problem, self.search, _NO_CALLS, _NO_ENDS, iterations, hottest, coldest)

    def rows(self, which: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the routes and visits of the working or the best plan."""
        vehicles = int(self._state["vehicles"])
        rows = slice(which * vehicles, (which + 1) * vehicles)
        return self.search.routes[rows], self.search.visits[rows]

    def tours(self, which: int = BEST) -> list[Tour]:
        """Return the best plan, or the working one, with every choice that the kernel made."""
        instance, problem = self.instance, self.instance.problem
        tours, used = [], Counter[str]()
        for route, row in zip(*self.rows(which), strict=True):
            if not route["sites"]:
                continue
            visits, vehicle_type = row[: route["size"]], instance.trucks[route["truck"]].vehicle.type
            indices = problem.jobs["stop"][route["truck"], visits["node"]]
            approaches = visits["node"] - problem.approaches["first_node"][route["truck"], indices]
            columns = (approaches, visits["detour"], visits["charge_kwh"], visits["rests"])
            choices = tuple(map(Choice, *(column.tolist() for column in columns)))
            used[vehicle_type] += 1
            stops = tuple(instance.stops[index] for index in indices)
            tours.append(
                Tour(
                    f"{vehicle_type}-{used[vehicle_type]}", vehicle_type, stops, Driving(float(route["start"]), choices)
                )
            )
        return tours

"""Legs over real streets. The search is imported on first use, which a matrix from the cache spares."""

import os
import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached

from ecoroute_core.streets.network import Network, read_network
from ecoroute_core.streets.routing.legs import LEG, LEGS_KEPT, Leg, Router, Stretch, points_of, stage_pace
from ecoroute_core.streets.routing.snapped_stops import SnappedStops
from ecoroute_core.streets.routing.straight_lines import StraightLines
from ecoroute_core.streets.routing.turn_graph import Costs, TurnGraph, load_turn_graph
from ecoroute_core.streets.rules.closures import detours
from ecoroute_core.streets.rules.permissions import Permissions, permissions_of
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array, cached_arrays, digest
from ecoroute_core.support.executors import open_threads
from ecoroute_core.support.progress import Progress, Reporter

ROUTERS_KEPT = 12
FACILITY_SEARCHES_KEPT = 32
MIN_POINTS_ON_DISK = 600  # a smaller part of a study is found again about as quickly as it is stored
_NO_WAY = Leg(np.inf, np.inf, 0, 0.0, 0.0)
_ONE = np.ones(1, bool)


def network_of(study: Study) -> Network | None:
    """Load a study's streets, if it has any."""
    return read_network(study.street_file, study.settings.gis, study.street_digest) if study.street_file else None


def router_for(vehicle: VehicleType, study: Study) -> Router:
    """Return the router of a vehicle type. Its key holds nothing that a weight, price, cap or count could change."""
    if not (network := network_of(study)):
        return StraightLines(study, vehicle.speed_kmh)
    permissions = permissions_of(vehicle, study, network)
    kinds = [site.side for site in study.sites] + [facility.kind == "depot" for facility in study.facilities]
    snapping_key = digest(network.key, permissions.key, np.array(study.positions), kinds)
    has_stage_speeds = any(speed for _, speed in study.settings.stages)
    key = digest(snapping_key, vehicle.shift, study.settings.stages, has_stage_speeds and vehicle.speed_kmh)
    return _street_router(key, study, vehicle, network, permissions, snapping_key)


# With the condition, threads that want the same router wait for one of them to build it.
@cached(LRUCache(ROUTERS_KEPT), key=lambda key, *_: key, condition=threading.Condition())
def _street_router(
    _key: str, study: Study, vehicle: VehicleType, network: Network, permissions: Permissions, snapping_key: str
) -> "StreetRouter":
    return StreetRouter(study, vehicle, network, permissions, snapping_key)


def _load_snapped_stops(study: Study, network: Network, graph: TurnGraph, key: str) -> SnappedStops:
    def build() -> dict[str, Array]:
        from ecoroute_core.streets.routing.snapping import snap_stops  # late, so that a cache hit spares SciPy

        return snap_stops(study, network, graph)

    return SnappedStops(**cached_arrays("stops", key, build))


class StreetRouter:
    """A router over the turn graph. It is safe to share between threads."""

    def __init__(
        self, study: Study, vehicle: VehicleType, network: Network, permissions: Permissions, snapping_key: str
    ) -> None:
        self.network, self.permissions = network, permissions
        self.graph = load_turn_graph(network, permissions)
        self.snapped = _load_snapped_stops(study, network, self.graph, snapping_key)
        self.stops, self.closures = self.snapped.stops, self.graph.closures
        self.detours = detours(self.closures, vehicle.shift)
        self._stages = study.settings.stages
        self._has_stage_speeds = any(speed for _, speed in self._stages)
        self._top_speed_min_per_km = 60 / vehicle.speed_kmh if self._has_stage_speeds and vehicle.speed_kmh else 0.0
        self.key = digest(snapping_key, self.detours, self._stages, self._top_speed_min_per_km)
        self._is_site = np.repeat(np.arange(len(self.stops)) < len(study.sites), self.stops["points"])
        self._scratch = threading.local()
        self._departures, self._arrivals = (
            np.split(spots, np.searchsorted(spots["point"], np.arange(1, len(self._is_site))))
            for spots in (self.snapped.departures, self.snapped.arrivals)
        )
        self._known_leg = lru_cache(maxsize=LEGS_KEPT)(self._find_leg)
        self._costs = lru_cache(maxsize=None)(self._build_costs)
        self._costs_to_facility = lru_cache(maxsize=FACILITY_SEARCHES_KEPT)(self._build_costs_to_facility)
        self._legs_from_facility = lru_cache(maxsize=FACILITY_SEARCHES_KEPT)(self._find_legs_from_facility)

    def leg(self, origin: int, destination: int, detour: int) -> Leg | None:
        """Find the leg between two points, if there is one."""
        return self._known_leg(origin, destination, detour)

    def stretches(self, origin: int, destination: int, detour: int) -> list[Stretch]:
        """Trace a leg, segment by segment."""
        targets = self._targets([destination])
        path = self._search(origin, targets, _ONE, self._costs_to(destination, detour))[0]
        labels, driven = self._scratch.labels, [int(path["state"])]
        before = -1 - int(path["source"]) if path["source"] >= 0 else int(labels["before"][driven[0]])
        while before >= 0:
            driven.append(before)
            before = int(labels["before"][before])
        source = self._departures[origin][-1 - before]
        driven += [int(source["state"])] * int(path["source"] < 0)
        segments, stretches = self.graph.segments, []
        for number, state in enumerate(self.graph.states[driven[::-1]]):
            start = source["share"] if number == 0 else 0.0
            end = targets["share"][targets["state"] == path["state"]][0] if number == len(driven) - 1 else 1.0
            arc = int(state["arc"])
            stretches.append(
                Stretch(
                    int(segments.way[arc // 2]), float(state["km"] * (end - start)), segments.stretch(arc, start, end)
                )
            )
        return stretches

    def matrix(self, stops: Sequence[int], report: Reporter) -> Array:
        """Find the legs between all points of some stops, or load them from the cache."""
        points = [point for stop in stops for point in points_of(self, stop)]
        if len(points) < min(MIN_POINTS_ON_DISK, len(self._is_site) / 2):
            return self._build_matrix(points, report)
        stored = cached_arrays("legs", digest(self.key, points), lambda: {"legs": self._build_matrix(points, report)})
        return stored["legs"]

    def _build_matrix(self, points: list[int], report: Reporter) -> Array:
        matrix = np.zeros((len(self.detours), len(points), len(points)), LEG)
        targets, to_site = self._targets(points), self._is_site[points]

        # Facilities are often far from the sites, so they are left out of the search and have their own.
        def fill_row(row: int) -> None:
            origin = points[row]
            direct = self._legs(origin, targets, to_site, to_site, self._costs(0))
            direct[row] = 0
            matrix[:, row] = direct
            for detour, avoid in enumerate(self.detours):
                if (crossing := to_site & ((direct["closure_mask"] & avoid) != 0)).any():
                    legs = self._legs(origin, targets, to_site, crossing, self._costs(detour))
                    matrix[detour, row, crossing] = legs[crossing]

        for detour in range(len(self.detours)):
            self._costs(detour)  # once, before each thread would
        with open_threads(os.cpu_count()) as pool:
            for done, _ in enumerate(pool.map(fill_row, range(len(points))), 1):
                report(Progress("Finding legal paths between stops", done / len(points)))
        for column in np.flatnonzero(~to_site).tolist():
            for detour in range(len(self.detours)):
                legs = (self.leg(origin, points[column], detour) or _NO_WAY for origin in points)
                matrix[detour, :, column] = [tuple(leg) for leg in legs]
        return matrix

    def _find_leg(self, origin: int, destination: int, detour: int) -> Leg | None:
        if origin == destination:
            return Leg(0.0, 0.0, 0, 0.0, 0.0)
        if detour and not ((direct := self.leg(origin, destination, 0)) and direct.closure_mask & self.detours[detour]):
            return direct
        to_site = self._is_site[[destination]]
        if to_site[0] and not self._is_site[origin]:
            found = self._legs_from_facility(origin, detour)[destination]
        else:
            costs = self._costs_to(destination, detour)
            found = self._legs(origin, self._targets([destination]), to_site, _ONE, costs)[0]
        leg = Leg(*found.item())
        return leg if leg.km < np.inf else None

    def _find_legs_from_facility(self, facility: int, detour: int) -> Array:
        targets = self._targets(list(range(len(self._is_site))))
        return self._legs(facility, targets, self._is_site, self._is_site, self._costs(detour))

    def _build_costs(self, detour: int) -> Costs:
        from ecoroute_core.streets.routing.costs import costs_avoiding

        facilities = np.flatnonzero(~self._is_site)
        gates = [spots[facility]["state"] for spots in (self._departures, self._arrivals) for facility in facilities]
        return costs_avoiding(self.graph, self.detours[detour], gates)

    def _build_costs_to_facility(self, facility: int, detour: int) -> Costs:
        from ecoroute_core.streets.routing.costs import costs_towards

        return costs_towards(self._costs(detour), self._arrivals[facility])

    def _costs_to(self, destination: int, detour: int) -> Costs:
        return self._costs(detour) if self._is_site[destination] else self._costs_to_facility(destination, detour)

    def _targets(self, points: list[int]) -> Array:
        groups = [self._arrivals[point] for point in points]
        targets = groups[0].copy() if len(groups) == 1 else np.concatenate([self.snapped.arrivals[:0], *groups])
        targets["point"] = np.repeat(np.arange(len(points)), [len(group) for group in groups])
        return np.asarray(targets[np.argsort(targets["state"], kind="stable")])

    def _legs(self, origin: int, targets: Array, to_site: Array, wanted: Array, costs: Costs) -> Array:
        paths = self._search(origin, targets, wanted, costs)
        legs = np.zeros(len(paths), LEG)
        for name in Leg._fields:
            legs[name] = paths[name]
        if self._has_stage_speeds:
            pace = stage_pace(self._stages, from_site=bool(self._is_site[origin]), to_site=to_site)
            for minutes, km in (("minutes", "km"), ("enter_min", "enter_km"), ("leave_min", "leave_km")):
                legs[minutes] = np.where(pace, paths[km] * np.maximum(pace, self._top_speed_min_per_km), paths[minutes])
        legs[paths["cost"] == np.inf] = tuple(_NO_WAY)
        return legs

    def _search(self, origin: int, targets: Array, wanted: Array, costs: Costs) -> Array:
        from ecoroute_core.streets.routing.dijkstra import HEAP, LABEL, PATH, find_paths

        (states, turns), scratch, sources = costs, self._scratch, self._departures[origin]
        if not hasattr(scratch, "labels"):
            scratch.labels, scratch.paths = np.zeros(len(states), LABEL), np.zeros(len(states), PATH)
            scratch.heap, scratch.searches = np.zeros(2 * len(turns) + 1, HEAP), 0
        scratch.searches += 1
        found = np.zeros(len(wanted), PATH)
        found["cost"] = np.where(wanted, np.inf, -1)
        find_paths(
            states, turns, sources, targets, found, scratch.labels, scratch.paths, scratch.heap, scratch.searches
        )
        return found

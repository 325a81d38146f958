"""Legs over real streets."""

import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ecoroute_core.streets.closures import detours
from ecoroute_core.streets.dijkstra import HEAP, LABEL, PATH, find_paths
from ecoroute_core.streets.legs import LEG, Leg, Router, Stretch, points_of, stage_pace
from ecoroute_core.streets.network import Network, load_network
from ecoroute_core.streets.permissions import Permissions, permissions_of
from ecoroute_core.streets.placing import Placement, place_stops
from ecoroute_core.streets.straight_lines import StraightLines
from ecoroute_core.streets.turns import load_turn_graph
from ecoroute_core.study.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array, cached_arrays, digest
from ecoroute_core.support.progress import Progress, Reporter

ROUTERS_KEPT = 12
LEGS_KEPT = 50_000
_routers: dict[str, "StreetRouter"] = {}
_routers_lock = threading.Lock()


def network_of(study: Study) -> Network | None:
    """Load a study's streets, if it has any."""
    return load_network(study.street_file, study.street_digest) if study.street_file else None


def router_for(vehicle: VehicleType, study: Study) -> Router:
    """Return the router of a vehicle type. Its key holds nothing that a weight, price, cap or count could change."""
    if not (network := network_of(study)):
        return StraightLines(study, vehicle.speed_kmh)
    permissions = permissions_of(vehicle, study, network)
    kinds = [site.side for site in study.sites] + [facility.kind == "depot" for facility in study.facilities]
    placement_key = digest(network.key, permissions.key, np.array(study.positions), kinds)
    has_stage_speeds = any(speed for _, speed in study.settings.stages)
    key = digest(placement_key, vehicle.shift, study.settings.stages, has_stage_speeds and vehicle.speed_kmh)
    with _routers_lock:
        router = _routers.pop(key, None) or StreetRouter(study, vehicle, network, permissions, placement_key)
        _routers[key] = router
        if len(_routers) > ROUTERS_KEPT:
            del _routers[next(iter(_routers))]
    return router


class StreetRouter:
    """A router over the turn graph. It is safe to share between threads."""

    def __init__(
        self, study: Study, vehicle: VehicleType, network: Network, permissions: Permissions, placement_key: str
    ) -> None:
        self.network, self.permissions = network, permissions
        self.graph = load_turn_graph(network, permissions)
        self._placement = Placement(
            **cached_arrays("stops", placement_key, lambda: place_stops(study, network, self.graph))
        )
        self.stops, self.closures = self._placement.stops, self.graph.closures
        self.detours = detours(self.closures, vehicle.shift)
        self._stages = study.settings.stages
        has_stage_speeds = any(speed for _, speed in self._stages)
        self._least_min_per_km = 60 / vehicle.speed_kmh if has_stage_speeds and vehicle.speed_kmh else 0.0
        self.key = digest(placement_key, self.detours, self._stages, self._least_min_per_km)
        self._is_site = np.repeat(np.arange(len(self.stops)) < len(study.sites), self.stops["points"])
        self._scratch = threading.local()
        self._known_leg = lru_cache(maxsize=LEGS_KEPT)(self._find_leg)

    def leg(self, origin: int, destination: int, detour: int) -> Leg | None:
        """Find the leg between two points, if there is one."""
        return self._known_leg(origin, destination, detour)

    def stretches(self, origin: int, destination: int, detour: int) -> list[Stretch]:
        """Trace a leg, segment by segment."""
        targets = self._targets([destination])
        path = self._search(origin, targets, np.ones(1, bool), self.detours[detour])[0]
        labels, driven = self._scratch.labels, [int(path["state"])]
        before = -1 - int(path["source"]) if path["source"] >= 0 else int(labels["before"][driven[0]])
        while before >= 0:
            driven.append(before)
            before = int(labels["before"][before])
        source = _spots_of(self._placement.departures, origin)[-1 - before]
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

    def table(self, stops: Sequence[int], report: Reporter) -> Array:
        """Find the legs between all points of some stops, or load them from the cache."""
        points = [point for stop in stops for point in points_of(self, stop)]
        return cached_arrays("legs", digest(self.key, points), lambda: {"legs": self._fill_table(points, report)})[
            "legs"
        ]

    def _fill_table(self, points: list[int], report: Reporter) -> Array:
        table = np.zeros((len(self.detours), len(points), len(points)), LEG)
        targets, to_site = self._targets(points), self._is_site[points]

        def fill_row(row: int) -> None:
            direct = self._legs(points[row], targets, to_site, np.ones(len(points), bool), 0)
            direct[row] = 0
            table[:, row] = direct
            for detour, avoid in enumerate(self.detours):
                if (crossing := (direct["timetables"] & avoid) != 0).any():
                    table[detour, row, crossing] = self._legs(points[row], targets, to_site, crossing, avoid)[crossing]

        pool = ThreadPoolExecutor(os.cpu_count())
        try:
            for done, _ in enumerate(pool.map(fill_row, range(len(points))), 1):
                report(Progress("Finding legal paths between stops", done / len(points)))
        finally:
            pool.shutdown(cancel_futures=True)
        return table

    def _find_leg(self, origin: int, destination: int, detour: int) -> Leg | None:
        if origin == destination:
            return Leg(0.0, 0.0, 0, 0.0, 0.0)
        if detour and not ((direct := self.leg(origin, destination, 0)) and direct.timetables & self.detours[detour]):
            return direct
        to_site, wanted = self._is_site[[destination]], np.ones(1, bool)
        leg = Leg(*self._legs(origin, self._targets([destination]), to_site, wanted, self.detours[detour])[0].item())
        return leg if leg.km < np.inf else None

    def _targets(self, points: list[int]) -> Array:
        groups = [_spots_of(self._placement.arrivals, point) for point in points]
        targets = np.concatenate([self._placement.arrivals[:0], *groups])
        targets["point"] = np.repeat(np.arange(len(points)), [len(group) for group in groups])
        return np.asarray(targets[np.argsort(targets["state"], kind="stable")])

    def _legs(self, origin: int, targets: Array, to_site: Array, wanted: Array, avoid: int) -> Array:
        paths = self._search(origin, targets, wanted, avoid)
        pace = stage_pace(self._stages, from_site=bool(self._is_site[origin]), to_site=to_site)
        legs = np.zeros(len(paths), LEG)
        legs["km"], legs["timetables"] = np.where(paths["cost"] < np.inf, paths["km"], np.inf), paths["timetables"]
        for minutes, km in (("minutes", "km"), ("enter_min", "enter_km"), ("leave_min", "leave_km")):
            legs[minutes] = np.where(pace, paths[km] * np.maximum(pace, self._least_min_per_km), paths[minutes])
        legs["minutes"][legs["km"] == np.inf] = np.inf
        return legs

    def _search(self, origin: int, targets: Array, wanted: Array, avoid: int) -> Array:
        states, turns, scratch = self.graph.states, self.graph.turns, self._scratch
        if not hasattr(scratch, "labels"):
            scratch.labels, scratch.paths = np.zeros(len(states), LABEL), np.zeros(len(states), PATH)
            scratch.heap, scratch.searches = np.zeros(2 * len(turns) + 1, HEAP), 0
        scratch.searches += 1
        found = np.zeros(len(wanted), PATH)
        found["cost"] = np.where(wanted, np.inf, -1)
        sources = _spots_of(self._placement.departures, origin)
        find_paths(
            states, turns, sources, targets, avoid, found, scratch.labels, scratch.paths, scratch.heap, scratch.searches
        )
        return found


def _spots_of(spots: Array, point: int) -> Array:
    first, end = np.searchsorted(spots["point"], [point, point + 1])
    return spots[first:end]

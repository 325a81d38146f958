"""Legs for a study without streets."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ecoroute_core.streets.routing.legs import LEG, LEGS_KEPT, Leg, Stretch, stage_pace
from ecoroute_core.streets.routing.snapped_stops import SNAPPED_STOP
from ecoroute_core.streets.rules.closures import CLOSURE
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array, digest
from ecoroute_core.support.progress import Reporter

DEFAULT_SPEED_KMH = 30.0  # an assumption


class StraightLines:
    """A router in which every stop is one point, and every leg a straight line."""

    def __init__(self, study: Study, speed_kmh: float | None) -> None:
        self._positions = np.array(study.positions)
        self._is_site = np.arange(len(study.places)) < len(study.sites)
        self._stages = study.settings.stages
        self._min_per_km = 60 / (speed_kmh or DEFAULT_SPEED_KMH)
        self._top_speed_min_per_km = 60 / speed_kmh if speed_kmh else 0.0
        self.key = digest(self._positions, self._is_site, self._stages, speed_kmh)
        self.closures = np.zeros(0, CLOSURE)
        self.detours: tuple[int, ...] = (0,)
        self.stops = np.zeros(len(study.places), SNAPPED_STOP)
        self.stops["first_point"] = np.arange(len(study.places))
        self.stops["points"], self.stops["on_own_street"], self.stops["way"] = 1, True, -1
        self._known_leg = lru_cache(maxsize=LEGS_KEPT)(self._measure_leg)

    def leg(self, origin: int, destination: int, detour: int) -> Leg:
        """Measure the line between two stops."""
        return self._known_leg(origin, destination)

    def stretches(self, origin: int, destination: int, detour: int) -> list[Stretch]:
        """Return the line itself."""
        return [Stretch(-1, self.leg(origin, destination, detour).km, self._positions[[origin, destination]])]

    def matrix(self, stops: Sequence[int], report: Reporter, workers: int = 1) -> Array:
        """Measure the lines between all of some stops."""
        destinations = np.array(stops)
        return np.stack([self._row(stop, destinations) for stop in stops])[np.newaxis]

    def _measure_leg(self, origin: int, destination: int) -> Leg:
        return Leg(*self._row(origin, np.array([destination]))[0].item())

    def _row(self, origin: int, destinations: Array) -> Array:
        legs = np.zeros(len(destinations), LEG)
        legs["km"] = np.hypot(*(self._positions[destinations] - self._positions[origin]).T)
        pace = stage_pace(self._stages, from_site=bool(self._is_site[origin]), to_site=self._is_site[destinations])
        legs["minutes"] = legs["km"] * np.where(pace, np.maximum(pace, self._top_speed_min_per_km), self._min_per_km)
        return legs

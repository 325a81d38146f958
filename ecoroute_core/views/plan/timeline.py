"""What a vehicle is doing at each time of its day."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from ecoroute_core.plans.plan import Route, Stop
from ecoroute_core.study.study import Study

ACTIVITIES = ("Driving", "Collecting", "Waiting", "Tipping", "Charging", "Break")
_WORK = {"site": "Collecting", "disposal": "Tipping", "depot": "Tipping", "charger": "Charging", "break": "Break"}
INSTANT_MIN = 1e-3


class Spell(NamedTuple):
    """A stretch of time spent on one thing, at a stop or on the way to it."""

    start: float
    end: float
    activity: str
    stop: Stop


def numbered(route: Route) -> list[tuple[int | None, Stop]]:
    """Pair each site with its number along the route. Other stops have none."""
    numbers = count(1)
    return [(next(numbers) if stop.kind == "site" else None, stop) for stop in route.stops]


def work_ends(stop: Stop) -> float:
    """Return when a vehicle is ready to leave a stop. It may wait on, for a street to open."""
    return stop.depart - max(0, stop.wait_min - (stop.start - stop.arrive))


def spells(route: Route, study: Study) -> list[Spell]:
    """Divide a route's day, with no gap from leaving the depot to coming home."""
    charger_kw = {facility.id: facility.charger_kw for facility in study.facilities}
    every = (spell for before, stop in pairwise(route.stops) for spell in _spells_to(before, stop, charger_kw))
    return [spell for spell in every if spell.end - spell.start > INSTANT_MIN]


def _spells_to(before: Stop, stop: Stop, charger_kw: Mapping[str, float]) -> Iterator[Spell]:
    done = work_ends(stop)
    charging_from = max(stop.start, done - 60 * (stop.charged_kwh or 0) / (charger_kw.get(stop.id) or math.inf))
    yield Spell(before.depart, stop.arrive, "Driving", stop)
    yield Spell(stop.arrive, stop.start, "Waiting", stop)
    yield Spell(stop.start, charging_from, _WORK[stop.kind], stop)
    yield Spell(charging_from, done, "Charging", stop)
    yield Spell(done, stop.depart, "Waiting", stop)

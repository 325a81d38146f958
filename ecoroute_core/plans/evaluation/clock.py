"""Timing a leg or a stay against street closures. The kernel's `clock` has the same functions, compiled."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ecoroute_core.problem.traffic import Traffic
from ecoroute_core.streets.routing.legs import Leg, Router
from ecoroute_core.streets.rules.closures import merged
from ecoroute_core.study.schema.clock import Span

TOLERANCE = 1e-6  # minutes or kWh


class Closure(NamedTuple):
    """One period in which some streets are closed."""

    closure_mask: int  # it closes the streets and legs that share a bit with this
    start: float
    end: float


def closures_of(router: Router) -> list[Closure]:
    """List the closures that a vehicle type meets, in order of time."""
    return [Closure(*row) for row in router.closures.tolist()]


def in_force(closures: Sequence[Closure], clock: float) -> list[Closure]:
    """List the closures that have begun and are not over."""
    return [closure for closure in closures if closure.start <= clock < closure.end]


def closed_periods(closures: Sequence[Closure], closure_mask: int) -> tuple[Span, ...]:
    """Return all the periods in which a street is closed."""
    return merged((closure.start, closure.end) for closure in closures if closure.closure_mask & closure_mask)


def next_closure(closures: Sequence[Closure], closure_mask: int, clock: float) -> Span:
    """Return the start and end of a street's first closure that is not over yet. Both are infinite if there is none."""
    for closure in closures:
        if closure.closure_mask & closure_mask and closure.end > clock + TOLERANCE:
            return closure.start, closure.end
    return math.inf, math.inf


def first_open(closures: Sequence[Closure], traffic: Traffic, leg: Leg, depart: float) -> float:
    """Put off a departure until the leg meets no closure."""
    for closure in closures:
        if _crosses(traffic, closure, leg, depart):
            depart = traffic.after(closure.end, -leg.enter_min)
    return depart


def last_open(closures: Sequence[Closure], traffic: Traffic, leg: Leg, depart: float) -> float:
    """Bring forward a departure until the leg meets no closure."""
    for closure in reversed(closures):
        if _crosses(traffic, closure, leg, depart):
            depart = traffic.after(closure.start, -leg.leave_min)
    return depart


def _crosses(traffic: Traffic, closure: Closure, leg: Leg, depart: float) -> bool:
    if not closure.closure_mask & leg.closure_mask:
        return False
    entered, left = traffic.after(depart, leg.enter_min), traffic.after(depart, leg.leave_min)
    return entered < closure.end - TOLERANCE and left > closure.start + TOLERANCE

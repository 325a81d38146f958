"""Traffic, closures, and the gaps between windows."""

from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, ProblemData
from ecoroute_core.solvers.kernel.state import TOLERANCE
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, inlined


@compiled
def _through_traffic(traffic: Array, clock: float, minutes: float) -> Any:
    period = 0
    while period + 1 < len(traffic) and traffic[period + 1].clock <= clock:
        period += 1
    covered = traffic[period].covered + (clock - traffic[period].clock) * traffic[period].factor + minutes
    while period + 1 < len(traffic) and traffic[period + 1].covered <= covered:
        period += 1
    while period > 0 and traffic[period].covered > covered:
        period -= 1
    return traffic[period].clock + (covered - traffic[period].covered) / traffic[period].factor


@inlined
def after(traffic: Array, clock: float, minutes: float) -> Any:
    """Return the time at which some free-flow minutes have been driven. Negative minutes look back."""
    return clock + minutes if len(traffic) == 1 else _through_traffic(traffic, clock, minutes)


@inlined
def leg_between(problem: ProblemData, profile: int, detour: int, origin: int, destination: int) -> Any:
    """Return km, minutes, the closure mask, and the minutes at which the first is entered and the last left."""
    if problem.legs.shape[2] == 0:
        return problem.km[profile, origin, destination], problem.minutes[profile, origin, destination], 0, 0.0, 0.0
    leg = problem.legs[profile, detour, origin, destination]
    return leg.km, leg.minutes, leg.closure_mask, leg.enter_min + 0.0, leg.leave_min + 0.0


@compiled
def next_closure(closures: Array, closure_mask: int, clock: float) -> Any:
    """Return the start and end of the first closure that is not over yet."""
    for closure in closures:
        if closure.closure_mask & closure_mask and closure.end > clock + TOLERANCE:
            return closure.start, closure.end
    return UNLIMITED, UNLIMITED


@inlined
def _first_stay(closures: Array, closure_mask: int, start: float, minutes: float) -> float:
    """Put off a stay on a street until no closure cuts into it."""
    for closure in closures:
        if closure.closure_mask & closure_mask and start < closure.end and start + minutes > closure.start + TOLERANCE:
            start = closure.end
    return start


@inlined
def _last_stay(closures: Array, closure_mask: int, start: float, minutes: float) -> float:
    """Bring forward a stay on a street until no closure cuts into it."""
    for number in range(len(closures) - 1, -1, -1):
        closure = closures[number]
        if closure.closure_mask & closure_mask and start < closure.end - TOLERANCE and start + minutes > closure.start:
            start = closure.start - minutes
    return start


@compiled
def first_start(shut: Array, row: int, start: float) -> float:
    """Put off a start that falls between two windows."""
    for period in range(shut.shape[1]):
        if shut[row, period, 0] + TOLERANCE < start < shut[row, period, 1]:
            start = shut[row, period, 1]
    return start


@compiled
def last_start(shut: Array, row: int, start: float) -> float:
    """Bring forward a start that falls between two windows."""
    for period in range(shut.shape[1]):
        if shut[row, period, 0] < start < shut[row, period, 1] - TOLERANCE:
            start = shut[row, period, 0]
    return start


@compiled
def first_service(closures: Array, shut: Array, job: Any, start: float) -> float:
    """Put off a job until it starts within a window, and no closure cuts into it."""
    while True:
        stay = _first_stay(closures, job.closure_mask, start, job.service_min)
        start = first_start(shut, job.shut, stay)
        if start == stay:
            return start


@compiled
def last_service(closures: Array, shut: Array, job: Any, start: float) -> float:
    """Bring forward a job until it starts within a window, and no closure cuts into it."""
    while True:
        stay = _last_stay(closures, job.closure_mask, start, job.service_min)
        start = last_start(shut, job.shut, stay)
        if start == stay:
            return start


@inlined
def _crosses(traffic: Array, closure: Any, leg: Any, depart: float) -> Any:
    _, _, closure_mask, enter_min, leave_min = leg
    if not closure.closure_mask & closure_mask or depart >= closure.end:
        return False
    entered, left = after(traffic, depart, enter_min), after(traffic, depart, leave_min)
    return entered < closure.end - TOLERANCE and left > closure.start + TOLERANCE


@compiled
def first_open(closures: Array, traffic: Array, leg: Any, depart: float) -> float:
    """Put off a departure until the leg meets no closure."""
    for closure in closures:
        if _crosses(traffic, closure, leg, depart):
            depart = after(traffic, closure.end, -leg[3])
    return depart


@compiled
def last_open(closures: Array, traffic: Array, leg: Any, depart: float) -> float:
    """Bring forward a departure until the leg meets no closure."""
    for number in range(len(closures) - 1, -1, -1):
        if _crosses(traffic, closures[number], leg, depart):
            depart = after(traffic, closures[number].start, -leg[4])
    return depart

"""When a place is open to one shift. Opening hours come round every day."""

import math

from ecoroute_core.streets.rules.closures import merged
from ecoroute_core.study.schema.clock import DAY_MIN, Span, window
from ecoroute_core.study.schema.rows import Place

OPEN_ENDED_SHIFT_MIN = 720  # an assumption: a shift with no end meets tomorrow's hours only if they begin this soon


def opening_hours(place: Place, shift: Span) -> tuple[Span, ...]:
    """List the periods in which service may start, in order, on the clock of the day on which the shift begins.

    A place that is shut throughout the shift keeps today's hours, so that a message can name them.
    """
    begins, ends = shift
    if not place.windows and place.closes is None:
        return (window(place.opens, None),)
    at_night = DAY_MIN < ends < math.inf
    daily = place.windows or (window(begins if at_night and place.opens is None else place.opens, place.closes),)
    horizon = ends if ends < math.inf else begins + OPEN_ENDED_SHIFT_MIN
    met = [
        (max(0.0, opens + day), closes + day)
        for opens, closes in daily
        for day in (-DAY_MIN, 0, DAY_MIN)
        if closes + day > begins and opens + day < (horizon if day > 0 else ends)
    ]
    return merged(met or daily)

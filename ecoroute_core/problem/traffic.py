"""Travel time through the day's speed factors."""

from bisect import bisect_right
from itertools import pairwise

from ecoroute_core.study.schema.clock import DAY_MIN, parse_span


class Traffic:
    """Turns free-flow minutes into clock time. Factors apply along the leg, so leaving later never arrives earlier."""

    def __init__(self, factors: dict[str, float]) -> None:
        periods = [
            (start + day * DAY_MIN, end + day * DAY_MIN, factor)
            for period, factor in factors.items()
            for start, end in [parse_span(period)]
            for day in range(-2, 3)
        ]
        self.changes = sorted({0.0, *(edge for *edges, _ in periods for edge in edges if edge > 0)})
        self.factors = [
            next((factor for start, end, factor in periods if start <= at < end), 1.0) for at in self.changes
        ]
        # The free-flow minutes that a vehicle driving since midnight has covered at each change.
        self.covered = [0.0]
        for (start, end), factor in zip(pairwise(self.changes), self.factors, strict=False):
            self.covered.append(self.covered[-1] + (end - start) * factor)

    def after(self, clock: float, minutes: float) -> float:
        """Return the time at which some free-flow minutes have been driven. Negative minutes look back."""
        period = max(0, bisect_right(self.changes, clock) - 1)
        covered = self.covered[period] + (clock - self.changes[period]) * self.factors[period] + minutes
        period = max(0, bisect_right(self.covered, covered) - 1)
        return self.changes[period] + (covered - self.covered[period]) / self.factors[period]

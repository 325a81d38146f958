"""Timed closures. Each distinct set of daily periods is one bit of a *closure mask*, which streets and legs carry."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ecoroute_core.study.schema.clock import DAY_MIN, Span
from ecoroute_core.support.cache import Array

CLOSURE = np.dtype([("closure_mask", "i8"), ("start", "f8"), ("end", "f8")])
MAX_CLOSURE_BITS = 62
MAX_DETOURS = 3


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Join periods that touch or overlap."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)


def _repeated_daily(spans: Iterable[Span]) -> tuple[Span, ...]:
    every_day = ((start + day * DAY_MIN, end + day * DAY_MIN) for start, end in spans for day in range(-2, 3))
    return merged((max(start, 0), end) for start, end in every_day if end > max(start, 0))


def is_all_day(spans: tuple[Span, ...]) -> bool:
    """Tell whether a rule with these daily periods always holds. A rule that names none does."""
    return not spans or any(end - start >= 2 * DAY_MIN for start, end in _repeated_daily(spans))


class ClosureBits:
    """Hands out a bit for each distinct set of daily periods."""

    def __init__(self) -> None:
        self._bits: dict[tuple[Span, ...], int] = {(): 0}

    def bit(self, spans: tuple[Span, ...]) -> int:
        """Return the bit of some periods. Sets beyond the last bit share it, which closes more and never less."""
        return self._bits.setdefault(_repeated_daily(spans), 1 << min(len(self._bits) - 1, MAX_CLOSURE_BITS))

    def closures(self) -> Array:
        """List every period of closure over three days, by its start."""
        rows = [(bit, *span) for spans, bit in self._bits.items() for span in spans]
        return np.sort(np.array(rows, CLOSURE), order="start")


def detours(closures: Array, shift: Span) -> tuple[int, ...]:
    """Choose the closure masks to find paths round: none, then those closed together at some time of a shift."""
    start, end = shift[0], min(shift[1], shift[0] + DAY_MIN)
    changes = np.unique(np.clip([start, end, *closures["start"], *closures["end"]], start, end))
    minutes: Counter[int] = Counter()
    for begins, ends in pairwise(changes.tolist()):
        in_force = closures["closure_mask"][(closures["start"] <= begins) & (closures["end"] >= ends)]
        if in_force.size:
            minutes[int(np.bitwise_or.reduce(in_force))] += ends - begins
    masks = [closure_mask for closure_mask, _ in minutes.most_common()]
    if len(masks) > MAX_DETOURS:
        masks[MAX_DETOURS - 1 :] = [int(np.bitwise_or.reduce(masks[MAX_DETOURS - 1 :]))]
    return 0, *masks

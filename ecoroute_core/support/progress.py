"""How long work tells its caller where it is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

Item = TypeVar("Item")

MIN_WATCHED_S = 1.0
SETBACK = 0.1  # a share that falls by more than this has begun again


@dataclass(frozen=True)
class Progress:
    """What is being done, and the share of it that is finished if that is known."""

    message: str
    share: float | None = None


Reporter: TypeAlias = Callable[[Progress], None]


def silent(_progress: Progress) -> None:
    """Report to nobody."""


def reporting(items: Sequence[Item], message: str, report: Reporter, share: tuple[float, float]) -> Iterator[Item]:
    """Give some items, and report the work on them as going from one share to another."""
    for number, item in enumerate(items):
        report(Progress(message, share[0] + (share[1] - share[0]) * number / len(items)))
        yield item


class Countdown:
    """Estimates the time left in a step from how quickly its share has grown."""

    def __init__(self) -> None:
        self._first, self._last, self._began, self._now = Progress(""), Progress(""), 0.0, 0.0

    def note(self, progress: Progress, now: float) -> None:
        """Take in a report, made at a time in seconds. Another message, or a smaller share, begins another step."""
        last = self._last
        if progress.message != last.message or last.share is None or (progress.share or 0) < last.share - SETBACK:
            self._first, self._began = progress, now
        self._last, self._now = progress, now

    @property
    def seconds_left(self) -> float | None:
        """The estimate, once the step has run long enough to tell."""
        share, took_s = self._last.share or 0, self._now - self._began
        gained = share - (self._first.share or 0)
        return took_s * max(0, 1 - share) / gained if gained > 0 and took_s >= MIN_WATCHED_S else None

    @property
    def words(self) -> str:
        """The estimate for a person, or nothing."""
        if (seconds := self.seconds_left) is None:
            return ""
        if seconds > 90:
            return f"about {seconds / 60:.0f} min left"
        return f"about {5 * round(seconds / 5) if seconds > 10 else max(1, round(seconds))} s left"

"""How long work tells its caller where it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Progress:
    """What is being done, and the share of it that is finished if that is known."""

    message: str
    share: float | None = None


Reporter: TypeAlias = Callable[[Progress], None]


def silent(_progress: Progress) -> None:
    """Report to nobody."""

"""Routes before they are timed and scored."""

from dataclasses import dataclass
from typing import NamedTuple

from ecoroute_core.problem.choices import Choice

__all__ = ["Choice", "Driving", "Tour"]


class Driving(NamedTuple):
    """All the choices of one tour."""

    depart: float
    choices: tuple[Choice, ...]  # for each stop


@dataclass(frozen=True)
class Tour:
    """One vehicle's stops, by their number in the study.

    With `driving`, the stops run from depot to depot and are driven just so. Without it the depot at either end and
    the last unloading may be left out, and the evaluator drives as a sensible driver would.
    """

    vehicle: str
    type: str
    stops: tuple[int, ...]
    driving: Driving | None = None

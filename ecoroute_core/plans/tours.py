"""Routes before they are timed and scored."""

from dataclasses import dataclass
from typing import NamedTuple


class Choice(NamedTuple):
    """How one stop is driven, where there is more than one way."""

    approach: int = 0
    detour: int = 0  # of the leg that leads here; 0 is the direct way
    charge_kwh: float = 0.0
    rests: bool = False  # the break is taken here, after the service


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

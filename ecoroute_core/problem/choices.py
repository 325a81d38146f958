"""The freedom that is left once the order of the stops is known."""

from typing import NamedTuple


class Choice(NamedTuple):
    """How one stop is driven, where there is more than one way."""

    approach: int = 0
    detour: int = 0  # of the leg that leads here; 0 is the direct way
    charge_kwh: float = 0.0
    rests: bool = False  # the break is taken here, after the service
    hold_until: float = 0.0  # the day was planned again at this time, so nothing further could start before it

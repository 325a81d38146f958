"""Vehicles that a search must take as it finds them: by name, and perhaps already on the road."""

from typing import NamedTuple

from ecoroute_core.problem.choices import Choice


class FrozenPrefix(NamedTuple):
    """The part of a route that can no longer change, from the depot on, and the vehicle's state after it."""

    stops: tuple[int, ...]
    choices: tuple[Choice, ...]
    depart: float
    ready: float
    km: float
    energy_kwh: float  # above the reserve


class PinnedVehicle(NamedTuple):
    """One named vehicle in a search."""

    vehicle: str
    type: str
    depot: int
    sites: frozenset[int]  # that no other vehicle may serve
    retired: bool
    prefix: FrozenPrefix | None

"""Phrases that the rules' messages share."""

import math
from collections.abc import Iterable

from ecoroute_core.problem.model import VehicleClass
from ecoroute_core.study.schema.clock import format_clock


def lateness(clock: float, limit: float) -> str:
    """Say by how much a time passes a limit."""
    return f"{math.ceil(clock - limit)} min after {format_clock(limit)}"


def clock_rounded_up(clock: float) -> str:
    """Write the first whole minute that is late enough."""
    return format_clock(math.ceil(round(clock, 6)))


def either_type(vehicle_classes: Iterable[VehicleClass]) -> str:
    """Name the classes' types as alternatives."""
    return " or ".join(dict.fromkeys(vehicle_class.vehicle.type for vehicle_class in vehicle_classes))

"""What a vehicle carries along a tour."""

from collections.abc import Sequence
from typing import NamedTuple

from ecoroute_core.problem.model import Model, VehicleClass


class Load(NamedTuple):
    """The load on leaving a stop."""

    volume_m3: float = 0.0  # compacted
    weight_kg: float = 0.0
    share: float = 0.0  # of a full load, as the fuel law counts it
    sites: int = 0  # whose waste is aboard
    trips_done: int = 0


def loads_along(model: Model, vehicle_class: VehicleClass, stops: Sequence[int]) -> list[Load]:
    """Follow the load from stop to stop."""
    loads, load = [], Load()
    for stop in stops:
        if stop < model.site_count:
            volume_m3 = load.volume_m3 + vehicle_class.jobs[stop].volume_m3
            weight_kg = load.weight_kg + vehicle_class.jobs[stop].weight_kg
            load = Load(
                volume_m3, weight_kg, vehicle_class.load_share(volume_m3, weight_kg), load.sites + 1, load.trips_done
            )
        elif stop in vehicle_class.tips and load.sites:
            load = Load(trips_done=load.trips_done + 1)
        loads.append(load)
    return loads

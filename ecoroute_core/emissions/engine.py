"""What one vehicle type burns and emits, driving and standing."""

from dataclasses import dataclass
from typing import NamedTuple

from ecoroute_core.emissions import copert
from ecoroute_core.emissions.fuels import Fuel, fuel_of
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.schema.settings import Settings


class Consumption(NamedTuple):
    """Fuel in its own unit, and exhaust. The exhaust means nothing unless the engine `knows_exhaust`."""

    fuel: float = 0.0
    nox_g: float = 0.0
    nmvoc_g: float = 0.0
    pm_g: float = 0.0


@dataclass(frozen=True)
class Engine:
    """The fuel law of a vehicle type: linear in load where rates are given, else its COPERT curves."""

    vehicle: VehicleType
    fuel: Fuel
    crawls: bool  # the collecting speed is so low that it already includes the stops

    @property
    def knows_exhaust(self) -> bool:
        """Whether NOx, NMVOC and PM are known."""
        return bool(self.vehicle.emission_class) or self.fuel.name == "electric"

    @property
    def fuel_from_curves(self) -> bool:
        """Whether fuel depends on speed."""
        return bool(self.vehicle.emission_class) and self.vehicle.rate_empty is None

    def driving(self, km: float, minutes: float, load_share: float) -> Consumption:
        """Return the burn of a leg."""
        empty, full = self.vehicle.rate_empty or 0.0, self.vehicle.rate_full or self.vehicle.rate_empty or 0.0
        fuel = km * (empty + (full - empty) * load_share)
        if not (self.vehicle.emission_class and km and minutes):
            return Consumption(fuel)
        rates = copert.per_km(self.vehicle.emission_class, 60 * km / minutes, load_share)
        if self.fuel_from_curves:
            fuel = km * rates.energy_mj / self.fuel.energy_mj
        return Consumption(fuel, km * rates.nox_g, km * rates.nmvoc_g, km * rates.pm_g)

    def serving(self, minutes: float) -> Consumption:
        """Return the burn of idling and lifting at one site."""
        idle = 0 if self.fuel_from_curves and self.crawls else self.vehicle.idle_per_hour * minutes / 60
        fuel = idle + self.vehicle.fuel_per_lift
        if not (self.vehicle.emission_class and fuel) or self.crawls:
            return Consumption(fuel)
        # An assumption: a unit of fuel is as dirty standing as it is at the curves' slowest speed.
        rates = copert.per_km(self.vehicle.emission_class, copert.SLOWEST_KMH, 0.5)
        km = fuel * self.fuel.energy_mj / rates.energy_mj
        return Consumption(fuel, km * rates.nox_g, km * rates.nmvoc_g, km * rates.pm_g)


def engine_of(vehicle: VehicleType, settings: Settings) -> Engine:
    """Put together a vehicle type's fuel law."""
    collect_kmh = settings.stages.collect
    return Engine(
        vehicle, fuel_of(vehicle.fuel, settings), collect_kmh is not None and collect_kmh < copert.SLOWEST_KMH
    )

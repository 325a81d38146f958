"""What a unit of each fuel holds, emits and costs."""

from typing import NamedTuple

from ecoroute_core.study.factors import factor_table
from ecoroute_core.study.settings import FuelFigures, FuelName, Prices, Settings

MJ_PER_KWH = 3.6
GRAMS_PER_TONNE = 1e6
UNITS: dict[str, str] = {"diesel": "L", "petrol": "L", "cng": "kg", "electric": "kWh"}


class Fuel(NamedTuple):
    """Figures for one litre, kg or kWh."""

    name: FuelName
    price: float
    co2_kg: float
    energy_mj: float

    @property
    def litres(self) -> float:
        """What a unit counts towards the cap on diesel and petrol."""
        return float(UNITS[self.name] == "L")


def fuel_of(name: FuelName, settings: Settings) -> Fuel:
    """Return the study's figures for a fuel, and the bundled ones where it gives none."""
    bundled = next(row for row in factor_table("fuels") if row["fuel"] == name)
    given = settings.fuels.get(name) or FuelFigures()
    return Fuel(
        name,
        float(bundled["price"]) if given.price is None else given.price,
        float(bundled["co2_kg"]) if given.co2_kg is None else given.co2_kg,
        float(bundled["energy_mj"]),
    )


def external_cost(prices: Prices, *, co2_kg: float = 0, nox_g: float = 0, nmvoc_g: float = 0, pm_g: float = 0) -> float:
    """Price the harm of some emissions."""
    pollutants = nox_g * prices.nox_per_t + nmvoc_g * prices.nmvoc_per_t + pm_g * prices.pm_per_t
    return co2_kg * prices.co2_per_t / 1000 + pollutants / GRAMS_PER_TONNE

"""What a unit of each fuel holds, emits and costs."""

from typing import NamedTuple

from ecoroute_core.study.schema.factors import factor_table, grids
from ecoroute_core.study.schema.settings import FuelFigures, FuelName, Prices, Settings
from ecoroute_core.support.errors import InputError, suggestion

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
    usual_co2_kg = _grid_co2_kg(name, given.grid) if given.grid else float(bundled["co2_kg"])
    return Fuel(
        name,
        float(bundled["price"]) if given.price is None else given.price,
        usual_co2_kg if given.co2_kg is None else given.co2_kg,
        float(bundled["energy_mj"]),
    )


def _grid_co2_kg(fuel: FuelName, country: str) -> float:
    place = f"study.toml, key fuels.{fuel}.grid"
    if fuel != "electric":
        raise InputError(f"{place}: only electricity comes from a grid. Move the key to fuels.electric.")
    for name, co2_kg in grids().items():
        if name.casefold() == country.strip().casefold():
            return co2_kg
    hint = suggestion(country.title(), grids())
    raise InputError(f"{place}: there is no figure for '{country}'. {hint} Or give co2_kg per kWh yourself.")


def external_cost(prices: Prices, *, co2_kg: float = 0, nox_g: float = 0, nmvoc_g: float = 0, pm_g: float = 0) -> float:
    """Price the harm of some emissions."""
    pollutants = nox_g * prices.nox_per_t + nmvoc_g * prices.nmvoc_per_t + pm_g * prices.pm_per_t
    return co2_kg * prices.co2_per_t / 1000 + pollutants / GRAMS_PER_TONNE

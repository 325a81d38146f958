"""The bundled tables of published figures. Their sources are in `data/factors/README.md`."""

import csv
from collections import defaultdict
from functools import cache

from ecoroute_core.support.files import DATA


@cache
def factor_table(name: str) -> list[dict[str, str]]:
    """Read one table."""
    with (DATA / "factors" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def presets() -> dict[str, dict[str, str]]:
    """Return the fleet cells of each built-in vehicle."""
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in factor_table("presets"):
        cells[row["preset"]][row["column"]] = row["value"]
    return dict(cells)


@cache
def emission_classes() -> list[str]:
    """Return the names that `emission_class` accepts."""
    return list(dict.fromkeys(row["emission_class"] for row in factor_table("exhaust_curves")))


@cache
def grids() -> dict[str, float]:
    """Return the kg of CO2 in a kWh, by the names that `fuels.electric.grid` accepts."""
    return {row["country"]: float(row["co2_kg"]) for row in factor_table("grids")}

"""What a built-in vehicle adds to a row of `fleet.csv`."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

from ecoroute_core.study.schema.factors import presets
from ecoroute_core.study.schema.settings import FuelName
from ecoroute_core.support.errors import suggestion

# These hold for the preset's own fuel only.
_OF_THE_ENGINE = (
    "rate_empty",
    "rate_full",
    "emission_class",
    "idle_per_hour",
    "fuel_per_lift",
    "battery_kwh",
    "reserve_kwh",
    "purchase_price",
)
# Where a row gives the first and not the second, the second keeps the preset's proportion to it.
_IN_PROPORTION = (("rate_empty", "rate_full"), ("rate_full", "rate_empty"), ("battery_kwh", "reserve_kwh"))


def preset_cells(cells: Mapping[str, Any]) -> dict[str, Any]:
    """Return values for the empty cells of a row that names a preset, in keeping with the cells that it fills."""
    name = str(cells["preset"])
    if name not in presets():
        raise ValueError(f"there is no preset '{name}'. {suggestion(name, presets())}")
    preset = presets()[name]
    filled: dict[str, Any] = {column: value for column, value in preset.items() if cells.get(column) is None}
    fuel = str(cells.get("fuel")).lower()
    if fuel in get_args(FuelName) and fuel != preset["fuel"]:
        if cells.get("rate_empty") is None and not cells.get("emission_class"):
            raise ValueError(
                f"preset '{name}' runs on {preset['fuel']}, so its fuel figures do not hold for {fuel}. "
                "Give rate_empty, or choose another preset"
            )
        return {column: value for column, value in filled.items() if column not in _OF_THE_ENGINE}
    for given, other in _IN_PROPORTION:
        if other in filled and given not in filled:
            with suppress(TypeError, ValueError):  # the row's own check names a cell that is not a number
                if 0 <= (scale := float(cells[given]) / float(preset[given])) < math.inf:
                    filled[other] = scale * float(preset[other])
    return filled

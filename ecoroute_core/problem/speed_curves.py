"""Fuel and pollutant cost by speed and load, as tables for the kernel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecoroute_core.emissions.copert import SLOWEST_KMH
from ecoroute_core.emissions.engine import TYPICAL_KMH, Consumption, Engine
from ecoroute_core.emissions.fuels import external_cost
from ecoroute_core.problem import arrays
from ecoroute_core.problem.model import VehicleClass
from ecoroute_core.study.schema.settings import Prices
from ecoroute_core.support.cache import Array

FASTEST_KMH = 140.0


def pollutant_cost(consumption: Consumption, prices: Prices) -> float:
    """Price the NOx, NMVOC and PM of some consumption."""
    return external_cost(prices, nox_g=consumption.nox_g, nmvoc_g=consumption.nmvoc_g, pm_g=consumption.pm_g)


def has_curves(engine: Engine, prices: Prices) -> bool:
    """Tell whether an engine's fuel or pollutant cost depends on its speed."""
    return engine.fuel_from_curves or pollutant_cost(engine.driving(1, 60 / TYPICAL_KMH, 0), prices) > 0


def curves_of(vehicle_classes: Sequence[VehicleClass], prices: Prices) -> Array:
    """Return `ProblemData.curves`."""
    tables = {
        number: _tabulated(
            replace(vehicle_class.engine, vehicle=vehicle_class.vehicle.model_copy(update={"count": 0})), prices
        )
        for number, vehicle_class in enumerate(vehicle_classes)
        if has_curves(vehicle_class.engine, prices)
    }
    curves = np.zeros((len(vehicle_classes), 2, 3, max((table.shape[-1] for table in tables.values()), default=0)))
    for number, table in tables.items():
        curves[number] = table
    return curves


@lru_cache(maxsize=32)
def _tabulated(engine: Engine, prices: Prices) -> Array:
    speeds_kmh = np.arange(SLOWEST_KMH, FASTEST_KMH, arrays.CURVE_STEP_KMH).tolist()
    consumptions = [[engine.driving(1, 60 / speed, load_share) for speed in speeds_kmh] for load_share in (0, 0.5, 1)]
    return np.array(
        [
            [[consumption.fuel for consumption in row] for row in consumptions],
            [[pollutant_cost(consumption, prices) for consumption in row] for row in consumptions],
        ]
    )

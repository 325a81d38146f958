"""COPERT's hot emission factors, by speed and load."""

from functools import cache, lru_cache
from typing import NamedTuple

from ecoroute_core.study.schema.factors import factor_table

# Several curves have poles or turn negative at walking pace. Below this speed the rate per hour is held instead.
SLOWEST_KMH = 12.0


class PerKm(NamedTuple):
    """What one kilometre takes and emits."""

    energy_mj: float
    nox_g: float
    nmvoc_g: float
    pm_g: float


def per_km(emission_class: str, speed_kmh: float, load_share: float) -> PerKm:
    """Return the factors at a mean speed, linear in load between empty, half and full."""
    lower = 0.0 if load_share < 0.5 else 0.5
    upper_weight = (min(load_share, 1) - lower) / 0.5
    below, above = (_at_load(emission_class, max(speed_kmh, SLOWEST_KMH), load) for load in (lower, lower + 0.5))
    crawl = max(1, SLOWEST_KMH / speed_kmh)
    return PerKm(*(crawl * (low + (high - low) * upper_weight) for low, high in zip(below, above, strict=True)))


@lru_cache(maxsize=2**15)  # the kernel's tables ask for the same speeds for every vehicle type of a class
def _at_load(emission_class: str, speed_kmh: float, load: float) -> PerKm:
    def factor(quantity: str) -> float:
        top_kmh, a, b, c, d, e, f, g, reduction = _curves()[emission_class, quantity, load]
        v = min(speed_kmh, top_kmh)
        return (a * v * v + b * v + c + d / v) / (e * v * v + f * v + g) * (1 - reduction)

    # Methane is a constant, which at speed exceeds the total that it is part of.
    return PerKm(factor("energy_mj"), factor("nox_g"), max(0, factor("voc_g") - factor("ch4_g")), factor("pm_g"))


@cache
def _curves() -> dict[tuple[str, str, float], list[float]]:
    return {
        (row["emission_class"], row["per_km"], load): [
            float(row[name]) for name in ("top_kmh", *"abcdefg", "reduction")
        ]
        for row in factor_table("exhaust_curves")
        for load in ([float(row["load"])] if row["load"] else [0, 0.5, 1])
    }

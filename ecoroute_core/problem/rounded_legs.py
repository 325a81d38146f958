"""The matrices again, packed small for drafts."""

import numpy as np

from ecoroute_core.problem.arrays import ROUNDED_LEG, UNLIMITED
from ecoroute_core.support.cache import Array

MOST_STEPS = np.iinfo(np.uint16).max  # stands for no way; the longest real leg has half as many


def round_legs(km: Array, minutes: Array) -> tuple[Array, float, float]:
    """Return the table, and its units of distance and time. Legs are rounded down, so that none that fits is lost."""
    table, steps = np.empty(km.shape, ROUNDED_LEG), []
    for name, exact in (("km", km), ("minutes", minutes)):
        steps.append(float(exact.max(initial=1e-9, where=exact < UNLIMITED)) / (MOST_STEPS // 2))
        for layer, matrix in zip(table, exact, strict=True):
            rounded = np.minimum(matrix / steps[-1], MOST_STEPS).astype(np.uint16)
            layer[name], layer[f"{name}_back"] = rounded, rounded.T
    return table, steps[0], steps[1]

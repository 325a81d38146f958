"""Limits on weight and size, and the figures of a vehicle that they are compared with."""

import math
import re
from typing import NamedTuple

from ecoroute_core.streets.rules.tags import METRES, TONNES, quantity

HEAVY_ABOVE_T = 3.5
NO_LIMIT = {"none", "no", "default", "unsigned", "no_sign", "no_indications"}
# By tag: the figure that it limits, named as in `fleet.csv`.
LIMITS = {
    "maxweight": "gross_t",
    "maxweightrating": "gross_t",
    "maxaxleload": "axle_t",
    "maxwidth": "width_m",
    "maxwidth:physical": "width_m",
    "width": "width_m",
    "maxheight": "height_m",
    "maxheight:physical": "height_m",
    "maxlength": "length_m",
}
# Assumptions: no heavy vehicle is smaller than this, and a passage that is merely "low" takes a car.
SMALLEST_HEAVY_M = {"width_m": 2.0, "height_m": 2.5}
UNMEASURED_HEIGHT_M = 2.0
# No street has a limit of 100 t or 100 m, so a bare number from there on is in a smaller unit.
SMALLER_UNIT_FROM = 100


class Size(NamedTuple):
    """What limits and conditions compare with. An unknown figure is 0, and passes every limit."""

    gross_t: float
    width_m: float
    height_m: float
    length_m: float = 0
    axle_t: float = 0


class Limit(NamedTuple):
    """A limit in tonnes or metres, and whether the tag states it beyond doubt."""

    value: float
    certain: bool


def read_limit(text: str, figure: str) -> Limit:
    """Read a limit on one figure of `Size`. Of a list the lowest holds, and what cannot be read lets nothing pass."""
    parts = [_one_limit(part.strip().lower(), figure) for part in text.split(";") if part.strip()] or [Limit(0, False)]
    return Limit(min(part.value for part in parts), len(set(parts)) == 1 and parts[0].certain)


def _one_limit(text: str, figure: str) -> Limit:
    if text in NO_LIMIT:
        return Limit(math.inf, True)
    if text == "below_default" and figure == "height_m":
        return Limit(UNMEASURED_HEIGHT_M, False)
    is_weight = figure.endswith("_t")
    if text.isdecimal() and int(text) >= SMALLER_UNIT_FROM:
        return Limit(int(text) / (1000 if is_weight or int(text) >= 2000 else 100), False)
    text = re.sub(r"^(\d{1,2})[,. ](\d{3})(?=\s*(kg|lbs))", r"\1\2", text)  # 7,500 kg
    value = quantity(text, TONNES if is_weight else METRES)
    return Limit(0, False) if value is None else Limit(value or math.inf, True)

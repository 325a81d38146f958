"""Random numbers that belong to one search, so that threads do not disturb each other's seeds."""

from typing import Any

import numpy as np

from ecoroute_core.support.compiling import inlined


@inlined
def uniform(state: Any) -> float:
    """Draw from [0, 1), by xorshift64*."""
    bits = state.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = bits
    return float((bits * np.uint64(2685821657736338717)) >> np.uint64(11)) / 2.0**53


@inlined
def below(state: Any, limit: int) -> int:
    """Draw a whole number from 0 up to, and not including, `limit`."""
    return int(uniform(state) * limit)

"""The last matrix of a whole study, kept on disk, so that a new or moved site costs only its own legs."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from ecoroute_core.streets.routing.legs import LEG
from ecoroute_core.support.cache import Array, digest, load_arrays, store_arrays

_RAW_LEG = np.dtype((np.void, LEG.itemsize))  # NumPy copies these whole, and records field by field


def matrix_reusing_legs(key: str, places: Iterable[bytes], find: Callable[[Array, Array], Array]) -> Array:
    """Return the legs between some points, which `places` describe. `find` is asked for rows and columns not kept."""
    names, kept = _names(places), load_arrays("legs", key)
    number_of = {name: number for number, name in enumerate(kept["names"].tolist())} if kept else {}
    numbers = np.array([number_of.get(name, -1) for name in names], int)
    every, old, new = np.arange(len(names)), np.flatnonzero(numbers >= 0), np.flatnonzero(numbers < 0)
    if not (kept and old.size):
        matrix = find(every, every)
    elif np.array_equal(numbers, np.arange(len(number_of))):
        matrix = kept["legs"]
    else:
        matrix = kept["legs"].view(_RAW_LEG).take(numbers, axis=1).take(numbers, axis=2).view(LEG)
        if new.size:
            matrix[:, new], matrix[:, old[:, np.newaxis], new] = find(new, every), find(old, new)
    if new.size:
        store_arrays("legs", key, {"names": np.array(names), "legs": matrix})
    return matrix


def _names(places: Iterable[bytes]) -> list[str]:
    """Name points by where they are, telling apart those in the same place."""
    seen: Counter[bytes] = Counter()
    names = []
    for place in places:
        seen[place] += 1
        names.append(digest(place, seen[place]))
    return names

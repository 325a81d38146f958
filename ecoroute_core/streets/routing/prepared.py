"""One vehicle type's turn graph and stops, from the cache if they are there.

What builds them is imported only when it must run, so that reading the cache needs neither SciPy nor Numba.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ecoroute_core.streets.network import Network, Segments
from ecoroute_core.streets.rules.permissions import Permissions
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array, cached_arrays, digest

PLACED = np.dtype(
    [
        ("first_point", "i4"),
        ("points", "i4"),  # a site's approaches; a yard has one point; 0 where the vehicle cannot come
        ("street_m", "f8"),  # to the nearest street of any kind; infinite beyond `max_snap_m`
        ("stop_m", "f8"),  # to where this vehicle stops
        ("on_own_street", "?"),
        ("closure_mask", "i8"),  # when a vehicle may not stand there
        ("way", "i4"),
    ]
)


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one vehicle type stops for each site and facility."""

    stops: Array
    arrivals: Array  # spots, by point
    departures: Array
    usable_arcs: Array  # those that the vehicle can reach from a depot, and get back from


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Where one vehicle type may drive."""

    segments: Segments
    arc_access: Array
    states: Array
    turns: Array
    closures: Array
    skipped_restrictions: Array


class Costs(NamedTuple):
    """The states and turns of a turn graph, priced for one search."""

    states: Array
    turns: Array


def load_turn_graph(network: Network, permissions: Permissions) -> TurnGraph:
    """Build the turn graph, or load it."""

    def build() -> dict[str, Array]:
        from ecoroute_core.streets.routing.turns import build_turn_graph

        return build_turn_graph(network, permissions)

    arrays = cached_arrays("turns", digest(network.key, permissions.key), build)
    return TurnGraph(Segments(**{field.name: arrays.pop(field.name) for field in fields(Segments)}), **arrays)


def load_placement(study: Study, network: Network, graph: TurnGraph, key: str) -> Placement:
    """Place the stops, or load their places."""

    def build() -> dict[str, Array]:
        from ecoroute_core.streets.routing.snapping import snap_stops

        return snap_stops(study, network, graph)

    return Placement(**cached_arrays("stops", key, build))

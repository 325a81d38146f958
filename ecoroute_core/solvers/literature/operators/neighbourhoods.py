"""The papers' move operators, as shapes for the kernel. Each move joins a site to one of its nearest neighbours."""

import numpy as np

from ecoroute_core.solvers.kernel.local import shapes
from ecoroute_core.support.cache import Array

Shape = tuple[int, int, int, int, int, bool, bool, bool]


def _shape(
    kind: int, own: int = 0, other: int = 0, *, own_from: int = 0, other_from: int = 0, reverses: bool = False
) -> Shape:
    return kind, own, own_from, other, other_from, reverses, True, True


def _table(*rows: Shape) -> Array:
    return np.array(list(rows), shapes.SHAPE)


def together(*tables: Array) -> Array:
    """Join neighbourhoods, in the order that the kernel needs."""
    return np.unique(np.concatenate(tables))


def within_trips(table: Array) -> Array:
    """Keep a neighbourhood to one trip at a time."""
    table = table.copy()
    table["between"] = False
    return table


def between_trips(table: Array) -> Array:
    """Keep a neighbourhood to pairs of trips."""
    table = table.copy()
    table["within"] = False
    return table


def _moving(length: int) -> Array:
    """Move a run that begins or ends with the site, so that the site comes next to the neighbour."""
    return together(
        _table(
            _shape(shapes.EXCHANGE, length, other_from=1),
            _shape(shapes.EXCHANGE, length, reverses=length > 1),
            _shape(shapes.EXCHANGE, length, own_from=1 - length),
        )
    )


RELOCATE = _moving(1)
DOUBLE_INSERTION = between_trips(_moving(2))
SWAP = _table(*(_shape(shapes.EXCHANGE, 1, 1, other_from=side) for side in (-1, 0, 1)))
CROSS = between_trips(
    _table(
        *(
            _shape(shapes.EXCHANGE, own, other, other_from=1)
            for own in (1, 2, 3)
            for other in (1, 2, 3)
            if own + other > 2
        )
    )
)
TWO_OPT = within_trips(_table(_shape(shapes.REVERSAL), _shape(shapes.REVERSAL, own_from=1), _shape(shapes.TURN_TRIP)))
# Two runs that follow each other change places: one of up to three sites, or any two that near neighbours mark out.
THREE_OPT = within_trips(
    together(
        *map(_moving, (1, 2, 3)),
        _table(
            *(_shape(shapes.THIRDS, other=fitness, reverses=turns) for fitness in (0, 1) for turns in (False, True))
        ),
    )
)
GENI = between_trips(
    _table(*(_shape(shapes.GENERAL_INSERTION, kind, reverses=back) for kind in (0, 1, 2) for back in (False, True)))
)
# 2-opt between two routes, or between two trips.
JOIN_TRIPS = between_trips(_table(_shape(shapes.TAILS, own_from=1), _shape(shapes.TRIP_TAILS, own_from=1)))
TAILS = together(
    JOIN_TRIPS, between_trips(_table(_shape(shapes.TAILS, other_from=1), _shape(shapes.TRIP_TAILS, other_from=1)))
)
NEW_TRIP = _table(_shape(shapes.NEW_TRIP), _shape(shapes.NEW_TRIP, other_from=1))
# What a mixed fleet with several trips needs, and no paper's operators can do.
FLEET = together(
    NEW_TRIP,
    between_trips(_table(_shape(shapes.TRIPS))),
    _table(
        *(_shape(shapes.HAND_TRIP, other_from=last) for last in (0, 1)),
        *map(_shape, (shapes.HAND_TAIL, shapes.SWAP_VEHICLES, shapes.CUT_TRIP)),
    ),
)

# For a site that is on no route.
BEFORE, AFTER = _table(_shape(shapes.PLACE)), _table(_shape(shapes.PLACE, own_from=1))
INSERT = together(BEFORE, AFTER, NEW_TRIP)
EJECT_ONE, EJECT_TWO = (
    _table(*(_shape(shapes.PLACE, other=ejected, own_from=apart) for apart in range(-5, 6))) for ejected in (1, 2)
)

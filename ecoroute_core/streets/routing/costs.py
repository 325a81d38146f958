"""The costs that paths are chosen by: direct, or round some closures."""

import numpy as np

from ecoroute_core.streets.routing.records import STATE, TURN
from ecoroute_core.streets.routing.turn_graph import Costs, TurnGraph
from ecoroute_core.support.cache import Array

# A detour shuns closed streets, but still finds the quickest way out of, or into, a zone that holds its stop.
CLOSED_WEIGHT = 10.0
THROUGH_CLOSURE_KM = 500.0
# Costs are whole numbers, so that a path's sum is the same in whatever order it is added up.
UNITS_PER_KM = 1e8


def costs_avoiding(graph: TurnGraph, avoid: int) -> Costs:
    """Set the costs for paths round the closures in the mask `avoid`."""
    states, turns = graph.states.astype(STATE), graph.turns.astype(TURN)
    closed = states["closure_mask"] & avoid
    leaves_closure = closed[turn_origins(states)] & ~closed[turns["to"]]
    toll_km = THROUGH_CLOSURE_KM * ((turns["closure_mask"] & avoid | leaves_closure) != 0)
    states["cost"] = np.round(states["cost"] * np.where(closed, CLOSED_WEIGHT, 1) * UNITS_PER_KM)
    turns["cost"] = np.round((turns["cost"] + toll_km) * UNITS_PER_KM)
    return Costs(states, turns)


def turn_origins(states: Array) -> Array:
    """Return the state that each turn leaves."""
    return np.repeat(np.arange(len(states)), states["end_turn"] - states["first_turn"])

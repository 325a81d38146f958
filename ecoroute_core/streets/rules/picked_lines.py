"""From clicks on a map to the lines of drawn rules."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from ecoroute_core.streets.network import Network, Segments, read_network
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError

CLICK_REACH_M = 60
TURN_ARM_M = 20


class Picked(NamedTuple):
    """A line for a rule, and what to call it."""

    name: str
    geometry: dict[str, Any]


def with_pedestrian_streets(study: Study, bounds: tuple[float, float, float, float]) -> Network:
    """Read a study's streets again with the pedestrian streets and busways in an area, so that they can be picked."""
    if not study.street_file:
        raise InputError("This study has no streets.")
    return read_network(study.street_file, study.settings.gis, study.street_digest, (shapely.box(*bounds).wkt,))


def pick_street(network: Network, click: tuple[float, float]) -> Picked:
    """Pick the street nearest to a click, from junction to junction."""
    arcs = _block(network, click)
    points = np.vstack([network.segments.stretch(arc)[number > 0 :] for number, arc in enumerate(arcs)])
    return Picked(_name(network, arcs[0]), _line(points))


def pick_turn(network: Network, before: tuple[float, float], after: tuple[float, float]) -> Picked:
    """Pick the turn from the street at one click into the street at another."""
    segments = network.segments
    entries, exits = ([arcs[0], arcs[-1] ^ 1] for arcs in (_block(network, before), _block(network, after)))
    tails = segments.arc_tail
    arms = [(one, other) for one in entries for other in exits if tails[one] == tails[other]]
    if not arms or set(entries) == set(exits):
        raise InputError("Those two streets do not meet at a junction. Click just before one, then just after it.")
    clicks = network.to_metres(np.array([before, after]))
    pair = min(arms, key=lambda pair: np.hypot(*(clicks - network.to_metres(segments.stretch(pair[0])[:1])).T).sum())
    one, other = (segments.stretch(arc, 0, min(1, TURN_ARM_M / segments.length_m[arc // 2])) for arc in pair)
    name = f"{_name(network, pair[0])} into {_name(network, pair[1])}"
    return Picked(name, _line(np.array([one[-1], one[0], other[-1]])))


def _block(network: Network, click: tuple[float, float]) -> list[int]:
    """Return the arcs, in order, of the street at a click, on to the next junction both ways."""
    segments = network.segments
    near = segments.index.query_nearest(shapely.Point(network.to_metres(np.array([click]))[0]), CLICK_REACH_M)
    if not near.size:
        raise InputError("There is no street there. Zoom in and click on one.")
    ahead = _onward(segments, [2 * int(near[0])])
    return _onward(segments, [arc ^ 1 for arc in reversed(ahead)])


def _onward(segments: Segments, arcs: list[int]) -> list[int]:
    tails = segments.arc_tail
    while True:
        ways_on = [arc for arc in np.flatnonzero(tails == tails[arcs[-1] ^ 1]).tolist() if arc != arcs[-1] ^ 1]
        if len(ways_on) != 1 or ways_on[0] in arcs:
            return arcs
        arcs = [*arcs, ways_on[0]]


def _name(network: Network, arc: int) -> str:
    return network.way_names[network.segments.way[arc // 2]] or "an unnamed street"


def _line(lonlat: Array) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": lonlat.round(7).tolist()}

"""Building the turn graph: directed segments as states, and legal turns between them.

The first states are the arcs themselves. A restriction through a way depends on where the vehicle came from, so an
arc that lies on such a movement has further states that remember how much of it has been driven.
"""

from dataclasses import asdict

import numpy as np

from ecoroute_core.streets.network import Network, Segments
from ecoroute_core.streets.routing.arcs import Arcs, lay_arcs
from ecoroute_core.streets.routing.records import STATE, TURN
from ecoroute_core.streets.rules import zones
from ecoroute_core.streets.rules.access import Access
from ecoroute_core.streets.rules.closures import ClosureBits, is_all_day
from ecoroute_core.streets.rules.permissions import Permissions
from ecoroute_core.streets.rules.restrictions import Movement, restrictions_on
from ecoroute_core.streets.rules.tags import TURNING_PLACES
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError

# Assumptions. A path's cost is in km: its length, plus what a driver would go round to save time or trouble.
KM_PER_MINUTE = 0.05
SERVICE_ROAD_WEIGHT = 1.3
DESTINATION_ONLY_WEIGHT = 2.0
NEAR_SIDE_TURN_MIN = 0.08
ACROSS_TRAFFIC_TURN_MIN = 0.17
TURNING_ROUND_MIN = 1.0
TURNING_ROUND_KM = 0.05
MIN_STUB_M = 1.0  # a shorter dead end is a slip of the mapper's, with no room to turn in
GATE_MIN = 0.5
TURN_FROM_DEGREES = 40
HAIRPIN_FROM_DEGREES = 155
SAME_LINE_DEGREES = 0.01
# Charged on leaving a destination-only area, so that only a leg with no other way passes through one.
THROUGH_TRAFFIC_KM = 1e5
ALWAYS = -1  # the closure mask of a ban that holds all day


def build_turn_graph(network: Network, permissions: Permissions) -> dict[str, Array]:
    """Return the arrays of a `TurnGraph`."""
    closure_bits = ClosureBits()
    arcs = lay_arcs(network, permissions, closure_bits)
    bans, skipped = _bans(network, arcs.segments, permissions, closure_bits)
    # A state is what has just been driven, as far back as any ban cares.
    histories = sorted({movement[:length] for movement in bans for length in range(2, len(movement))})
    state_arc = np.array([*range(len(arcs.access)), *(history[-1] for history in histories)])
    origin, onto = _movements(arcs, state_arc)
    turns = np.zeros(len(origin), TURN)
    turns["to"] = onto
    _apply_bans(turns, origin, bans, histories, first_history=len(arcs.access))

    came = state_arc[origin]
    arm = _arms(arcs.segments)
    node, turning_round = arcs.segments.arc_head[came], arm[onto] == arm[came ^ 1]
    degree = np.bincount(arcs.segments.arc_tail[np.unique(arm)], minlength=len(network.node_ids))
    node_access, node_closure_mask, node_delay_min, is_turning_place = _node_rules(
        network, arcs, degree, permissions, closure_bits
    )
    passing = np.where(turning_round, Access.OPEN, node_access[node])
    legal = (turns["closure_mask"] != ALWAYS) & (passing != Access.CLOSED)
    end = arcs.segments.arc_head[onto]
    legal &= (degree[end] > 1) | (arcs.segments.length_m[onto // 2] >= MIN_STUB_M) | is_turning_place[end]
    # A way on that is only for stops does not make a through street of a dead end.
    as_open = np.maximum(arcs.access[onto], passing) <= arcs.access[came]
    has_way_on = np.bincount(origin[legal & as_open & ~turning_round], minlength=len(state_arc)) > 0
    legal &= ~turning_round | ~has_way_on[origin] | is_turning_place[node]

    turns["closure_mask"] |= np.where(turning_round, 0, node_closure_mask[node])
    passing_min = _delays_min(arcs.segments, came, onto, degree[node] > 2, permissions) + node_delay_min[node]
    turns["turns_round"] = turning_round
    turns["minutes"] = np.where(turning_round, TURNING_ROUND_MIN, passing_min)
    leaves_area = np.maximum(arcs.access[came], passing) > arcs.access[onto]
    turns["cost"] = (
        KM_PER_MINUTE * turns["minutes"] + TURNING_ROUND_KM * turning_round + THROUGH_TRAFFIC_KM * leaves_area
    )
    states = _states(network, arcs, state_arc)
    turn_counts = np.bincount(origin[legal], minlength=len(states))
    states["end_turn"] = np.cumsum(turn_counts)
    states["first_turn"] = states["end_turn"] - turn_counts
    return {
        **asdict(arcs.segments),
        "arc_access": arcs.access,
        "node_closure_mask": np.where(node_access == Access.CLOSED, ALWAYS, node_closure_mask),
        "states": states,
        "turns": turns[legal],
        "closures": closure_bits.closures(),
        "skipped_restrictions": np.array(skipped),
    }


def _bans(
    network: Network, segments: Segments, permissions: Permissions, closure_bits: ClosureBits
) -> tuple[dict[Movement, int], int]:
    """Map each forbidden movement to its closure mask, and count the restrictions that match no streets."""
    restrictions = restrictions_on(network, segments)
    found = [(restrictions.forbidden(number, rule), times) for number, rule, times in permissions.turns]
    for number, rule in permissions.drawn:
        if rule.rule == "no_turn":
            if not (turn := zones.drawn_turn(segments, zones.drawn_shape(network, rule))):
                raise InputError(f"rules.geojson, feature {number}: it passes no junction. Draw it into one and out.")
            found.append(({turn}, rule.times))
    bans: dict[Movement, int] = {}
    for movements, times in found:
        for movement in sorted(movements or ()):
            bans[movement] = bans.get(movement, 0) | (ALWAYS if is_all_day(times) else closure_bits.bit(times))
    return bans, sum(movements is None for movements, _ in found)


def _movements(arcs: Arcs, state_arc: Array) -> tuple[Array, Array]:
    """Pair each state with each open arc that starts where it ends, in the order of the states."""
    is_open = arcs.access != Access.CLOSED
    tails = arcs.segments.arc_tail
    by_tail = np.flatnonzero(is_open)[np.argsort(tails[is_open], kind="stable")]
    first, end = (
        np.searchsorted(tails[by_tail], arcs.segments.arc_head[state_arc], side) for side in ("left", "right")
    )
    counts = (end - first) * is_open[state_arc]
    origin = np.repeat(np.arange(len(state_arc)), counts)
    return origin, by_tail[first[origin] + np.arange(len(origin)) - (np.cumsum(counts) - counts)[origin]]


def _apply_bans(
    turns: Array, origin: Array, bans: dict[Movement, int], histories: list[Movement], first_history: int
) -> None:
    """Mark the turns that complete a ban, and send those that begin or go on with one to the state that remembers."""
    state_of = {history: first_history + number for number, history in enumerate(histories)}
    for history, state in [*((movement[:1], movement[0]) for movement in {ban[:1] for ban in bans}), *state_of.items()]:
        for turn in range(*np.searchsorted(origin, [state, state + 1])):
            driven = (*history, int(turns["to"][turn]))
            endings = [driven[start:] for start in range(len(history))]
            for ending in endings:
                turns["closure_mask"][turn] |= bans.get(ending, 0)
            turns["to"][turn] = next((state_of[ending] for ending in endings if ending in state_of), driven[-1])


def _node_rules(
    network: Network, arcs: Arcs, degree: Array, permissions: Permissions, closure_bits: ClosureBits
) -> tuple[Array, ...]:
    """Return, by node: access, closures, the delay in passing, and whether a vehicle may always turn round."""
    access, closed, delay_min = np.zeros_like(degree), np.zeros(len(degree), np.int64), np.zeros(len(degree))
    is_turning_place = (degree > 2) & (permissions.rules.u_turns == "junctions")
    for node, passage in arcs.barriers.items():
        tags = network.node_tags[node]
        access[node], closed[node] = passage.access, closure_bits.bit(passage.closed_during)
        delay_min[node] = GATE_MIN * tags.get("barrier", "").endswith("gate")
        is_turning_place[node] |= tags.get("highway") in TURNING_PLACES
    return access, closed, delay_min, is_turning_place


def _headings(steps: Array) -> Array:
    """Return directions in degrees anticlockwise from east."""
    return np.asarray(np.degrees(np.arctan2(steps[:, 1], steps[:, 0])))


def _arms(segments: Segments) -> Array:
    """Give each arc the first arc that leaves its node along the same line: maps draw some streets twice."""
    steps = segments.first_steps
    heading = np.round(_headings(steps) / SAME_LINE_DEGREES) % round(360 / SAME_LINE_DEGREES)
    line = np.where(steps.any(axis=1), heading, -1 - np.arange(len(steps)))  # a piece of no length has no direction
    node_and_line = segments.arc_tail.astype(np.int64) * int(np.ptp(line) + 1) + line.astype(np.int64)
    _, first, arm = np.unique(node_and_line, return_index=True, return_inverse=True)
    return np.asarray(first[arm])


def _delays_min(segments: Segments, came: Array, onto: Array, at_junction: Array, permissions: Permissions) -> Array:
    heading = _headings(segments.first_steps)
    to_left_degrees = (heading[onto] - heading[came ^ 1]) % 360 - 180
    across = (to_left_degrees > 0) == (permissions.rules.driving_side == "right")
    delay = np.where(across, ACROSS_TRAFFIC_TURN_MIN, NEAR_SIDE_TURN_MIN) * (
        np.abs(to_left_degrees) > TURN_FROM_DEGREES
    )
    hairpin = at_junction & (np.abs(to_left_degrees) > HAIRPIN_FROM_DEGREES)
    return np.where(hairpin, TURNING_ROUND_MIN, delay * at_junction)


def _states(network: Network, arcs: Arcs, state_arc: Array) -> Array:
    is_service = np.array([tags["highway"] == "service" for tags in network.tag_sets])[
        network.way_tags[arcs.segments.way]
    ]
    weight = np.where(is_service, SERVICE_ROAD_WEIGHT, 1).repeat(2)
    weight[arcs.access == Access.DESTINATION] = DESTINATION_ONLY_WEIGHT
    states = np.zeros(len(state_arc), STATE)
    states["arc"] = state_arc
    states["km"] = arcs.segments.length_m[state_arc // 2] / 1000
    states["minutes"] = states["km"] / arcs.speed_kmh[state_arc] * 60
    states["cost"] = states["km"] * weight[state_arc] + KM_PER_MINUTE * states["minutes"]
    states["closure_mask"] = arcs.closure_mask[state_arc]
    return states

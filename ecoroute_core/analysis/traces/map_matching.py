"""Map matching with a hidden Markov model (Newson and Krumm, 2009).

The likeliest drive keeps near the fixes, and from each to the next is about as long as the straight line.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from ecoroute_core.analysis.traces.tracks import Track
from ecoroute_core.streets.network import Network
from ecoroute_core.streets.rules.permissions import open_directions
from ecoroute_core.streets.rules.tags import is_access_road
from ecoroute_core.support.cache import Array

# Assumptions, for a tracker in town.
GPS_ERROR_M = 10.0
USUAL_DETOUR_M = 20.0
REACH_M = 50.0
MAX_SEGMENTS = 6
LONGEST_STEP_M, LONGEST_STEP_S = 2000, 300
# A vehicle is believed to drive against a sign or through a yard only if nothing else fits.
BARRED_WEIGHT, ACCESS_ROAD_WEIGHT = 3.0, 1.3


class Piece(NamedTuple):
    """A part of an arc."""

    arc: int
    from_m: float
    to_m: float


class Step(NamedTuple):
    """The drive from one fix of a track to the next."""

    fix: int
    pieces: list[Piece]


class _Guess(NamedTuple):
    fix: int
    arc: int
    along_m: float
    cost: float
    before: "_Guess | None" = None
    reach_m: float = 0.0


class Matcher:
    """Matches tracks to one network."""

    def __init__(self, network: Network) -> None:
        self._segments = segments = network.segments
        weights = [
            [
                (ACCESS_ROAD_WEIGHT if is_access_road(tags) else 1) if is_open else BARRED_WEIGHT
                for is_open in open_directions(tags)
            ]
            for tags in network.tag_sets
        ]
        self._weight: list[float] = np.array(weights)[network.way_tags[segments.way]].ravel().tolist()
        self._length_m: list[float] = segments.length_m.repeat(2).tolist()
        self._tail: list[int] = segments.arc_tail.tolist()
        costs = np.multiply(self._weight, self._length_m).tolist()
        self._graph: nx.DiGraph[int] = nx.DiGraph()
        self._graph.add_edges_from(  # of parallel arcs, the cheapest is added last and stays
            (self._tail[arc], self._tail[arc ^ 1], {"weight": costs[arc], "arc": arc})
            for arc in np.argsort(costs)[::-1].tolist()
        )
        self._around = lru_cache(maxsize=2000)(self._search)

    def match(self, track: Track) -> list[Step]:
        """Return the steps that could be followed. Matching starts afresh after a gap or a fix far from any street."""
        steps: list[Step] = []
        guesses: list[_Guess] = []
        for fix, position in enumerate(track.metres):
            fresh, straight_m = self._guesses(fix, position), math.dist(position, track.metres[fix - 1])
            near = guesses and straight_m < LONGEST_STEP_M
            in_time = track.seconds[fix] - track.seconds[fix - 1] - track.stood_s[fix - 1] < LONGEST_STEP_S
            joined = list(self._joined(guesses, fresh, straight_m)) if near and in_time else []
            if not joined:
                steps += self._steps(guesses)
            guesses = joined or fresh
        return steps + self._steps(guesses)

    def _guesses(self, fix: int, position: Array) -> list[_Guess]:
        point, lines = shapely.Point(position), self._segments.lines
        near = self._segments.index.query(point, "dwithin", REACH_M)
        found = zip(shapely.distance(lines[near], point).tolist(), near.tolist(), strict=True)
        guesses = []
        for off_m, segment in sorted(found)[:MAX_SEGMENTS]:
            along_m, cost = lines[segment].project(point), (off_m / GPS_ERROR_M) ** 2 / 2
            guesses += [
                _Guess(fix, 2 * segment, along_m, cost),
                _Guess(fix, 2 * segment + 1, self._length_m[2 * segment] - along_m, cost),
            ]
        return guesses

    def _joined(self, guesses: list[_Guess], fresh: list[_Guess], straight_m: float) -> Iterator[_Guess]:
        reach_m = 2.0 ** math.ceil(math.log2(2 * straight_m + 150))  # few sizes, so that searches are used again
        for guess in fresh:
            costs = [
                before.cost + abs(self._driven_m(before, guess, reach_m) - straight_m) / USUAL_DETOUR_M
                for before in guesses
            ]
            if (least := min(costs)) < math.inf:
                yield guess._replace(cost=guess.cost + least, before=guesses[costs.index(least)], reach_m=reach_m)

    def _search(self, node: int, reach_m: float) -> tuple[dict[int, list[int]], dict[int, float]]:
        before, metres = nx.dijkstra_predecessor_and_distance(self._graph, node, reach_m)
        return before, metres

    def _driven_m(self, start: _Guess, end: _Guess, reach_m: float) -> float:
        if _on_one_arc(start, end):
            return max(end.along_m - start.along_m, 0) * self._weight[end.arc]
        between_m = self._around(self._tail[start.arc ^ 1], reach_m)[1].get(self._tail[end.arc], math.inf)
        rest_m = self._length_m[start.arc] - start.along_m
        return rest_m * self._weight[start.arc] + between_m + end.along_m * self._weight[end.arc]

    def _steps(self, guesses: list[_Guess]) -> list[Step]:
        steps, end = [], min(guesses, key=lambda guess: guess.cost, default=None)
        while end and (start := end.before):
            steps.append(Step(start.fix, self._pieces(start, end)))
            end = start
        return steps[::-1]

    def _pieces(self, start: _Guess, end: _Guess) -> list[Piece]:
        if _on_one_arc(start, end):
            return [Piece(end.arc, start.along_m, max(start.along_m, end.along_m))]
        first, node = self._tail[start.arc ^ 1], self._tail[end.arc]
        before, pieces = self._around(first, end.reach_m)[0], [Piece(end.arc, 0, end.along_m)]
        while node != first:
            arc, node = self._graph[before[node][0]][node]["arc"], before[node][0]
            pieces.append(Piece(arc, 0, self._length_m[arc]))
        return [Piece(start.arc, start.along_m, self._length_m[start.arc]), *pieces[::-1]]


def _on_one_arc(start: _Guess, end: _Guess) -> bool:
    """Tell whether a vehicle just went on along an arc. Noise can make it seem to roll back a little."""
    return start.arc == end.arc and end.along_m >= start.along_m - GPS_ERROR_M

"""The streets and barriers that the operator's `open` rules cover."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from ecoroute_core.streets.network import Network, Segments
from ecoroute_core.streets.rules import zones
from ecoroute_core.streets.rules.conditions import ALL_DAY
from ecoroute_core.streets.rules.tags import FERRY, PATHS, is_access_road
from ecoroute_core.study.schema.clock import Span
from ecoroute_core.study.schema.drawn_rules import DrawnRule
from ecoroute_core.support.cache import Array


class Openings:
    """When each segment and node is opened. The segments have been cut at the edges of the rules' shapes."""

    def __init__(self, network: Network, segments: Segments) -> None:
        self._network, self._segments = network, segments
        self.segments: dict[int, tuple[Span, ...]] = defaultdict(tuple)
        self.nodes: dict[int, tuple[Span, ...]] = defaultdict(tuple)
        self.through: set[int] = set()  # the opened segments that may serve as a short cut

    def add(self, rule: DrawnRule, shape: shapely.Geometry, under: Array) -> None:
        """Open those of the segments under a rule's shape that it means."""
        tags = [self._network.tag_sets[number] for number in self._network.way_tags[self._segments.way[under]]]
        is_road = np.array([way["highway"] not in (*PATHS, FERRY) for way in tags])
        # A pavement beside the street is not meant; a path is, where the line follows it and no street.
        means_paths = not shape.area and (not is_road.any() or zones.is_traced(self._segments, shape))
        meant = self._with_loose_ends(under[is_road | means_paths])
        for segment in meant:
            self.segments[segment] += rule.times or ALL_DAY
        for node in set(self._segments.ends[meant].ravel().tolist()):
            self.nodes[node] += rule.times or ALL_DAY
        # An area does not make short cuts of the car parks in it.
        yards = {
            segment for segment, way in zip(under.tolist(), tags, strict=True) if shape.area and is_access_road(way)
        }
        self.through |= set(meant) - yards

    def _with_loose_ends(self, chosen: Array) -> list[int]:
        """Add the last few metres that a hand-drawn shape falls short by, which would keep the street shut."""
        segments = self._segments
        ends = segments.ends[chosen].ravel()
        beyond = np.isin(segments.ends, ends[ends >= len(self._network.node_ids)]).any(axis=1)
        loose = np.flatnonzero(beyond & (segments.length_m < zones.DRAWING_TOLERANCE_M))
        return sorted({*chosen.tolist(), *loose.tolist()})


def opening_shapes(rules: Iterable[DrawnRule]) -> tuple[str, ...]:
    """Return the shapes of the `open` rules in WKT, as `read_network` takes them."""
    return tuple(rule.shape.wkt for rule in rules if rule.rule == "open")

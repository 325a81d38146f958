"""From ways and their nodes to an osmnx graph, whatever file they came from."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import shapely

from ecoroute_core.streets.rules.tags import PATHS, Tags
from ecoroute_core.support.cache import Array

if TYPE_CHECKING:
    import networkx as nx

LonLat: TypeAlias = tuple[float, float]
Run: TypeAlias = tuple[int, list[int]]  # a way, and nodes along it
READING, DRAWING = "Reading the streets", "Drawing the map"
NEAR_OPENING_DEGREES = 4e-4  # over 10 m, up to latitude 75


def street_graph(
    way_nodes: Mapping[int, list[int]],
    position: Mapping[int, LonLat],
    node_tags: Mapping[int, Tags],
    heights: Mapping[int, float] | None = None,
    **facts: Any,
) -> "nx.MultiDiGraph[int]":
    """Make an edge of each stretch of one way between junctions and tagged nodes, in the way's own direction.

    Which way an edge may be driven depends on the vehicle, so that is left to the tags in `facts["ways"]`.
    Splitting the ways here gives what `osmnx.simplify_graph` would, for a small part of its work.
    """
    # These take seconds to import, and another process may be the one to need them.
    import geopandas as gpd
    import networkx as nx
    import osmnx as ox
    import pandas as pd

    runs = [(way, run) for way, nodes in way_nodes.items() for run in _runs(nodes, position)]
    twin: dict[int, int] = {}
    if max((abs(lon) for lon, _ in position.values()), default=0) > 179:
        position = dict(position)
        runs, twin = _joined_at_longitude_180(runs, position)
    uses = Counter(twin.get(node, node) for _, run in runs for node in run)
    stretches = []
    for way, run in runs:
        start = 0
        for index, node in enumerate(run[1:], 1):
            if uses[twin.get(node, node)] > 1 or node in node_tags or index == len(run) - 1:
                stretches.append((way, run[start : index + 1]))
                start = index
    if not stretches:
        return nx.MultiDiGraph()
    edges = pd.DataFrame([(nodes[0], nodes[-1], way) for way, nodes in stretches], columns=["u", "v", "osmid"])
    if twin:
        edges[["u", "v"]] = edges[["u", "v"]].map(lambda node: twin.get(node, node))
    edges["key"] = edges.groupby(["u", "v"]).cumcount()
    if heights:
        edges["heights"] = [[heights.get(node, math.nan) for node in nodes] for _, nodes in stretches]
    lines = shapely.linestrings(
        np.fromiter((part for _, nodes in stretches for node in nodes for part in position[node]), float).reshape(
            -1, 2
        ),
        indices=np.repeat(np.arange(len(stretches)), [len(nodes) for _, nodes in stretches]),
    )
    ends = np.unique(edges[["u", "v"]]).tolist()
    graph = ox.convert.graph_from_gdfs(
        gpd.GeoDataFrame([position[node] for node in ends], columns=["x", "y"], index=pd.Index(ends, name="osmid")),
        gpd.GeoDataFrame(edges, geometry=lines).set_index(["u", "v", "key"]),
        graph_attrs={"crs": "epsg:4326", "simplified": True, "notes": [], **facts},
    )
    nx.set_node_attributes(graph, node_tags, "tags")
    return graph


def is_near_opening(tags: Tags, points: list[LonLat], openings: Array) -> bool:
    """Tell whether a way that is closed to traffic lies where the operator's `open` rules may mean it.

    An area never means a footpath, since that would open every pavement in it.
    """
    shapes = openings[shapely.get_dimensions(openings) == 1] if tags["highway"] in PATHS else openings
    return len(points) > 1 and bool(shapely.dwithin(shapes, shapely.LineString(points), NEAR_OPENING_DEGREES).any())


def _joined_at_longitude_180(runs: list[Run], position: dict[int, LonLat]) -> tuple[list[Run], dict[int, int]]:
    """Cut the ways that cross longitude 180 there, and pair the nodes at 180 east and west that are one place."""
    pieces, new_ids = [], count(min(0, *position) - 1, -1)
    for way, run in runs:
        piece = run[:1]
        for before, node in pairwise(run):
            (lon, lat), (next_lon, next_lat) = position[before], position[node]
            if abs(next_lon - lon) > 180:
                share = (180 - abs(lon)) / ((360 - abs(next_lon - lon)) or 1)
                edge = math.copysign(180, lon), round(lat + share * (next_lat - lat), 7)
                near, far = next(new_ids), next(new_ids)
                position[near], position[far] = edge, (-edge[0], edge[1])
                pieces.append((way, piece + [near] * (abs(lon) < 180)))
                piece = [far] * (abs(next_lon) < 180)
            piece.append(node)
        pieces.append((way, piece))
    first_at: dict[float, int] = {}
    twin = {node: first_at.setdefault(lat, node) for node, (lon, lat) in position.items() if abs(lon) == 180}
    return [(way, piece) for way, piece in pieces if len(piece) > 1], twin


def _runs(nodes: list[int], position: Mapping[int, LonLat]) -> Iterator[list[int]]:
    """Give the parts of a way that are on the map. A clipped extract names nodes that it does not hold."""
    run: list[int] = []
    for node in [*nodes, None]:
        if node is None or node not in position:
            if len(run) > 1:
                yield run
            run = []
        elif not run or node != run[-1]:
            run.append(node)

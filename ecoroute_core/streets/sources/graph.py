"""From ways and their nodes to an osmnx graph, whatever file they came from."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
import shapely

from ecoroute_core.streets.rules.tags import Tags

LonLat: TypeAlias = tuple[float, float]


def street_graph(
    way_nodes: Mapping[int, list[int]], position: Mapping[int, LonLat], node_tags: Mapping[int, Tags], **facts: Any
) -> "nx.MultiDiGraph[int]":
    """Make an edge of each stretch of one way between junctions and tagged nodes, in the way's own direction.

    Which way an edge may be driven depends on the vehicle, so that is left to the tags in `facts["ways"]`.
    Splitting the ways here gives what `osmnx.simplify_graph` would, for a small part of its work.
    """
    runs = [(way, run) for way, nodes in way_nodes.items() for run in _runs(nodes, position)]
    uses = Counter(node for _, run in runs for node in run)
    stretches = []
    for way, run in runs:
        start = 0
        for index, node in enumerate(run[1:], 1):
            if uses[node] > 1 or node in node_tags or index == len(run) - 1:
                stretches.append((way, run[start : index + 1]))
                start = index
    if not stretches:
        return nx.MultiDiGraph()
    edges = pd.DataFrame([(nodes[0], nodes[-1], way) for way, nodes in stretches], columns=["u", "v", "osmid"])
    edges["key"] = edges.groupby(["u", "v"]).cumcount()
    lines = shapely.linestrings(
        [position[node] for _, nodes in stretches for node in nodes],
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

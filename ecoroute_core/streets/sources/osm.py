"""An OpenStreetMap file (PBF or XML) as an osmnx graph, with the relations and schools that osmnx drops."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter, TagFilter

from ecoroute_core.streets.rules.tags import TURNING_PLACES, Tags, is_street, routing_tags
from ecoroute_core.streets.sources.graph import LonLat, street_graph
from ecoroute_core.support.errors import InputError

_SCHOOL = TagFilter(("amenity", "school"))


def read_osm(path: Path) -> "nx.MultiDiGraph[int]":
    """Read the drivable streets."""
    try:
        return _graph(path)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name}: cannot be read as OpenStreetMap data ({error}). "
            "Use .osm.pbf or .osm, or a GIS export: .gpkg, .shp or .geojson."
        ) from None


def _objects(path: Path, kind: osmium.osm.osm_entity_bits, only: Any = None) -> Iterator[Any]:
    # One pass for each kind of object, since downloaded files do not always list nodes first.
    processor = osmium.FileProcessor(str(path), kind)
    return iter(processor.with_filter(only) if only else processor)


def _with_ids(path: Path, kind: osmium.osm.osm_entity_bits, ids: set[int]) -> Iterator[Any]:
    # Editors give new objects negative ids, which the fast filter cannot hold.
    fast = IdFilter(ids) if min(ids, default=0) >= 0 else None
    return (item for item in _objects(path, kind, fast) if item.id in ids) if ids else iter(())


def _graph(path: Path) -> "nx.MultiDiGraph[int]":
    ways: dict[int, Tags] = {}
    way_nodes: dict[int, list[int]] = {}
    for way in _objects(path, osmium.osm.WAY, KeyFilter("highway")):
        if is_street(tags := routing_tags(dict(way.tags))):
            ways[way.id], way_nodes[way.id] = tags, [node.ref for node in way.nodes]
    outlines = _school_outlines(path)
    wanted = {node for nodes in (*way_nodes.values(), *(outline for _, outline in outlines)) for node in nodes}
    position: dict[int, LonLat] = {
        node.id: (node.lon, node.lat) for node in _with_ids(path, osmium.osm.NODE, wanted) if node.location.valid()
    }
    schools = [(name, _outline_shape(nodes, position)) for name, nodes in outlines]
    node_tags = {
        node.id: routing_tags(dict(node.tags))
        for node in _objects(path, osmium.osm.NODE, KeyFilter("barrier", "highway"))
        if "barrier" in node.tags or node.tags["highway"] in TURNING_PLACES
    }
    return street_graph(
        way_nodes,
        position,
        node_tags,
        ways=ways,
        restrictions=_restrictions(path),
        schools=[(name, shape.wkt) for name, shape in schools if not shape.is_empty],
    )


def _restrictions(path: Path) -> list[dict[str, Any]]:
    return [
        {"tags": dict(relation.tags), "members": [(part.role, part.type, part.ref) for part in relation.members]}
        for relation in _objects(path, osmium.osm.RELATION, KeyFilter("type"))
        if relation.tags["type"].startswith("restriction")
    ]


def _school_outlines(path: Path) -> list[tuple[str, list[int]]]:
    """List each school's name and nodes, whether it is mapped as a node, a way or a relation of ways."""
    outlines = [(node.tags.get("name", ""), [node.id]) for node in _objects(path, osmium.osm.NODE, _SCHOOL)]
    outlines += [
        (way.tags.get("name", ""), [node.ref for node in way.nodes]) for way in _objects(path, osmium.osm.WAY, _SCHOOL)
    ]
    name_of_part = {
        part.ref: relation.tags.get("name", "")
        for relation in _objects(path, osmium.osm.RELATION, _SCHOOL)
        for part in relation.members
        if part.type == "w" and part.role != "inner"
    }
    parts = _with_ids(path, osmium.osm.WAY, set(name_of_part))
    return outlines + [(name_of_part[way.id], [node.ref for node in way.nodes]) for way in parts]


def _outline_shape(nodes: list[int], position: dict[int, LonLat]) -> shapely.Geometry:
    points = [position[node] for node in nodes if node in position]
    if len(points) > 3:
        return shapely.make_valid(shapely.Polygon(points))
    return shapely.MultiPoint(points).convex_hull

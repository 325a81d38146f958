"""An OpenStreetMap file (PBF or XML) as an osmnx graph, with the relations and schools that osmnx drops."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.io import FileBuffer, Reader

from ecoroute_core.streets.rules.limits import LIMITS
from ecoroute_core.streets.rules.tags import (
    FERRY,
    MODES,
    PATHS,
    TURNING_PLACES,
    Tags,
    can_be_opened,
    is_street,
    routing_tags,
)
from ecoroute_core.streets.sources.ferry_tags import ferry_tags
from ecoroute_core.streets.sources.graph import READING, LonLat, is_near_opening, street_graph
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_bytes
from ecoroute_core.support.progress import Progress, Reporter, silent

if TYPE_CHECKING:
    import networkx as nx

Source: TypeAlias = str | FileBuffer
# libosmium's id filter takes 4 MB for each block of 2**25 ids that it touches.
ID_BLOCK, MAX_ID_BLOCKS = 2**25, 32
WAYS_PER_REPORT = 2000
WAYS_SHARE = 0.5  # of the time that reading takes
_NEVER_STREETS = {*PATHS, "steps"}
_SCHOOL = TagFilter(("amenity", "school"))
_LIMIT_KEYS = [f"{name}{rest}" for name in LIMITS if name != "width" for rest in ("", ":hgv", ":conditional")]
_ACCESS_KEYS = [f"{name}{rest}" for name in (*MODES, "access", "access:hgv") for rest in ("", ":conditional")]


def read_osm(path: Path, openings: tuple[str, ...] = (), report: Reporter = silent) -> "nx.MultiDiGraph[int]":
    """Read the drivable streets, and the closed ways near `openings`."""
    return street_graph(**osm_contents(path, openings, report))


def osm_contents(path: Path, openings: tuple[str, ...], report: Reporter) -> dict[str, Any]:
    """Read what `street_graph` takes, as plain data."""
    try:
        return _contents(osm_source(path), openings, report)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name}: cannot be read as OpenStreetMap data ({error}). "
            "Use .osm.pbf or .osm, or a GIS export: .gpkg, .shp or .geojson."
        ) from None


def osm_source(path: Path) -> Source:
    """Give libosmium a file. On Windows it cannot open a path with accents, so such a file is read for it."""
    if str(path).isascii():
        return str(path)
    kind = re.search(r"(\w+(\.gz|\.bz2)?)?$", path.name.lower())
    return FileBuffer(read_bytes(path), kind[0] if kind else "")


def objects(source: Source, kind: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
    """Pass once over one kind of object, since downloaded files do not always list nodes first."""
    processor = osmium.FileProcessor(source, kind)
    for handler in handlers:
        processor.with_filter(handler)
    return iter(processor)


def with_ids(source: Source, kind: osmium.osm.osm_entity_bits, ids: set[int], *handlers: Any) -> Iterator[Any]:
    """Pass over the objects that have some ids."""
    # Editors give new objects negative ids, which the fast filter cannot hold.
    fits = min(ids, default=0) >= 0 and len({number // ID_BLOCK for number in ids}) <= MAX_ID_BLOCKS
    filters = [IdFilter(ids)] if fits else []
    return (item for item in objects(source, kind, *filters, *handlers) if item.id in ids) if ids else iter(())


def node_positions(source: Source, nodes: set[int]) -> dict[int, LonLat]:
    """Look nodes up in an index whose size goes by their number, however widely their ids are spread."""
    index = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    for kind in (osmium.osm.NODE, osmium.osm.WAY):  # the first way has the index sorted
        with Reader(source, kind) as reader:
            osmium.apply(reader, locations)
    new = with_ids(source, osmium.osm.NODE, {node for node in nodes if node < 0})
    position = {node.id: (node.lon, node.lat) for node in new if node.location.valid()}
    for node in nodes:
        try:
            if node >= 0:
                location = index.get(node)
                position[node] = location.lon, location.lat
        except (KeyError, osmium.InvalidLocationError):  # a clipped extract names nodes that it does not hold
            continue
    return position


def tags_of(item: Any) -> Tags:
    """Copy an object's tags. Stopping at the last spares the C++ exception that ends them, which takes longer."""
    return dict(islice(item.tags, len(item.tags)))


def _node_tags(source: Source) -> dict[int, Tags]:
    """Find the barriers, signs and turning places. A sign on a plain node is given `barrier=no`."""
    found = {}
    for node in objects(source, osmium.osm.NODE, KeyFilter("barrier", "highway", *_LIMIT_KEYS, *_ACCESS_KEYS)):
        tags = routing_tags(tags_of(node))
        if "barrier" not in tags:
            # On a crossing or a bus stop, access and width are those of the footway or the platform.
            of_other = any(key in node.tags for key in ("highway", "railway", "crossing", "public_transport"))
            signs = tuple(_LIMIT_KEYS if of_other else _LIMIT_KEYS + _ACCESS_KEYS)
            kept = {key: value for key, value in tags.items() if key.startswith(signs)}
            turning = {"highway": tags["highway"]} if tags.get("highway") in TURNING_PLACES else {}
            tags = turning | (kept and {"barrier": "no", **kept})
        if tags:
            found[node.id] = tags
    return found


def reported_ways(
    source: Source, keys: Iterable[str], advance: Callable[[float], None], *handlers: Any
) -> Iterator[Any]:
    """Give the ways with some keys. Counting them first takes a twentieth of the time, and tells what share is done."""
    wanted = KeyFilter(*keys)
    total = sum(1 for _ in objects(source, osmium.osm.WAY, wanted))
    for number, way in enumerate(objects(source, osmium.osm.WAY, wanted, *handlers)):
        if number % WAYS_PER_REPORT == 0:
            advance(number / total)
        yield way


def _contents(source: Source, openings: tuple[str, ...], report: Reporter) -> dict[str, Any]:
    ways: dict[int, Tags] = {}
    way_nodes: dict[int, list[int]] = {}
    durations = {}
    for way in reported_ways(source, ("highway", "route"), lambda done: report(Progress(READING, WAYS_SHARE * done))):
        if not openings and way.tags.get("highway") in _NEVER_STREETS and "route" not in way.tags:
            continue  # much of a town's ways, and reading all their tags is slow
        tags = routing_tags(tags_of(way))
        if "highway" in tags and (is_street(tags) or (openings and can_be_opened(tags))):
            ways[way.id], way_nodes[way.id] = tags, [node.ref for node in way.nodes]
            if tags["highway"] == FERRY:
                durations[way.id] = way.tags.get("duration", "")
    outlines = _school_outlines(source)
    wanted = {node for nodes in (*way_nodes.values(), *(outline for _, outline in outlines)) for node in nodes}
    position, shapes = node_positions(source, wanted), shapely.from_wkt(list(openings))
    for way_id in [way_id for way_id, tags in ways.items() if way_id in durations or not is_street(tags)]:
        points = [position[node] for node in way_nodes[way_id] if node in position]
        if way_id in durations and (tags := ferry_tags(ways[way_id], durations[way_id], points)):
            ways[way_id] = tags
        elif way_id in durations or not is_near_opening(ways[way_id], points, shapes):
            del way_nodes[way_id]
    schools = [(name, _outline_shape(nodes, position)) for name, nodes in outlines]
    report(Progress(READING, 0.65))
    node_tags = _node_tags(source)
    report(Progress(READING, 0.75))
    return {
        "way_nodes": way_nodes,
        "position": position,
        "node_tags": node_tags,
        "ways": ways,
        "restrictions": _restrictions(source),
        "schools": [(name, shape.wkt) for name, shape in schools if not shape.is_empty],
    }


def _restrictions(source: Source) -> list[dict[str, Any]]:
    return [
        {"tags": tags_of(relation), "members": [(part.role, part.type, part.ref) for part in relation.members]}
        for relation in objects(source, osmium.osm.RELATION, KeyFilter("type"))
        if relation.tags["type"].startswith("restriction")
    ]


def _school_outlines(source: Source) -> list[tuple[str, list[int]]]:
    """List each school's name and nodes, whether it is mapped as a node, a way or a relation of ways."""
    outlines = [(node.tags.get("name", ""), [node.id]) for node in objects(source, osmium.osm.NODE, _SCHOOL)]
    outlines += [
        (way.tags.get("name", ""), [node.ref for node in way.nodes]) for way in objects(source, osmium.osm.WAY, _SCHOOL)
    ]
    name_of_part = {
        part.ref: relation.tags.get("name", "")
        for relation in objects(source, osmium.osm.RELATION, _SCHOOL)
        for part in relation.members
        if part.type == "w" and part.role != "inner"
    }
    parts = with_ids(source, osmium.osm.WAY, set(name_of_part))
    return outlines + [(name_of_part[way.id], [node.ref for node in way.nodes]) for way in parts]


def _outline_shape(nodes: list[int], position: dict[int, LonLat]) -> shapely.Geometry:
    points = [position[node] for node in nodes if node in position]
    if len(points) > 3:
        return shapely.make_valid(shapely.Polygon(points))
    return shapely.MultiPoint(points).convex_hull

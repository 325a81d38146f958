"""The scenery in an OpenStreetMap file. An extract cuts shapes off at its edge, so what is left of them is drawn."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium
import shapely
from osmium.filter import TagFilter
from osmium.io import Reader

from ecoroute_core.streets.scenery.tags import AREAS, KEYS, Piece, kind_of
from ecoroute_core.streets.sources.graph import DRAWING
from ecoroute_core.streets.sources.osm import Source, objects, osm_source, reported_ways, with_ids
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Progress, Reporter, reporting, silent

WAYS_SHARE = 0.8  # of the time that reading takes


def read_osm_scenery(path: Path, report: Reporter = silent) -> list[Piece]:
    """Read the areas and lines."""
    try:
        return list(_pieces(osm_source(path), report))
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path.name}: cannot be read as OpenStreetMap data ({error}).") from None


def _pieces(source: Source, report: Reporter) -> Iterator[Piece]:
    index = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    with Reader(source, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    factory = osmium.geom.WKBFactory()

    def line_of(way: Any) -> shapely.LineString:
        try:
            return shapely.from_wkb(factory.create_linestring(way))
        except (osmium.InvalidLocationError, RuntimeError):
            points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
            return shapely.LineString(points if len(points) > 1 else None)

    for way in reported_ways(source, KEYS, lambda done: report(Progress(DRAWING, WAYS_SHARE * done)), locations):
        if (kind := kind_of(way.tags)) and (kind not in AREAS or way.is_closed()):
            line = line_of(way)
            yield Piece(kind, way.tags.get("name", ""), _enclosed(line) if kind in AREAS else line)
    relations = [
        (kind, relation.tags.get("name", ""), [(part.ref, part.role) for part in relation.members if part.type == "w"])
        for relation in objects(source, osmium.osm.RELATION, TagFilter(("type", "multipolygon")))
        if (kind := kind_of(relation.tags)) in AREAS
    ]
    members = {ref for *_, parts in relations for ref, _ in parts}
    lines = {way.id: line_of(way) for way in with_ids(source, osmium.osm.WAY, members, locations)}
    for kind, name, parts in reporting(relations, DRAWING, report, (WAYS_SHARE, 1)):
        outer, inner = (
            _joined([lines[ref] for ref, role in parts if ref in lines and (role == "inner") == is_hole])
            for is_hole in (False, True)
        )
        yield Piece(str(kind), name, outer.difference(inner))


def _enclosed(line: shapely.LineString) -> shapely.Polygon:
    points = shapely.get_coordinates(line)
    return shapely.polygons(points) if len(points) > 3 else shapely.Polygon()


def _joined(lines: list[shapely.LineString]) -> shapely.Geometry:
    rings = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([line for line in lines if line.length])))
    return shapely.union_all([shapely.Polygon(), *(_enclosed(ring).buffer(0) for ring in rings)])

"""What every map of a study shows: its streets, school zones and facilities."""

from functools import lru_cache

import folium
import numpy as np
import shapely

from ecoroute_core.streets.network import Network
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.streets.rules.tags import CLASS_SPEED_KMH, is_access_road, street_class
from ecoroute_core.streets.rules.zones import school_zone
from ecoroute_core.study.credits import has_osm_streets
from ecoroute_core.study.schema.clock import format_span
from ecoroute_core.study.schema.settings import Rules
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array
from ecoroute_core.views.common.colours import INK, SCHOOL, STREET
from ecoroute_core.views.maps.drawing import Bounds, Drawing, Feature, feature, offline_map
from ecoroute_core.views.maps.payload import pack_features

FACILITY_WORDS = {"depot": "Depot", "disposal": "Tip", "charger": "Charger"}
MARGIN_DEGREES = 0.015  # streets are drawn this far around the stops
MAIN_ROAD_FROM_KMH = 40
MAX_SEGMENTS_WITH_YARD_ROADS = 20_000


def base_map(study: Study, *, online_tiles: bool = False, legend_px: int = 0) -> folium.Map:
    """Draw the parts that no plan changes. The stops are framed clear of `legend_px` on the right."""
    network, bounds = network_of(study), study_bounds(study)
    osm_streets = has_osm_streets(study.settings.streets, study.settings.description)
    view = offline_map(
        bounds, geographic=network is not None, osm_streets=osm_streets, online_tiles=online_tiles, legend_px=legend_px
    )
    if network:
        if not online_tiles:
            view.add_child(Drawing(_packed_streets(network, bounds)))
        view.add_child(Drawing(_packed_schools(study.settings.rules, network, bounds)))
    view.add_child(Drawing(pack_features(_facility_features(study))))
    return view


def street_lines(study: Study) -> list[list[list[float]]]:
    """List the streets round a study's stops, as lines of longitude and latitude."""
    network = network_of(study)
    drawn = _street_features(network, study_bounds(study)) if network else []
    return [line for streets in drawn for line in streets["geometry"]["coordinates"]]


def study_bounds(study: Study) -> Bounds:
    """Frame the stops, leaving out any that lie off the streets, such as a bin at 0, 0."""
    points = np.array(study.positions)
    if network := network_of(study):
        corners = _corners(network)
        inside = ((points >= corners[0] - 0.002) & (points <= corners[1] + 0.002)).all(axis=1)
        points = points[inside] if inside.any() else corners
    margin = 0.0003 if network else 0.1
    (west, south), (east, north) = (points.min(axis=0) - margin).tolist(), (points.max(axis=0) + margin).tolist()
    return west, south, east, north


@lru_cache(maxsize=4)
def _corners(network: Network) -> Array:
    return np.array([network.segments.lonlat.min(axis=0), network.segments.lonlat.max(axis=0)])


@lru_cache(maxsize=4)
def _packed_streets(network: Network, bounds: Bounds) -> str:
    return pack_features(_street_features(network, bounds))


@lru_cache(maxsize=4)
def _packed_schools(rules: Rules, network: Network, bounds: Bounds) -> str:
    return pack_features(_school_features(rules, network, bounds))


@lru_cache(maxsize=4)
def _street_features(network: Network, bounds: Bounds) -> list[Feature]:
    segments = network.segments
    lines = shapely.linestrings(segments.lonlat, indices=segments.segment_of_point)
    shown = shapely.intersects(shapely.box(*bounds).buffer(MARGIN_DEGREES), lines)
    tag_set = network.way_tags[segments.way]
    if shown.sum() > MAX_SEGMENTS_WITH_YARD_ROADS:
        shown &= ~np.array([is_access_road(tags) for tags in network.tag_sets])[tag_set]
    is_main = np.array([CLASS_SPEED_KMH.get(street_class(tags), 0) >= MAIN_ROAD_FROM_KMH for tags in network.tag_sets])[
        tag_set
    ]
    features = []
    for chosen, weight in ((shown & ~is_main, 1.2), (shown & is_main, 2.5)):
        joined = shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[chosen]))), 2e-5)
        coordinates = [shapely.get_coordinates(line).round(5).tolist() for line in joined]
        features.append(feature("MultiLineString", coordinates, color=STREET, weight=weight))
    return features


def _school_features(rules: Rules, network: Network, bounds: Bounds) -> list[Feature]:
    if not rules.school_closed:
        return []
    zones = shapely.get_parts(
        shapely.transform(school_zone(network, rules.school_radius_m).simplify(1), network.to_lonlat)
    )
    label = f"School zone\nClosed to trucks {', '.join(map(format_span, rules.school_closed))}"
    return [
        feature(
            "Polygon",
            [shapely.get_coordinates(zone.exterior).round(6).tolist()],
            label=label,
            color=SCHOOL,
            weight=1,
            fillOpacity=0.22,
        )
        for zone in zones[shapely.intersects(shapely.box(*bounds).buffer(MARGIN_DEGREES), zones)]
    ]


def _facility_features(study: Study) -> list[Feature]:
    return [
        feature(
            "Point",
            position,
            badge=FACILITY_WORDS[facility.kind]
            + " + charger" * bool(facility.charger_kw and facility.kind != "charger"),
            label=facility.name or facility.id,
            fillColor=INK,
        )
        for facility, position in zip(study.facilities, study.positions[len(study.sites) :], strict=True)
    ]

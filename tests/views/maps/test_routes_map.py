"""The working map on its own, without a server."""

import numpy as np
import pytest

from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.views.maps.base_map import base_map, study_bounds
from ecoroute_core.views.maps.day_map import day_drawing, day_layer
from ecoroute_core.views.maps.drawing import feature, layer, offline_map
from ecoroute_core.views.maps.printed_map import printed_map
from ecoroute_core.views.maps.route_map import route_features, traced
from ecoroute_core.views.plan.sheets import driver_sheets
from tests.browser import LAYERS, drawn
from tests.builders import TRUCK, Town, drive, write_study
from tests.streets.sources.gis_exports import export


def test_five_thousand_sites_draw_on_a_canvas_with_tooltips(page, tmp_path):
    sites = [{"id": f"s{n}", "x": n % 100, "y": n // 100} for n in range(5000)]
    study = write_study(tmp_path, sites, fleet=[{**TRUCK, "count": 50}])
    plan = drive(study, *([site["id"] for site in sites[first : first + 100]] for first in range(0, 5000, 100)))
    view = base_map(study).add_child(day_layer(day_drawing(plan, study)))
    view.save(tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    page.evaluate(f"void (window.map = {view.get_name()})")
    assert sum(point["label"].startswith("Site s") for point in drawn(page, "Point")) == 5000
    assert page.locator("*").count() < 1000, "an element for each site would be slow"


def test_lines_reach_the_browser_to_a_tenth_of_a_metre_clear_of_the_legend(page, tmp_path):
    shapes = [
        feature("LineString", np.array([[-71.2500004, -29.9], [-71.249991, -29.900017]]), color="red"),
        feature("MultiLineString", [[[-71.3, -29.9, 12.5], [-71.2, -29.95, 14]], [[-71.21, -29.92], [-71.22, -29.9]]]),
        feature("Point", (-71.25, -29.91), label="Ñuñoa ₂", color="red"),
    ]
    view = offline_map((-71.3, -29.95, -71.1, -29.9), geographic=True, osm_streets=False, legend_px=225)
    view.add_child(layer("shapes", shapes)).save(tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    page.evaluate(f"void (window.map = {view.get_name()})")
    assert [shape["geometry"]["coordinates"] for shape in page.evaluate(LAYERS)] == [
        [[-71.25, -29.9], [-71.249991, -29.900017]],
        [[[-71.3, -29.9], [-71.2, -29.95]], [[-71.21, -29.92], [-71.22, -29.9]]],
        [-71.25, -29.91],
    ]
    assert drawn(page, "Point") == [{"label": "Ñuñoa ₂", "badge": "", "style": {"color": "red"}}]
    assert 1366 / 2 < page.evaluate("map.latLngToContainerPoint([-29.9, -71.1]).x") <= 1366 - 225


def test_a_track_says_when_the_vehicle_is_at_which_point_of_its_line(tmp_path):
    sites = [{"id": "a", "x": 3, "y": 0, "service_min": 5}, {"id": "b", "x": 3, "y": 4}]
    study = write_study(tmp_path, sites, fleet=[{**TRUCK, "speed_kmh": 60, "shift_start": "08:00"}])
    points, track = traced(drive(study, "ab").routes[0])
    assert points.tolist() == [[0, 0], [3, 0], [3, 4], [0, 0]]
    assert track == [(480, 0), (483, 1), (488, 1), (492, 2), (492, 2), (497, 3), (497, 3)]


def test_the_map_does_not_zoom_out_to_a_bin_at_zero_zero(tmp_path):
    study = Town("a.D.1.2.b", "ab").study(tmp_path, {"2": {"lat": 0, "lon": 0}})
    west, south, east, north = study_bounds(study)
    assert max(east - west, north - south) < 0.01
    sites = [shape["properties"].get("site") for shape in route_features(drive(study, "1"))]
    assert sites == [None, "1"]


@pytest.mark.parametrize(("description", "credited"), [("Surveyed by the town.", False), ("From OpenStreetMap.", True)])
def test_a_gis_export_credits_openstreetmap_only_if_it_came_from_there(tmp_path, description, credited):
    town = Town("a.D.1.b", "ab")
    from_osm = town.study(tmp_path, description=description)
    export(town).to_file(tmp_path / "roads.geojson")
    for study, expected in ((from_osm, True), (with_overrides(from_osm, {"streets": "roads.geojson"}), credited)):
        plan = drive(study, "1")
        maps = base_map(study).get_root().render(), driver_sheets(plan), printed_map(study, plan, "")
        assert ["OpenStreetMap" in drawing for drawing in maps] == [expected] * 3

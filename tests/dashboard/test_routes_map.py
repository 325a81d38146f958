"""The working map on its own, without a server."""

import pytest

from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.views.base_map import base_map, study_bounds
from ecoroute_core.views.day_map import day_drawing, day_layer
from ecoroute_core.views.printed_map import printed_map
from ecoroute_core.views.route_map import route_features
from ecoroute_core.views.sheets import driver_sheets
from tests.browser import drawn
from tests.builders import TRUCK, Town, drive, write_study
from tests.streets.test_gis_exports import export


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

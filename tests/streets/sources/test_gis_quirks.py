"""What GIS programs do to names, text and levels on the way out."""

import json
import shutil

import pytest
import shapely

from tests.builders import Town
from tests.streets.sources.gis_exports import TOWN, export, first_km, plan_on

# A bridge from n to s passes over the street from a to b, and all four lines end at m.
CROSSING = Town("x.....n\n\na.D...m...b\n\n      1\n      s", "am mb axn nm ms")
BENEATH_KM, ROUND_KM = 0.4, 1.0


def test_a_line_with_no_highway_is_no_street(tmp_path):
    table = export(TOWN).assign(highway=["residential", None, "residential", "residential"])
    table.to_file(tmp_path / "lines.gpkg")
    plan = plan_on(tmp_path, "lines.gpkg")
    assert first_km(plan) == 0.8
    assert "lines with an empty highway are not taken for streets: 1" in " ".join(plan.notices)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(
    ("cells", "km"),
    [
        ({"motor_vehicle": "no"}, 0.8),
        ({"motor_vehicle": "yes", "motor_vehicle:conditional": "no @ (Mo-Su)"}, 0.8),
        ({"hgv:conditional": "no @ (Su)"}, 0.4),
        ({"maxweightrating": "7.5"}, 0.8),
        ({"oneway:bicycle": "-1"}, 0.4),
    ],
)
def test_names_cut_to_ten_letters(tmp_path, cells, km):
    export(TOWN, cells).to_file(tmp_path / "roads.shp")
    assert first_km(plan_on(tmp_path, "roads.shp")) == km


@pytest.mark.parametrize(
    ("cells", "km"),
    [
        ({"junction": "roundabout", "oneway": ""}, 0.8),
        ({"class": "Roundabout"}, 0.8),
        ({"other_tags": '"junction"=>"circular"'}, 0.8),
        ({"junction": "roundabout", "oneway": "no"}, 0.4),
    ],
)
def test_a_roundabout_with_no_direction_is_one_way(tmp_path, cells, km):
    table = export(TOWN, cells)
    table.assign(geometry=table.reverse()).to_file(tmp_path / "roads.gpkg")
    assert first_km(plan_on(tmp_path, "roads.gpkg")) == km


@pytest.mark.parametrize(
    ("columns", "gis", "km"),
    [
        ({}, {}, BENEATH_KM),
        ({"F_ZLEV": [0, 0, 0, 0, 1], "T_ZLEV": [0, 0, 0, 1, 0]}, {}, ROUND_KM),
        ({"Von": [0, 0, 0, 0, 1], "Nach": [0, 0, 0, 1, 0]}, {"from_level": "von", "to_level": "nach"}, ROUND_KM),
        ({"bridge": ["F", "F", "F", "T", "T"]}, {}, ROUND_KM),
        ({"bridge": ["F", "F", "F", "T", "F"]}, {}, BENEATH_KM),
        ({"layer": [1, 1, 1, 2, 2]}, {}, BENEATH_KM),
    ],
)
def test_lines_meet_only_at_the_same_level(tmp_path, columns, gis, km):
    export(CROSSING).assign(**columns).to_file(tmp_path / "roads.gpkg")
    assert first_km(plan_on(tmp_path, "roads.gpkg", CROSSING, **gis)) == km


@pytest.mark.parametrize(("bridge_m", "km"), [(6, ROUND_KM), (0.4, BENEATH_KM)])
def test_lines_meet_only_at_the_same_height(tmp_path, bridge_m, km):
    lines = [
        shapely.LineString([(*CROSSING.lonlat(mark), 200 + bridge_m * (mark == "m" and way in "nms")) for mark in way])
        for way in CROSSING.ways
    ]
    export(CROSSING).set_geometry(lines, crs=4326).to_file(tmp_path / "roads.gpkg")
    assert first_km(plan_on(tmp_path, "roads.gpkg", CROSSING)) == km


def test_columns_that_may_hold_rules_are_listed(tmp_path):
    export(TOWN, {"TRAFFIC_DIRECTION": "K", "TruckRoute": "local", "Tempo": 30}).to_file(tmp_path / "roads.gpkg")
    notices = " ".join(plan_on(tmp_path, "roads.gpkg").notices)
    assert all(words in notices for words in ("may be TRAFFIC_DIRECTION ('K')", "TruckRoute ('local')", "Tempo ('30')"))


@pytest.mark.parametrize(
    ("name", "page", "gis"),
    [
        ("проспект Мира", "cp1251", {}),
        ("Große Straße", "cp1252", {}),
        ("Οδός Ερμού", "utf-8", {}),
        ("проспект Мира", "cp866", {"encoding": "cp866"}),
    ],
)
@pytest.mark.parametrize("file", ["parts/roads.shp", "roads.zip"])
def test_a_shapefile_that_names_no_code_page(tmp_path, name, page, gis, file):
    (tmp_path / "parts").mkdir()
    export(TOWN, {"name": name}).to_file(tmp_path / "parts/roads.shp", encoding=page)
    (tmp_path / "parts/roads.cpg").unlink()
    shutil.make_archive(tmp_path / "roads", "zip", tmp_path / "parts")
    plan = plan_on(tmp_path, file, **gis)
    assert name in dict(plan.routes[0].stops[1].streets)
    assert any("gis.encoding" in notice for notice in plan.notices) == (page != "utf-8" and not gis)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson", "roads.zip"])
def test_marks_and_accents_in_the_path(tmp_path, name):
    (tmp_path / "plain").mkdir()
    export(TOWN, {"hgv": "no", "name": name}).to_file(tmp_path / "plain" / name.replace("zip", "shp"))
    shutil.make_archive(tmp_path / "roads", "zip", tmp_path / "plain")
    (tmp_path / "roads.zip").rename(tmp_path / "plain/roads.zip")
    folder = (tmp_path / "plain").rename(tmp_path / "!Müll #1, neu!")
    assert first_km(plan_on(folder, name)) == 0.8


@pytest.mark.parametrize("page", ["cp1252", "utf-16"])
def test_geojson_as_windows_saves_it_and_with_a_broken_line(tmp_path, page):
    document = export(TOWN, {"name": "Große Straße"}).to_geo_dict()
    document["features"][-1]["geometry"]["coordinates"] = [[10, 50], [float("nan"), 50]]
    (tmp_path / "roads.geojson").write_text(json.dumps(document, ensure_ascii=False), encoding=page)
    plan = plan_on(tmp_path, "roads.geojson")
    assert "Große Straße" in dict(plan.routes[0].stops[1].streets)
    assert "broken shape are left out: 1" in " ".join(plan.notices)

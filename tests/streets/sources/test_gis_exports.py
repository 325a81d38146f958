import shutil

import geopandas as gpd
import pytest
import shapely

from ecoroute_core import InputError
from ecoroute_core.problem.matrix import stop_matrix
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.support.progress import silent
from tests.builders import Town, drive
from tests.streets.sources.gis_exports import TOWN, UTM, export, first_km, plan_on
from tests.streets.towns import BYPASS


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson", "roads.zip"])
def test_each_format_is_read_in_its_own_coordinates_with_named_columns(tmp_path, name):
    (tmp_path / "zipped").mkdir()
    table = export(TOWN, {"Sentido": "contra"}).to_crs(UTM)
    table.to_file(tmp_path / ("zipped/roads.shp" if name.endswith("zip") else name))
    shutil.make_archive(tmp_path / "roads", "zip", tmp_path, "zipped")
    kms = [
        first_km(plan_on(tmp_path, name, direction="sentido", directions={"contra": meaning}))
        for meaning in ("forward", "backward", "both", "closed")
    ]
    assert kms == [0.4, 0.8, 0.4, 0.8]


@pytest.mark.parametrize(
    ("cells", "gis", "km"),
    [
        ({"oneway": -1}, {}, 0.8),
        ({"ONEWAY": "FT"}, {}, 0.4),
        ({"Tonnes": 7.5}, {"max_weight_t": "Tonnes"}, 0.8),
        ({"max_weight_t": 0}, {}, 0.4),
        ({"maxheight": "10'"}, {}, 0.8),
        ({"max_width_m": 2.2}, {}, 0.8),
        ({"class": "Footway"}, {}, 0.8),
        ({"kind": 9}, {"street_class": "kind", "classes": {"9": "driveway"}}, 0.8),
        ({"hgv": "no"}, {}, 0.8),
        ({"HGV": False}, {}, 0.8),
        ({"HGV": 1200}, {}, 0.4),
        ({"max_weight": 7500}, {}, 0.8),
        ({"max_weight": 26000}, {}, 0.4),
        ({"max_weight": "N/A"}, {}, 0.4),
        ({"max_weight": 9999}, {}, 0.4),
        ({"max_weight": 26000}, {"weight_unit": "lbs"}, 0.8),
        ({"MAX_WEIGHT_LBS": 26000}, {}, 0.8),
        ({"max_height": 320}, {}, 0.8),
        ({"max_height": 10.5}, {}, 0.8),
        ({"max_height": 10.5}, {"size_unit": "m"}, 0.4),
        ({"FLOW_DIRECTION": "ToFrom"}, {}, 0.8),
        ({"Kierunek": "TF"}, {}, 0.8),
        ({"oneway": "T", "fclass": "residential"}, {"directions": {"T": "backward"}}, 0.8),
        ({"CARTO_CLASS": "Walkway / Trail"}, {}, 0.8),
        ({"NO_TRUCKS": "Y"}, {}, 0.8),
        ({"Zakaz": True}, {"truck_ban": "zakaz"}, 0.8),
        ({"Zakaz": "no"}, {"truck_ban": "zakaz"}, 0.4),
        ({"other_tags": '"lit"=>"yes","maxweight"=>"7.5"'}, {}, 0.8),
        ({"other_tags": '"oneway"=>"-1"'}, {}, 0.8),
        ({"other_tags": '{"hgv": "no"}'}, {}, 0.8),
    ],
)
def test_columns(tmp_path, cells, gis, km):
    export(TOWN, cells).to_file(tmp_path / "roads.gpkg")
    assert first_km(plan_on(tmp_path, "roads.gpkg", **gis)) == km


def test_speeds_come_from_their_column_and_a_changed_table_is_read_again(tmp_path):
    minutes = []
    for limit in (30, 10):
        export(TOWN, {"Vel": limit}).to_file(tmp_path / "roads.shp")
        study = with_overrides(TOWN.study(tmp_path), {"streets": "roads.shp", "gis.speed_kmh": "Vel"})
        minutes.append(stop_matrix(study, None, silent)["minutes"][1, 0])
    assert minutes[1] - minutes[0] == pytest.approx(0.2 * 60 * (1 / 7 - 1 / 21), rel=1e-3)


def test_a_line_that_stops_just_short_joins_and_one_that_crosses_is_a_bridge(tmp_path):
    town = Town("      e\n\na.D.......b\n      1\n      f", "ab")
    town.metres |= {"c": (300, -200.3)}
    export(town, ways=["ab", "cf"]).to_file(tmp_path / "short.gpkg")
    assert first_km(plan_on(tmp_path, "short.gpkg", town)) == 0.3
    export(town, ways=["ab", "ef"]).to_file(tmp_path / "crossing.gpkg")
    notices = " ".join(plan_on(tmp_path, "crossing.gpkg", town).notices)
    assert all(words in notices for words in ("wheeled out", "join_crossings", "every street is two-way"))
    assert first_km(plan_on(tmp_path, "crossing.gpkg", town, join_crossings=True)) == 0.3


def test_a_layer_of_schools_closes_streets(tmp_path):
    town = Town(BYPASS.replace("c...d", "c.S.d"), TOWN.ways)
    export(town).to_file(tmp_path / "town.gpkg", layer="roads")
    gpd.GeoSeries([shapely.Point(town.lonlat("S"))], crs=4326).to_crs(UTM).to_file(
        tmp_path / "town.gpkg", layer="schools"
    )
    study = town.study(tmp_path, rules={"school_closed": ["00:00-24:00"]})
    assert first_km(drive(with_overrides(study, {"streets": "town.gpkg"}), "1")) == 0.8


def test_a_shapefile_without_a_coordinate_system_needs_one_named(tmp_path):
    export(TOWN).to_crs(UTM).to_file(tmp_path / "roads.shp")
    (tmp_path / "roads.prj").unlink()
    with pytest.raises(InputError, match=r"gis\.crs"):
        plan_on(tmp_path, "roads.shp")
    assert first_km(plan_on(tmp_path, "roads.shp", crs=UTM)) == 0.4


@pytest.mark.parametrize(
    ("name", "gis", "message"),
    [
        ("roads.gpkg", {}, r"column oneway: 'N' .*gis\.directions"),
        ("roads.gpkg", {"direction": "one way"}, "Did you mean 'oneway'"),
        ("roads.gpkg", {"layer": "road"}, "Did you mean 'roads'"),
        ("roads.gpkg", {"crs": "EPSG:0"}, "not a known one"),
        ("roads.gpkg", {"directions": {"N": "both"}, "classes": {"A": "primery"}}, "Did you mean 'primary'"),
        ("junk.gpkg", {}, "cannot be read"),
        ("other.geojson", {}, "does not fit its name"),
        ("junk.zip", {}, "cannot be read"),
        ("empty.geojson", {}, "no street"),
    ],
)
def test_an_export_that_cannot_be_read_says_why(tmp_path, name, gis, message):
    export(TOWN, {"oneway": "N"}).to_file(tmp_path / "roads.gpkg")
    for junk in ("junk.gpkg", "junk.zip"):
        (tmp_path / junk).write_text("not a map")
    shutil.copy(tmp_path / "roads.gpkg", tmp_path / "other.geojson")
    (tmp_path / "empty.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    with pytest.raises(InputError, match=message):
        plan_on(tmp_path, name, **gis)

import csv
import io
import json
import zipfile

import gpxpy
import openpyxl
import pytest

from ecoroute_core import evaluate
from ecoroute_core.study.storage.saver import zip_study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.plan.directions import directions
from ecoroute_core.views.plan.exports import export_plan
from ecoroute_core.views.plan.timeline import spells
from tests.builders import TRUCK, drive, stop_ids, write_study
from tests.commands.running import ecoroute
from tests.views.plan.town import NAMES, town_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return town_study(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def plan(study):
    return drive(study, "12")


def exported(plan, folder, suffix):
    (path := folder / f"routes{suffix}").write_bytes(export_plan(plan, suffix))
    return path


def test_directions_name_each_turn_and_street(plan):
    first, second = (stop for stop in plan.routes[0].stops if stop.kind == "site")
    assert directions(first) == ["Head east on West Road, 100 m", "Turn right onto High Street, 100 m"]
    assert directions(second) == [
        "Head south on High Street, 500 m (turn round after 100 m)",
        "Turn right onto <Top> Lane, 100 m",
    ]


def test_another_towns_study_is_refused(plan, helsinki, tmp_path):
    for other in (helsinki, write_study(tmp_path, [{"id": 1, "x": 10, "y": 50}])):
        with pytest.raises(InputError, match="no streets near the plan's stops"):
            export_plan(plan, ".html", other)


def test_the_csv_is_a_routes_table_and_holds_no_formula(study, plan, tmp_path):
    path = exported(plan, tmp_path, ".csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["name"] for row in rows[1:3]] == [NAMES["1"], "'=1+1"]
    assert sum(bool(row["break_start"]) for row in rows) == 1
    assert stop_ids(evaluate(study, path).routes[0]) == stop_ids(plan.routes[0])


def test_the_workbook_keeps_text_as_text(plan, tmp_path):
    sheet = openpyxl.load_workbook(exported(plan, tmp_path, ".xlsx"))["Stops"]
    assert [(cell.value, cell.data_type) for cell in sheet["F"][2:4]] == [(name, "s") for name in NAMES.values()]


def test_gpx_and_geojson_follow_the_streets(plan):
    document = gpxpy.parse(export_plan(plan, ".gpx").decode())
    assert document.length_2d() / 1000 == pytest.approx(plan.totals.km, rel=0.01)
    assert document.waypoints[1].name == f"v0 1. Site 1: {NAMES['1']}"
    line, *points = json.loads(export_plan(plan, ".geojson"))["features"]
    assert line["geometry"]["coordinates"] == [[at.longitude, at.latitude] for at in document.walk(only_points=True)]
    assert [point["properties"]["stop"] for point in points] == ["D", "1", "2", "D"]


def test_a_zip_has_a_file_for_each_vehicle_with_a_route_along_its_track(study, tmp_path):
    plan = drive(study, "1", "2")
    routes = [
        route.model_copy(update={"vehicle": name})
        for route, name in zip(plan.routes, ("../Lkw:1", "lkw 1"), strict=True)
    ]
    plan.model_copy(update={"routes": routes}).save(tmp_path / "plan.json")
    for _ in range(2):
        assert ecoroute("export", tmp_path / "plan.json", "--out", tmp_path / "routes.zip").returncode == 0
    with zipfile.ZipFile(io.BytesIO((tmp_path / "routes.zip").read_bytes())) as archive:
        assert archive.namelist() == ["Lkw-1.gpx", "lkw-1-2.gpx"]
        document = gpxpy.parse(archive.read("lkw-1-2.gpx").decode())
    (route,), (track,) = document.routes, document.tracks
    assert [point.name for point in route.points] == ["Depot: D", "1. Site 2: =1+1", "Depot: D"]
    on_track = {(at.latitude, at.longitude) for at in track.walk(only_points=True)}
    assert {(at.latitude, at.longitude) for at in route.points} <= on_track

    (tmp_path / "study.zip").write_bytes(zip_study(study))
    assert "holds more than GPX" in ecoroute("export", tmp_path / "plan.json", "--out", tmp_path / "study.zip").stderr


@pytest.mark.parametrize("suffix", [".gpx", ".geojson"])
@pytest.mark.parametrize(("streets", "credited"), [("town.osm.pbf", True), ("our-roads.gpkg", False)])
def test_openstreetmap_is_credited_for_its_own_streets(plan, suffix, streets, credited):
    origin = plan.made_by.model_copy(update={"settings": {"streets": streets}})
    content = export_plan(plan.model_copy(update={"made_by": origin}), suffix)
    assert (b"OpenStreetMap contributors" in content) == credited


def test_the_timeline_has_every_activity_with_no_gap(tmp_path):
    facilities = [
        {"id": "D", "kind": "depot", "x": 0, "y": 0},
        {"id": "T", "kind": "disposal", "x": 20, "y": 0, "service_min": 7, "charger_kw": 60},
    ]
    sites = [{"id": "a", "x": 5, "y": 0, "closes": "08:05"}, {"id": "b", "x": 10, "y": 0, "opens": "08:30"}]
    sites = [{**site, "weight_kg": 1, "service_min": 4} for site in sites]
    truck = {"fuel": "electric", "rate_empty": 1, "rate_full": 1, "battery_kwh": 30, "speed_kmh": 60}
    day = {"shift_start": "08:00", "break_min": 15, "break_opens": "08:50", "break_closes": "09:10"}
    study = write_study(tmp_path, sites, facilities, [{**TRUCK, **truck, **day}])
    plan = drive(study, "abT")
    minutes = {}
    for spell in spells(plan.routes[0], study):
        minutes[spell.activity] = minutes.get(spell.activity, 0) + spell.end - spell.start
    expected = {"Driving": 40, "Collecting": 8, "Waiting": 16, "Tipping": 7, "Charging": 10, "Break": 15}
    assert minutes == pytest.approx(expected)
    with pytest.raises(InputError, match="GPX needs latitude"):
        export_plan(plan, ".gpx")
    assert b"Charge 10.0 kWh" in export_plan(plan, ".html")

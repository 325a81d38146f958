import csv
import json
import re

import gpxpy
import numpy as np
import openpyxl
import pytest

from ecoroute_core import evaluate, load_study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common.colours import plan_colours
from ecoroute_core.views.plan.directions import directions
from ecoroute_core.views.plan.exports import export_plan
from ecoroute_core.views.plan.timeline import spells
from tests.builders import TRUCK, Town, drive, stop_ids, write_study
from tests.commands.running import ecoroute

NAMES = {"1": "{{ 7*7 }} <b>x</b> ${a} {% =1+1", "2": "=1+1"}
DRAWING = """
    c.2.d
    .
a.D.b
    1
    e
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    ways = {"ab": {"name": "West Road"}, "cbe": {"name": "High Street"}, "cd": {"name": "<Top> Lane"}}
    fleet = [{**TRUCK, "shift_start": "08:00", "break_min": 20, "break_opens": "08:05", "break_closes": "08:15"}]
    sites = {site: {"name": name, "weight_kg": 50, "service_min": 10} for site, name in NAMES.items()}
    sites["1"]["closes"] = "08:03"
    return Town(DRAWING, ways).study(tmp_path_factory.mktemp("town"), sites, fleet)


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


def test_the_command_writes_sheets_with_no_study_at_hand(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    assert ecoroute("export", tmp_path / "plan.json", "--out", tmp_path / "sheets.HTML").returncode == 0
    sheets = (tmp_path / "sheets.HTML").read_text(encoding="utf-8")
    assert "Site 1: {{ 7*7 }} &lt;b&gt;x&lt;/b&gt; ${a} {% =1+1" in sheets
    assert "Turn right onto &lt;Top&gt; Lane" in sheets
    assert "http" not in sheets


def test_the_study_adds_the_streets_that_no_route_drives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Town("a.D.1.b\n\n\n      c", "ab bc").study(tmp_path / "town")
    drive(load_study(tmp_path / "town"), "1").save(tmp_path / "plan.json")
    result = ecoroute("export", "plan.json", "--out", "sheets.html", "--study", "town")
    assert result.returncode == 0
    streets = re.search(r'<path d="M([^"]*)"', (tmp_path / "sheets.html").read_text(encoding="utf-8"))[1]
    corners = np.reshape(re.findall(r"-?\d+", streets), (-1, 2)).astype(int)
    width, height = np.ptp(corners, axis=0)
    assert height == pytest.approx(width, rel=0.01), "300 m east, of which 100 m are driven, and 300 m south"


def test_another_towns_study_is_refused(plan, helsinki, tmp_path):
    for other in (helsinki, write_study(tmp_path, [{"id": 1, "x": 10, "y": 50}])):
        with pytest.raises(InputError, match="no streets near the plan's stops"):
            export_plan(plan, ".html", other)


@pytest.mark.parametrize(("out", "cause"), [("routes.pdf", "Use one of: .html"), ("old.csv", "this is not JSON")])
def test_bad_input_is_named_and_nothing_is_lost(tmp_path, out, cause):
    (tmp_path / "plan.json").write_text("nonsense")
    (tmp_path / "old.csv").write_text("kept")
    result = ecoroute("export", tmp_path / "plan.json", "--out", tmp_path / out)
    assert (result.returncode, (tmp_path / "old.csv").read_text()) == (2, "kept")
    assert cause in result.stderr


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


def test_the_timeline_has_every_activity_with_no_gap(tmp_path):
    yards = [
        {"id": "D", "kind": "depot", "x": 0, "y": 0},
        {"id": "T", "kind": "disposal", "x": 20, "y": 0, "service_min": 7, "charger_kw": 60},
    ]
    sites = [{"id": "a", "x": 5, "y": 0, "closes": "08:05"}, {"id": "b", "x": 10, "y": 0, "opens": "08:30"}]
    sites = [{**site, "weight_kg": 1, "service_min": 4} for site in sites]
    truck = {"fuel": "electric", "rate_empty": 1, "rate_full": 1, "battery_kwh": 30, "speed_kmh": 60}
    day = {"shift_start": "08:00", "break_min": 15, "break_opens": "08:50", "break_closes": "09:10"}
    study = write_study(tmp_path, sites, yards, [{**TRUCK, **truck, **day}])
    plan = drive(study, "abT")
    minutes = {}
    for spell in spells(plan.routes[0], study):
        minutes[spell.activity] = minutes.get(spell.activity, 0) + spell.end - spell.start
    expected = {"Driving": 40, "Collecting": 8, "Waiting": 16, "Tipping": 7, "Charging": 10, "Break": 15}
    assert minutes == pytest.approx(expected)
    with pytest.raises(InputError, match="GPX needs latitude"):
        export_plan(plan, ".gpx")
    assert b"Charge 10.0 kWh" in export_plan(plan, ".html")


def test_a_vehicle_keeps_its_colour_when_another_stays_home(helsinki_plan):
    colours, last = plan_colours(helsinki_plan), helsinki_plan.routes[-1]
    assert len(set(colours.values())) == len(colours) > 1
    assert plan_colours(helsinki_plan.model_copy(update={"routes": [last]})) == {last.vehicle: colours[last.vehicle]}

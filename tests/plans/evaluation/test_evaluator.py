import json

import pytest

from ecoroute_core import InputError, Plan, evaluate
from tests.builders import TRUCK, drive, stop_ids, write_study

SITES = [{"id": 1, "x": 10, "y": 0, "weight_kg": 600, "service_min": 5}, {"id": 2, "x": 20, "y": 0, "weight_kg": 300}]
AT_60 = {**TRUCK, "speed_kmh": 60, "payload_kg": 1000, "shift_start": "08:00"}


def test_figures_worked_out_on_paper(tmp_path):
    fleet = [{**AT_60, "idle_per_hour": 6, "fixed_cost": 10, "cost_per_km": 0.5, "cost_per_hour": 20}]
    study = write_study(
        tmp_path, SITES, fleet=fleet, fuels={"diesel": {"price": 2, "co2_kg": 2.5}}, prices={"co2_per_t": 100}
    )
    totals = drive(study, "12").totals
    litres = 10 * 0.2 + 0.5 + 10 * 0.32 + 20 * 0.38
    assert (totals.km, totals.hours, totals.fuel["diesel"], totals.co2_kg) == pytest.approx(
        (40, 0.75, litres, 2.5 * litres)
    )
    assert totals.cost == pytest.approx(2 * litres + 0.25 * litres + 10 + 20 + 15)
    assert totals.nox_g is None


@pytest.mark.parametrize(
    ("vehicle", "routes", "kind"),
    [
        ({"payload_kg": 800}, ["12"], "capacity"),
        ({"shift_end": "08:40"}, ["12"], "shift"),
        ({"last_pickup_end": "08:20"}, ["12"], "last_pickup"),
        ({"max_km": 39}, ["12"], "max_km"),
        ({"max_trips": 1}, ["1D2"], "max_trips"),
        ({"fuel": "electric", "battery_kwh": 12}, ["12"], "battery"),
        ({"break_min": 30, "break_opens": "08:01", "break_closes": "08:02", "shift_end": "08:45:30"}, ["12"], "break"),
        ({}, ["1", "2"], "fleet"),
        ({"payload_kg": 2000}, ["121"], "duplicate"),
    ],
)
def test_each_broken_rule_is_named(tmp_path, vehicle, routes, kind):
    plan = drive(write_study(tmp_path, SITES, fleet=[AT_60 | vehicle]), *routes)
    assert ([violation.kind for violation in plan.violations], plan.status) == ([kind], "incomplete")


def test_a_missed_window_says_by_how_much(tmp_path):
    plan = drive(write_study(tmp_path, [SITES[0], {**SITES[1], "closes": "08:20"}], fleet=[AT_60]), "12")
    assert [(fault.stop, fault.message) for fault in plan.violations] == [
        ("2", "Service starts at 08:25, 5 min after 08:20.")
    ]


@pytest.mark.parametrize("route", ["12", "D12", "12T", "D12TD", "12D"])
def test_depots_and_the_last_unloading_may_be_left_out(tmp_path, route):
    facilities = [
        {"id": name, "kind": kind, "x": x, "y": 0}
        for name, kind, x in (("D", "depot", 0), ("X", "disposal", 90), ("T", "disposal", 5))
    ]
    assert stop_ids(drive(write_study(tmp_path, SITES, facilities), route).routes[0]) == list("D12TD")


def test_a_site_on_no_route_is_unserved(tmp_path):
    assert [(site.id, site.reason) for site in drive(write_study(tmp_path, SITES), "1").unserved] == [
        ("2", "not_routed")
    ]


def test_an_unknown_stop_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"given\.csv, row 3, column stop: there is no site or facility '9'"):
        drive(write_study(tmp_path, SITES), "19")


def test_a_plan_edited_by_hand_is_timed_afresh(tmp_path):
    study = write_study(tmp_path, SITES, fleet=[AT_60])
    document = json.loads(drive(study, "12").model_dump_json())
    document["routes"][0]["stops"].reverse()
    (tmp_path / "edited.json").write_text(json.dumps(document))
    assert evaluate(study, tmp_path / "edited.json").totals == drive(study, "21").totals


@pytest.mark.parametrize(
    "edit", [{"depart": 0}, {"choices": [[7, 0, 0, False, 0]] * 4}, {"choices": [[0, 0, 5, False, 0]] * 4}]
)
def test_stored_choices_cannot_hide_a_fault(tmp_path, edit):
    study = write_study(tmp_path, SITES, fleet=[AT_60 | {"shift_end": "08:40"}])
    document = json.loads(drive(study, "12").model_dump_json())
    document["routes"][0]["replay"] |= edit
    (tmp_path / "edited.json").write_text(json.dumps(document))
    assert [fault.kind for fault in evaluate(study, tmp_path / "edited.json").violations] == ["shift"]


def test_another_depot_is_not_home(tmp_path):
    depots = [{"id": name, "kind": "depot", "x": x, "y": 0} for name, x in (("D", 0), ("E", 5))]
    plan = drive(write_study(tmp_path, SITES, depots, [AT_60 | {"depot": "D"}]), "E12")
    assert [(fault.kind, fault.stop) for fault in plan.violations] == [("depot", "E")]


def test_a_plan_is_saved_and_loaded_whole(helsinki_plan, tmp_path):
    helsinki_plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == helsinki_plan

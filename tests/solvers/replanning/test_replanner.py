"""Least change: what needs none stays exactly as it was, and every site is served if it can be."""

from dataclasses import replace
from pathlib import Path

import pytest

from ecoroute_core import InputError, Plan, evaluate, load_study, replan
from ecoroute_core.plans.dispatch.changes import moved_sites, site_ids
from ecoroute_core.solvers.replanning import neighbourhood, replanner
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.drawn_rules import DrawnRule
from ecoroute_core.study.schema.rows import Site
from tests import random_studies
from tests.builders import TRUCK, Town, drive, quick_solve, write_csv, write_study

# A kilometre a minute, and ten minutes at each site.
VEHICLE = {**TRUCK, "count": 2, "payload_kg": 300, "max_trips": 1, "speed_kmh": 60, "shift_start": "08:00"}


def on_a_line(folder, weights, fleet=None, **settings):
    """Make sites whose ids say where they are: `e2` is 2 km east of the depot, `w1` 1 km west."""
    sites = [
        {"id": name, "x": int(name[1]) * (1 if name[0] == "e" else -1), "y": 0, "weight_kg": kg, "service_min": 10}
        for name, kg in weights.items()
    ]
    return write_study(folder, sites, fleet=[VEHICLE | (fleet or {})], **settings)


def adding(study, **cells):
    return replace(study, sites=(Site(id="new", **cells), *study.sites))


def rounds(plan):
    return {route.vehicle: site_ids(route) for route in plan.routes}


def changed(before, after):
    """Name the vehicles whose route differs in any field, and check that the plan lists just those."""
    old, new = (
        {route.vehicle: route.model_dump(exclude={"replay"}) for route in plan.routes} for plan in (before, after)
    )
    names = {vehicle for vehicle in old | new if old.get(vehicle) != new.get(vehicle)}
    assert {change.vehicle for change in after.changes} == names
    return names


def begun(plan, now):
    return {
        (route.vehicle, stop.id, round(stop.start, 5), round(stop.load_kg, 5))
        for route in plan.routes
        for stop in route.stops
        if stop.kind == "site" and stop.start < now
    }


def test_one_more_bin_changes_one_route_and_keeps_its_order(helsinki, helsinki_plan):
    assert replan(helsinki, helsinki_plan).routes == helsinki_plan.routes
    beside = helsinki.sites[40]
    plan = replan(adding(helsinki, lat=beside.lat + 2e-5, lon=beside.lon, volume_m3=0.1, weight_kg=5), helsinki_plan)
    (vehicle,) = changed(helsinki_plan, plan)
    assert [site for site in rounds(plan)[vehicle] if site != "new"] == rounds(helsinki_plan)[vehicle]
    assert (plan.changes[0].gained, plan.totals.sites, plan.violations) == (["new"], 121, [])
    assert [route for route in plan.routes if route.vehicle != vehicle] == [
        route for route in helsinki_plan.routes if route.vehicle != vehicle
    ]


def test_a_truck_lost_at_half_past_nine_gives_up_only_what_it_had_not_begun(helsinki, helsinki_plan):
    lost = max(helsinki_plan.routes, key=lambda route: route.stops[-1].arrive).vehicle
    plan = replan(helsinki, helsinki_plan, from_time="09:30", without=lost)
    done = {site for vehicle, site, *_ in begun(helsinki_plan, 570) if vehicle == lost}
    assert (plan.unserved, plan.violations, begun(plan, 570)) == ([], [], begun(helsinki_plan, 570))
    assert set(rounds(plan)[lost]) == done != set()
    assert moved_sites(plan.changes) == set(rounds(helsinki_plan)[lost]) - done
    assert {change.since for change in plan.changes} == {570}
    assert evaluate(helsinki, plan).totals == plan.totals

    again = replan(helsinki, plan)
    assert (again.changes, again.dispatch.done_until, list(again.dispatch.out_of_service)) == ([], 570, [lost])
    with pytest.raises(InputError, match="until 09:30 counts as done"):
        replan(helsinki, plan, from_time="09:00")


def test_a_site_that_is_gone_changes_only_its_route(tmp_path):
    study = on_a_line(tmp_path, dict.fromkeys(("e1", "e2", "w1", "w2"), 100))
    before = drive(study, ("e1", "e2"), ("w2", "w1"))
    plan = replan(replace(study, sites=study.sites[1:]), before)
    assert (changed(before, plan), plan.changes[0].lost, plan.changes[0].later_min) == ({"v0"}, ["e1"], -10)


def test_a_working_route_takes_a_bin_before_a_crew_is_called_out(tmp_path):
    study = on_a_line(tmp_path, {"e1": 100})
    plan = replan(adding(study, x=-5, y=0, weight_kg=100), drive(study, ("e1",)))
    assert list(rounds(plan)) == ["v0"]
    assert list(rounds(replan(adding(study, x=-5, y=0, weight_kg=300), drive(study, ("e1",))))) == ["v0", "truck-1"]


def test_serving_comes_first_and_moves_the_fewest_sites(tmp_path):
    """Each truck has 50 kg to spare, so 100 kg fit only once a site of 50 kg has gone to the other."""
    study = on_a_line(tmp_path, {"e1": 50, "e2": 100, "e3": 100, "w1": 125, "w2": 125})
    before = drive(study, ("e1", "e2", "e3"), ("w1", "w2"))
    plan = replan(adding(study, x=4, y=0, weight_kg=100), before)
    assert (plan.status, moved_sites(plan.changes)) == ("complete", {"e1"})
    assert not any(change.reordered for change in plan.changes)


def test_a_site_that_cannot_be_served_moves_nothing(tmp_path):
    study = on_a_line(tmp_path, {"e1": 150, "w3": 150, "e3": 150, "w1": 150})
    before = drive(study, ("e1", "w3"), ("e3", "w1"))
    plan = replan(adding(study, x=4, y=0, weight_kg=100), before)
    assert (changed(before, plan), [site.reason for site in plan.unserved]) == (set(), ["fleet_full"])


def test_a_higher_priority_takes_the_place_of_one_site(tmp_path):
    study = on_a_line(tmp_path, {"e1": 150, "e2": 150, "w1": 150, "w2": 150}, format=2)
    before = drive(study, ("e1", "e2"), ("w1", "w2"))
    plan = replan(adding(study, x=4, y=0, weight_kg=100, priority=1), before)
    assert ([site.priority for site in plan.unserved], len(changed(before, plan))) == ([0], 1)


def test_a_route_that_no_longer_fits_sheds_only_what_it_must(tmp_path):
    study = on_a_line(tmp_path, {"e1": 100, "e2": 100, "e3": 100, "w1": 100})
    before = drive(study, ("e1", "e2", "e3"), ("w1",))
    plan = replan(with_overrides(study, {"fleet.truck.payload_kg": 200}), before)
    assert (plan.status, len(moved_sites(plan.changes))) == ("complete", 1)
    fewer = replan(with_overrides(study, {"fleet.truck.count": 1, "fleet.truck.payload_kg": 400}), before)
    assert (fewer.status, list(rounds(fewer))) == ("complete", ["v0"])


def test_a_vehicle_stays_out_until_it_is_put_back(tmp_path):
    study = on_a_line(tmp_path, {"e1": 200, "w1": 200})
    out = replan(study, drive(study, ("e1",), ("w1",)), without=["v1"])
    assert [(change.vehicle, change.kind) for change in out.changes] == [("v1", "gone")]
    assert [site.id for site in replan(study, out).unserved] == ["w1"]
    assert replan(study, out, back="v1").status == "complete"


def test_a_missed_cap_is_reported_and_nothing_is_moved_for_it(tmp_path):
    study = on_a_line(tmp_path, {"e1": 100, "e2": 100})
    before = drive(study, ("e1",), ("e2",))
    plan = replan(with_overrides(study, {"caps.co2_kg": before.totals.co2_kg * 0.9}), before)
    assert (plan.status, plan.changes) == ("incomplete", [])
    assert "fresh search" in plan.caps[0].lever


@pytest.mark.parametrize("times", [{}, {"times": "07:00-12:00"}], ids=["all day", "for a time"])
def test_a_closed_street_changes_only_the_route_that_drove_it(tmp_path, times):
    town = Town("a.2.b.D.c...d.1.e\n........f...g....", "ab bc cd de cf fg gd")
    study = town.study(tmp_path, fleet=[{**TRUCK, "count": 2, "shift_start": "08:00", "shift_end": "11:00"}])
    before = drive(study, ("1",), ("2",))
    line = {"type": "LineString", "coordinates": [town.lonlat(mark) for mark in "cd"]}
    plan = replan(replace(study, drawn_rules=(DrawnRule(rule="closed", geometry=line, **times),)), before)
    assert (plan.status, changed(before, plan)) == ("complete", {"v0"})
    assert "fg" in town.passed(plan.routes[0].stops[1])


def test_the_rest_of_the_day_follows_from_what_was_really_done(tmp_path):
    study = on_a_line(tmp_path, dict.fromkeys(("e1", "e2", "e3", "e4", "w1"), 50))
    before = drive(study, ("e1", "e2", "e3", "e4"), ("w1",))
    marks = (("e2", "done", "08:30"), ("e1", "Skipped", "08:35"), ("e4", "done", "09:00"))
    rows = [dict(zip(("vehicle", "stop", "status", "time"), ("v0", *mark), strict=True)) for mark in marks]
    plan = replan(study, before, done=write_csv(tmp_path / "v0.csv", rows))
    first, second, *rest = plan.routes[0].stops[1:-1]
    assert [(stop.id, stop.depart) for stop in (first, second)] == [("e2", 510), ("e4", 540)]
    assert ([stop.id for stop in rest], plan.status, changed(before, plan)) == (["e3", "e1"], "complete", {"v0"})
    assert (plan.dispatch.done, plan.dispatch.done_until) == (["e2", "e4"], 540)


def test_work_done_early_is_not_planned_again(tmp_path):
    study = on_a_line(tmp_path, dict.fromkeys(("e1", "e2", "e3", "w1"), 50))
    rows = [{"vehicle": "v0", "stop": stop, "status": "done", "time": "08:05"} for stop in ("e1", "e2")]
    plan = replan(study, drive(study, ("e1", "e2", "e3"), ("w1",)), done=write_csv(tmp_path / "v0.csv", rows))
    assert rounds(replan(study, plan, without="v0")) == {"v0": ["e1", "e2"], "v1": ["w1", "e3"]}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"vehicle": "v9"}, "row 2: the plan has no vehicle 'v9'"),
        ({"stop": "x"}, "row 2: the study has no stop 'x'"),
        ({"status": "maybe"}, "row 2, column status"),
        ({"time": "soon"}, "row 2, column time"),
        ({"time": ""}, "no times"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, row, words):
    study = on_a_line(tmp_path, {"e1": 50})
    table = write_csv(tmp_path / "t.csv", [{"vehicle": "v0", "stop": "e1", "status": "done", "time": "08:30"} | row])
    with pytest.raises(InputError, match=words):
        replan(study, drive(study, ("e1",)), done=table)


@pytest.mark.parametrize("seed", range(12))
def test_every_rule_and_the_past_are_kept(tmp_path, seed):
    study = (random_studies.on_streets if seed % 2 else random_studies.on_straight_lines)(tmp_path, seed, 9)
    called = replace(study, sites=study.sites[1:])
    before = quick_solve(called, 300)
    starts = sorted(stop.start for route in before.routes for stop in route.stops)
    now = starts[len(starts) // 2] + 0.5
    plan = replan(study, before, from_time=now, without=before.routes[0].vehicle, iterations=300)
    assert (plan.violations, begun(plan, now)) == ([], begun(before, now))
    assert evaluate(study, plan).totals == plan.totals
    others = {site for route in before.routes[1:] for site in site_ids(route)}
    assert plan.totals.sites >= len(others)
    changed(before, plan)


@pytest.mark.parametrize("stream", ["glass", "paper"])
def test_a_new_bin_goes_to_a_vehicle_of_its_stream(tmp_path, stream):
    sites = [{"id": name, "x": x, "y": 0, "weight_kg": 10, "stream": name} for name, x in (("glass", 2), ("paper", -2))]
    study = write_study(tmp_path, sites, fleet=[VEHICLE], format=2)
    plan = replan(adding(study, x=2.1, y=0, weight_kg=10, stream=stream), drive(study, ("glass",), ("paper",)))
    assert (plan.status, {*rounds(plan)[plan.changes[0].vehicle]}, len(plan.changes)) == (
        "complete",
        {stream, "new"},
        1,
    )


def test_a_saved_revision_opens_whole_and_is_changed_again():
    path = Path(__file__).with_name("format_2") / "issued-plan.json"
    plan, study = Plan.load(path), load_study(Path(__file__).parents[2] / "study" / "format_2")
    assert (str(plan.issue.date), plan.issue.revision, plan.changes[0].kind) == ("2026-03-02", 2, "changed")
    again = replan(study, path)
    assert (again.changes, again.dispatch, again.issue) == ([], plan.dispatch, None)


def test_a_lost_round_beside_long_routes_is_placed_in_a_few_steps_and_not_site_by_site(tmp_path, monkeypatch):
    monkeypatch.setattr(replanner, "MAX_RING_SITES", 20)  # as if each route had 1,500 doors
    sites = [{"id": n, "x": 1 + n % 10, "y": n // 10, "weight_kg": 10} for n in range(90)]
    study = write_study(tmp_path, sites, fleet=[VEHICLE | {"count": 3, "payload_kg": 320}])
    before = drive(study, *(["D", *map(str, range(first, first + 30)), "D"] for first in (0, 30, 60)))
    laid_out, lay_out = [], neighbourhood.compile_problem
    monkeypatch.setattr(neighbourhood, "compile_problem", lambda *given: laid_out.append(1) or lay_out(*given))
    plan = replan(study, before, without="v1", iterations=100)
    assert (len(plan.unserved), plan.violations) == (26, [])
    assert len(laid_out) <= 10

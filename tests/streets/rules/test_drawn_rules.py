"""The operator's own rules, and speeds by street, hour and stage."""

from itertools import pairwise

import pytest

from ecoroute_core import InputError
from tests.builders import TRUCK, Town, drive, quick_solve
from tests.streets.rules.test_signs import LONG, SHORT, way_at
from tests.streets.towns import BYPASS, GRID, GRID_WAYS, bypass, way_to_site

CLOSED = {"rule": "closed"}


def by_hand(town, **marks):
    """Add marks a few metres off others, as a hand would draw them."""
    for mark, (near, east_m, north_m) in marks.items():
        town.metres[mark] = town.metres[near][0] + east_m, town.metres[near][1] + north_m
    return town


@pytest.mark.parametrize(
    ("marks", "properties", "expected"),
    [
        ("cd", CLOSED, LONG),
        ("PQ", CLOSED, LONG),
        ("PQRUP", CLOSED, LONG),
        ("cd", {**CLOSED, "times": "07:30-08:30,13:00-14:00"}, LONG),
        ("cd", {**CLOSED, "times": "13:00-14:00"}, SHORT),
        ("cd", {"rule": "one_way"}, SHORT),
        ("dc", {"rule": "one_way"}, LONG),
        ("QP", {"rule": "one_way"}, LONG),
        ("dc", {"rule": "one_way", "times": "13:00-14:00"}, SHORT),
    ],
)
def test_rules_on_the_short_way(tmp_path, marks, properties, expected):
    town = by_hand(bypass(), P=("c", 30, 4), Q=("d", -30, 6), R=("d", -30, -20), U=("c", 30, -20))
    assert way_at(town, tmp_path, "08:00", drawn=[(marks, properties)]) == expected


def test_a_drawn_one_way_reverses_the_maps(tmp_path):
    assert way_to_site(bypass({"oneway": "-1"}), tmp_path, drawn=[("cd", {"rule": "one_way"})]) == SHORT


def test_a_rule_binds_only_its_vehicle_types(tmp_path):
    town = bypass()
    study = town.study(tmp_path, None, [TRUCK, {**TRUCK, "type": "van"}], [("cd", {**CLOSED, "vehicle_types": "van"})])
    ways = [town.passed(drive(study, "1", vehicle_type=name).routes[0].stops[1]) for name in ("truck", "van")]
    assert ways == [SHORT, LONG]


def test_closing_a_street_leaves_open_those_that_cross_it_or_run_beside_it(tmp_path):
    crossed = Town(GRID.replace("1", " ").replace("e...f\n", "e...f\n        1"), GRID_WAYS)
    assert way_to_site(crossed, tmp_path, drawn=[("def", CLOSED)]) == "abe"
    beside = by_hand(bypass(), e=("c", 40, -6), f=("d", -40, -6))
    assert way_to_site(beside, tmp_path, drawn=[("cd", CLOSED)]) == LONG


@pytest.mark.parametrize(("marks", "expected"), [("PQR", "ade"), ("RQP", "ab"), ("abe", "ade"), ("abc", "ab")])
def test_a_drawn_turn_ban(tmp_path, marks, expected):
    town = by_hand(Town(GRID, GRID_WAYS), P=("b", -40, 3), Q=("b", -2, -3), R=("b", 4, -35))
    assert way_to_site(town, tmp_path, drawn=[(marks, {"rule": "no_turn"})]) == expected


def test_a_bin_before_an_all_day_closure_is_served_by_turning_at_its_edge(tmp_path):
    town = by_hand(Town(BYPASS.replace("c...d", "c2..d"), "ac cd db cefd"), P=("c", 100, 0))
    stops = drive(town.study(tmp_path, drawn=[("Pd", CLOSED)]), "21").routes[0].stops
    assert (town.passed(stops[2]), stops[2].km) == (LONG, pytest.approx(0.85, abs=0.002))


@pytest.mark.parametrize(
    ("marks", "properties", "message"),
    [
        ("PQ", CLOSED, "covers no street"),
        ("PQ", {"rule": "no_turn"}, "passes no junction"),
        ("cd", {"rule": "speed"}, "speed_kmh"),
        ("cd", {**CLOSED, "times": "morning"}, "HH:MM"),
        ("cdfc", {"rule": "one_way"}, "LineString"),
    ],
)
def test_a_rule_that_cannot_be_applied_is_named(tmp_path, marks, properties, message):
    town = by_hand(bypass(), P=("a", 0, 80), Q=("b", 0, 80))
    with pytest.raises(InputError, match=f"rules.geojson, feature 1.*{message}"):
        quick_solve(town.study(tmp_path, drawn=[(marks, properties)]))


def test_a_closure_reorders_the_day_when_that_beats_waiting_and_detours(tmp_path):
    town = Town("a.2.D.c...d.1.b", "ac cd db")
    sites, fleet = {"2": {"service_min": 30}}, [{**TRUCK, "shift_start": "08:00", "shift_end": "08:45"}]
    for times, order in (("08:00-08:30", ["2", "1"]), ("08:05-09:00", ["1", "2"])):
        plan = quick_solve(town.study(tmp_path, sites, fleet, [("cd", {**CLOSED, "times": times})]))
        assert [stop.id for stop in plan.routes[0].stops[1:-1]] == order


def leg_minutes(folder, tags=None, vehicle=(), **settings):
    town = Town("a.D.........1.2.T.b", {"ab": tags or {}})
    study = town.study(
        folder, fleet=[{**TRUCK, "shift_start": "08:00", "shift_end": "09:00", **dict(vehicle)}], **settings
    )
    stops = drive(study, "12T").routes[0].stops
    return [after.arrive - before.depart for before, after in pairwise(stops)]


@pytest.mark.parametrize(("limit", "kmh"), [("", 30), ("50", 50), ("20 mph", 32.187), ("50;20", 20), ("walk", 7)])
def test_a_truck_averages_a_share_of_the_limit(tmp_path, limit, kmh):
    assert leg_minutes(tmp_path, {"maxspeed": limit})[0] == pytest.approx(0.5 / (0.7 * kmh) * 60, rel=1e-3)


def test_a_measured_speed_holds_in_its_direction_and_below_the_top_speed(tmp_path):
    drawn = [("D1", {"rule": "speed", "speed_kmh": 60})]
    minutes = leg_minutes(tmp_path, drawn=drawn)
    assert minutes == pytest.approx([0.5, 0.1 / 21 * 60, 0.1 / 21 * 60, 0.7 / 21 * 60], rel=5e-3)
    assert leg_minutes(tmp_path, vehicle={"speed_kmh": 30}, drawn=drawn)[0] == pytest.approx(1, rel=5e-3)


def test_an_hourly_factor_applies_along_the_leg(tmp_path):
    slowed = leg_minutes(tmp_path, traffic={"07:00-08:01": 0.5}, sites={"1": {"closes": "08:02"}})
    assert slowed[0] == pytest.approx(0.5 / 21 * 60 + 0.5, abs=0.05)


def test_stage_speeds_replace_street_speeds(tmp_path):
    minutes = leg_minutes(tmp_path, stages={"approach": 50, "collect": 6, "haul": 30, "home": 60})
    assert minutes == pytest.approx([0.6, 1, 0.2, 0.7], rel=1e-3)

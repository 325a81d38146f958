"""Each road rule as a drawn map, its tags and the way that is driven."""

import pytest

from ecoroute_core.views.maps.base_map import study_bounds
from tests.builders import TRUCK, Town, drive, quick_solve
from tests.streets.towns import BYPASS, GRID, GRID_WAYS, HEAVY, bypass, way_to_site


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, "cd"),
        ({"oneway": "yes"}, "cd"),
        ({"oneway": "-1"}, "cefd"),
        ({"maxweight": "7.5"}, "cefd"),
        ({"maxweight": "18"}, "cd"),
        ({"maxwidth": "2.2"}, "cefd"),
        ({"maxheight": "3"}, "cefd"),
        ({"hgv": "no"}, "cefd"),
        ({"access": "no", "hgv": "yes"}, "cd"),
        ({"access": "destination"}, "cefd"),
        ({"highway": "footway"}, "cefd"),
        ({"highway": "", "building": "yes"}, "cefd"),
        ({"highway": "service", "service": "parking_aisle"}, "cefd"),
    ],
)
def test_tags_on_the_short_way(tmp_path, tags, expected):
    assert way_to_site(bypass(tags), tmp_path, [HEAVY]) == expected


def test_each_type_has_its_own_streets(tmp_path):
    town = bypass({"hgv": "no"})
    study = town.study(tmp_path, fleet=[HEAVY, {**TRUCK, "type": "van", "gross_t": 3}])
    ways = [town.passed(drive(study, "1", vehicle_type=name).routes[0].stops[1]) for name in ("truck", "van")]
    assert ways == ["cefd", "cd"]


def test_of_a_street_a_footway_and_a_building_that_share_nodes_only_the_street_is_driven(tmp_path):
    ways = {"acefdb": {}, "cd": {"highway": "footway"}, "cdfec": {"highway": "", "building": "yes"}}
    assert way_to_site(Town(BYPASS, ways), tmp_path) == "cefd"


def test_a_clipped_way_ends_where_the_map_does(tmp_path):
    town = Town(BYPASS, "zac cd dby")
    assert way_to_site(town, tmp_path) == "cd"


@pytest.mark.parametrize(
    ("restriction", "expected"),
    [
        (("cf", "f", "fi", "no_straight_on"), "ab"),
        (("ab", "b", "be", "no_right_turn"), "ade"),
        (("ab", "b", "bc", "only_straight_on"), "ade"),
        (("ab", "b", "be", "only_right_turn"), "ab"),
        (("xa", "ab", "be", "no_right_turn"), "ade"),
        (("xa", "ab", "bc", "only_straight_on"), "abcfe"),
        (("ad", "ab", "be", "no_right_turn"), "ab"),
        (("ab", "b", "missing", "only_left_turn"), "ab"),
    ],
)
def test_turn_restrictions(tmp_path, restriction, expected):
    assert way_to_site(Town(GRID, GRID_WAYS, restrictions=[restriction]), tmp_path) == expected


def test_a_ban_through_a_way_holds_across_a_stop_on_it(tmp_path):
    town = Town(GRID.replace("a...b", "a.2.b"), GRID_WAYS, restrictions=[("xa", "ab", "be", "no_right_turn")])
    stops = drive(town.study(tmp_path), "21").routes[0].stops
    assert town.passed(stops[1]) + town.passed(stops[2]) == "abcfe"


def test_no_turning_round_at_a_stop(tmp_path):
    town = Town("a.D.1.2.b\n\nc.......d", {"ab": {}, "bdca": {"oneway": "yes"}})
    stops = drive(town.study(tmp_path), "21").routes[0].stops
    assert town.passed(stops[2]) == "bdca"
    assert quick_solve(town.study(tmp_path)).totals.km == pytest.approx(1.2, abs=0.002)


@pytest.mark.parametrize(("nodes", "home"), [({}, "cec"), ({"c": {"highway": "turning_circle"}}, "c")])
def test_a_cul_de_sac_is_turned_at_its_end_or_circle(tmp_path, nodes, home):
    town = Town("a.D.1.c.e", "ace", nodes)
    assert town.passed(drive(town.study(tmp_path), "1").routes[0].stops[-1]) == home


@pytest.mark.parametrize(("u_turns", "home"), [("dead_ends", "cec"), ("junctions", "c")])
def test_turning_round_at_junctions_is_a_setting(tmp_path, u_turns, home):
    town = Town("a.D.1.c.e\n\n      f", "ace cf")
    assert town.passed(drive(town.study(tmp_path, rules={"u_turns": u_turns}), "1").routes[0].stops[-1]) == home


@pytest.mark.parametrize("u_turns", ["dead_ends", "junctions"])
@pytest.mark.parametrize("ways", ["abcd de bc", "abcd de cb", "abcd de bcd", "abcde ed"])
def test_a_street_drawn_twice_is_no_place_to_turn_round(tmp_path, ways, u_turns):
    town = Town("a.D.1.b.c.d.e", ways)
    stops = drive(town.study(tmp_path, rules={"u_turns": u_turns}), "1").routes[0].stops
    assert town.passed(stops[-1]) == "bcdedcb"


@pytest.mark.parametrize(("driving_side", "order"), [("right", ["2", "1"]), ("left", ["1", "2"])])
def test_kerb_side_bins_facing_each_other_take_two_passes(tmp_path, driving_side, order):
    town = Town("a.......D.1.b\n          2", "ab")
    sites = {"1": {"north_m": 6, "side": "curb"}, "2": {"north_m": 94, "side": "curb"}}
    stops = quick_solve(town.study(tmp_path, sites, rules={"driving_side": driving_side})).routes[0].stops
    assert [stop.id for stop in stops[1:3]] == order
    assert town.passed(stops[2]) == "b"


def test_bins_served_from_either_side_take_one_pass(tmp_path):
    town = Town("a.......D.1.b\n          2", "ab")
    stops = drive(town.study(tmp_path, {"1": {"north_m": 6}, "2": {"north_m": 94}}), "12").routes[0].stops
    assert stops[2].km == pytest.approx(0, abs=1e-4)


def test_on_a_one_way_street_either_kerb_is_served(tmp_path):
    town = Town("a.D.1.b\n\nc.....d", {"abdca": {"oneway": "yes"}})
    plan = quick_solve(town.study(tmp_path, {"1": {"north_m": 6, "side": "curb"}}, [HEAVY]))
    assert (plan.status, plan.notices) == ("complete", [])


@pytest.mark.parametrize(("driving_side", "north_m"), [("right", 6), ("left", -6)])
def test_a_kerb_arm_leaves_the_far_side_of_a_one_way_street_to_others(tmp_path, driving_side, north_m):
    town = Town("a.D.1.b\n\n\nc.....d", {"abdca": {"oneway": "yes"}})
    fleet = [{**HEAVY, "lifts": "kerb"}, {**HEAVY, "type": "rear", "fixed_cost": 100}]
    settings = {"format": 2, "objective": {"cost": 1}, "rules": {"driving_side": driving_side, "max_snap_m": 50}}
    near, far = (town.study(tmp_path / str(m), {"1": {"north_m": m}}, fleet, **settings) for m in (-north_m, north_m))
    assert [quick_solve(study, 50).routes[0].type for study in (near, far)] == ["truck", "rear"]
    assert drive(far, "1").status == "incomplete"
    [unserved] = quick_solve(town.study(tmp_path, {"1": {"north_m": north_m}}, fleet[:1], **settings), 50).unserved
    assert "lifts = kerb" in unserved.message


def test_a_kerb_arm_takes_two_passes_for_bins_that_face_each_other(tmp_path):
    town, sites = Town("a.......D.1.b\n          2", "ab"), {"1": {"north_m": 6}, "2": {"north_m": 94}}
    studies = [town.study(tmp_path / str(n), sites, [{**HEAVY, "lifts": "kerb"}], format=n) for n in (1, 2)]
    assert [drive(study, "12").totals.km for study in studies] == pytest.approx([0.4, 1.6], abs=0.002)


def test_a_site_is_for_the_type_that_can_use_its_street(tmp_path):
    town = Town("a.D.b...c\n    1\n    e", {"abc": {}, "be": {"maxweight": "3.5"}})
    van = {**HEAVY, "type": "van", "gross_t": 3, "fixed_cost": 100}
    plan = quick_solve(town.study(tmp_path, fleet=[HEAVY, van], objective={"cost": 1}))
    assert [route.type for route in plan.routes] == ["van"]
    plan = quick_solve(town.study(tmp_path, fleet=[HEAVY, {**van, "count": 0}]))
    assert plan.status == "complete"
    assert plan.notices == ["Site 1 is wheeled out 100 m to a street that the truck can use."]


def test_sites_out_of_reach_are_named_and_the_rest_planned(tmp_path):
    town = Town("a.D.1.b.......2.c", {"ab": {}, "bc": {"oneway": "yes"}}, {"b": {"highway": "turning_circle"}})
    town.metres["3"], town.metres["4"] = (0, 2000), (0, 0)
    study = town.study(tmp_path, {"4": {"lat": 0, "lon": 0}})
    plan = quick_solve(study)
    assert study_bounds(study) == pytest.approx((10, 50, 10.01, 50), abs=0.002), "the map does not zoom out to them"
    assert {site.id: site.reason for site in plan.unserved} == {
        "2": "unreachable",
        "3": "off_network",
        "4": "off_network",
    }
    assert plan.totals.sites == 1


@pytest.mark.parametrize(("stub_m", "km"), [(0, 1.2), (0.5, 1.2), (10, 0.42)])
def test_a_stub_of_no_length_is_no_place_to_turn_round(tmp_path, stub_m, km):
    town = Town("a.D.1.b.......c\n      s", "abc bs")
    town.metres["s"] = (town.metres["b"][0], -stub_m)
    plan = drive(town.study(tmp_path, sites={"1": {"side": "either"}}), "D1D")
    assert (plan.status, plan.totals.km) == ("complete", pytest.approx(km, abs=0.005))

"""OpenStreetMap's rules for trucks, each on the short way of a drawn map."""

import pytest

from tests.builders import TRUCK, Town, drive
from tests.streets.towns import BYPASS, GRID, GRID_WAYS, HEAVY, bypass, way_to_site

SHORT, LONG = "cd", "cefd"
VAN = {**HEAVY, "gross_t": 3, "width_m": 1.8, "height_m": 2}


def at(clock, vehicle=HEAVY):
    return [{**vehicle, "shift_start": clock, "shift_end": f"{int(clock[:2]) + 4}:00"}]


def way_at(town, folder, clock, **settings):
    """The way driven by a truck that cannot wait."""
    return way_to_site(town, folder, at(clock), sites={"1": {"closes": f"{clock[:3]}10"}}, **settings)


@pytest.mark.parametrize(
    ("tags", "heavy", "van"),
    [
        ({"motorcar": "no"}, LONG, LONG),
        ({"motorcar": "destination"}, LONG, LONG),
        ({"motorcar": "no", "hgv": "yes"}, SHORT, LONG),
        ({"motorcar": "yes", "motor_vehicle": "no"}, LONG, SHORT),
        ({"motorcar:conditional": "no @ (Mo-Su)"}, LONG, LONG),
        ({"oneway:motorcar": "-1"}, LONG, LONG),
        ({"goods": "no"}, LONG, LONG),
        ({"goods": "no", "hgv": "yes"}, SHORT, LONG),
        ({"access:hgv": "no"}, LONG, SHORT),
        ({"access:motor_vehicle:forward": "no"}, LONG, LONG),
        ({"access:hgv:conditional": "no @ (24/7)"}, LONG, SHORT),
        ({"access": "yes;no"}, LONG, LONG),
        ({"smoothness": "impassable"}, LONG, LONG),
        ({"smoothness": "bad"}, SHORT, SHORT),
        ({"width": "2.2"}, LONG, SHORT),
        ({"width": "2.5 m"}, SHORT, SHORT),
        ({"maxweight": "26;7.5"}, LONG, SHORT),
        ({"maxweight": "7500"}, LONG, SHORT),
        ({"maxweight": "26,000 kg"}, SHORT, SHORT),
        ({"maxweight": "light traffic"}, LONG, LONG),
        ({"maxheight": "280"}, LONG, SHORT),
        ({"maxheight": "below_default"}, LONG, SHORT),
        ({"motor_vehicle": "no", "hgv": "yes"}, SHORT, LONG),
        ({"vehicle": "no", "motor_vehicle": "yes"}, SHORT, SHORT),
        ({"access": "yes", "vehicle": "no"}, LONG, LONG),
        ({"access": "agricultural;forestry"}, LONG, LONG),
        ({"access": "private"}, LONG, LONG),
        ({"hgv": "delivery"}, LONG, SHORT),
        ({"motor_vehicle:forward": "no"}, LONG, LONG),
        ({"hgv:backward": "no"}, SHORT, SHORT),
        ({"oneway": "-1", "oneway:hgv": "no"}, SHORT, LONG),
        ({"oneway": "reversible"}, LONG, LONG),
        ({"oneway": "alternating"}, SHORT, SHORT),
        ({"highway": "pedestrian", "access": "yes"}, LONG, LONG),
        ({"highway": "pedestrian", "hgv": "yes"}, SHORT, LONG),
        ({"maxweight": "7500 kg"}, LONG, SHORT),
        ({"maxweight": "7,5"}, LONG, SHORT),
        ({"maxweight": "19 st"}, LONG, SHORT),
        ({"maxweight": "40000 lbs"}, SHORT, SHORT),
        ({"maxweightrating:hgv": "12 t"}, LONG, SHORT),
        ({"maxweight:backward": "2"}, SHORT, SHORT),
        ({"maxheight": "11'5\""}, LONG, SHORT),
        ({"maxheight": "11'6\""}, SHORT, SHORT),
        ({"maxheight": "default"}, SHORT, SHORT),
        ({"maxwidth:physical": "210 cm"}, LONG, SHORT),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ destination"}, LONG, SHORT),
        ({"access:conditional": "no @ (weight > 7.5)"}, LONG, SHORT),
    ],
)
def test_signs_bind_the_vehicles_that_they_name(tmp_path, tags, heavy, van):
    assert [way_to_site(bypass(tags), tmp_path, [vehicle]) for vehicle in (HEAVY, VAN)] == [heavy, van]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"junction": "roundabout"}, LONG),
        ({"junction": "circular"}, LONG),
        ({"highway": "motorway"}, LONG),
        ({"junction": "roundabout", "oneway": "no"}, SHORT),
        ({"oneway": "-1"}, SHORT),
    ],
)
def test_implied_and_reversed_one_ways(tmp_path, tags, expected):
    assert way_to_site(Town(BYPASS, {"ac": {}, "dc": tags, "db": {}, "cefd": {}}), tmp_path) == expected


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "bollard", "bollard": "rising"}, True),
        ({"barrier": "bollard", "hgv": "yes"}, True),
        ({"barrier": "gate"}, True),
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "gate", "access": "private"}, False),
        ({"barrier": "gate", "locked": "yes", "access": "yes"}, False),
        ({"barrier": "gate", "locked:conditional": "yes @ (Mo-Su)"}, False),
        ({"barrier": "gate", "width": "2.2"}, False),
        ({"barrier": "cattle_grid"}, True),
        ({"barrier": "kerb"}, False),
        ({"barrier": "kerb", "highway": "crossing"}, True),
        ({"barrier": "kerb", "crossing": "marked", "kerb": "raised"}, True),
        ({"barrier": "height_restrictor"}, False),
        ({"maxheight": "2.5"}, False),
        ({"maxheight": "4"}, True),
        ({"highway": "traffic_signals", "maxweight": "7.5"}, False),
        ({"hgv": "no"}, False),
        ({"highway": "crossing", "access": "no", "width": "2"}, True),
        ({"barrier": "kerb", "kerb": "lowered"}, True),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, False),
        ({"barrier": "height_restrictor", "maxheight": "4"}, True),
    ],
)
def test_barriers(tmp_path, tags, passes):
    town = Town(BYPASS.replace("c...d", "c.m.d"), "ac cmd db cefd", {"m": tags})
    assert way_to_site(town, tmp_path, [HEAVY]) == ("cmd" if passes else LONG)


@pytest.mark.parametrize(
    "tags",
    [{"hgv": "destination"}, {"maxweight": "3.5", "maxweight:conditional": "none @ (destination)"}],
)
def test_a_destination_only_street_is_entered_to_serve_it(tmp_path, tags):
    town = Town(BYPASS.replace("c...d", "c.2.d"), {"ac": {}, "cd": tags, "db": {}, "cefd": {}})
    plan = drive(town.study(tmp_path, fleet=[HEAVY]), "21")
    assert ([town.passed(stop) for stop in plan.routes[0].stops[1:3]], plan.notices) == (["c", "d"], [])


@pytest.mark.parametrize(
    ("condition", "clock", "rules", "expected"),
    [
        ("07:00-09:00", "08:00", {}, LONG),
        ("07:00-09:00", "09:00", {}, SHORT),
        ("19:00-6:00", "05:00", {}, LONG),
        ("7:30-19:00 AND weight>7.5", "08:00", {}, LONG),
        ("7:30-19:00 AND weight>20", "08:00", {}, SHORT),
        ("Mo-Fr 07:00-09:00,16:00-18:00; PH off", "16:00", {}, LONG),
        ("Mo-Fr 06:00-20:00; Mo-Fr 12:00-13:00 off", "08:00", {}, LONG),
        ("Mo-Fr 06:00-20:00; Mo-Fr 12:00-13:00 off", "12:00", {}, SHORT),
        ("06:00-20:00; 12:00-13:00 off", "13:00", {}, LONG),
        ("Mo-Sa 06:00-20:00; We 06:00-07:00", "08:00", {"weekday": "We"}, SHORT),
        ("Mo-Sa 06:00-20:00, We 06:00-07:00", "08:00", {"weekday": "We"}, LONG),
        ("Mo-Sa 06:00-20:00; We off", "08:00", {"weekday": "We"}, SHORT),
        ("Mo-Fr 07:00-09:00; Mo-Fr 16:00-18:00", "08:00", {}, LONG),
        ("07:00-09:00; 16:00-18:00", "08:00", {}, LONG),
        ("22:00-09:00; We off", "08:00", {"weekday": "We"}, LONG),
        ("We 07:00-09:00", "08:00", {}, LONG),
        ("We 07:00-09:00", "08:00", {"weekday": "Tu"}, SHORT),
        ("We 07:00-09:00", "08:00", {"date": "2026-07-01"}, LONG),
        ("Sa-Su 24h", "08:00", {}, SHORT),
        ("Sa-Su 24h", "08:00", {"weekday": "Su"}, LONG),
        ("2016 Apr 25 - 2016 Sep 26", "08:00", {}, SHORT),
        ("2016 Apr 25 - 2016 Sep 26", "08:00", {"date": "2016-09-26"}, LONG),
        ("2016-04-25 - 2999-01-01", "08:00", {}, LONG),
        ("2016 Dec 20-Jan 6", "08:00", {"date": "2017-01-03"}, LONG),
        ("Nov-Mar", "08:00", {}, LONG),
        ("Nov-Mar", "08:00", {"date": "2026-02-02"}, LONG),
        ("Nov-Mar", "08:00", {"date": "2026-07-01"}, SHORT),
        ("Jul 01-15 Mo-Fr 07:00-09:00", "08:00", {"date": "2026-07-15"}, LONG),
        ("Jul 01-15 Mo-Fr 07:00-09:00", "08:00", {"date": "2026-07-16"}, SHORT),
        ("Jul 07:00-09:00", "10:00", {"date": "2026-07-16"}, SHORT),
    ],
)
def test_timed_and_dated_bans(tmp_path, condition, clock, rules, expected):
    town = bypass({"hgv:conditional": f"no @ ({condition})"})
    assert way_at(town, tmp_path, clock, rules=rules) == expected
    assert drive(town.study(tmp_path, fleet=[HEAVY], rules=rules), "1").notices == []


@pytest.mark.parametrize(
    ("condition", "expected"),
    [("06:00-11:00", SHORT), ("Mo 06:00-11:00", LONG), ("May", LONG), ("Mo-Fr 06:00-11:00; We 06:00-07:00", LONG)],
)
def test_a_permission_counts_only_if_it_surely_holds(tmp_path, condition, expected):
    assert way_at(bypass({"hgv": "no", "hgv:conditional": f"yes @ ({condition})"}), tmp_path, "08:00") == expected


@pytest.mark.parametrize("tags", [{"hgv": "no"}, {"maxweight": "7.5"}, {"maxheight": "2.2"}, {"maxwidth": "1.9"}])
@pytest.mark.parametrize("sizes", [{}, {"gross_t": 3}])
def test_a_vehicle_is_no_lighter_than_its_payload_nor_smaller_than_any_truck(tmp_path, tags, sizes):
    assert way_to_site(bypass(tags), tmp_path, [{**TRUCK, "payload_kg": 10_000, **sizes}]) == LONG


@pytest.mark.parametrize(
    ("tags", "enters"),
    [
        ({"access": "delivery"}, True),
        ({"access:hgv": "destination"}, True),
        ({"access:conditional": "delivery @ (06:00-11:00)"}, True),
        ({"access:conditional": "yes @ (delivery AND 06:00-11:00)"}, True),
        ({"access:conditional": "delivery @ (18:00-22:00)"}, False),
        ({"access": "delivery", "hgv": "no"}, False),
        ({"access": "permissive"}, False),
    ],
)
def test_a_pedestrian_street_is_entered_when_it_is_open_for_deliveries(tmp_path, tags, enters):
    town = Town("a.D.c.......1.d", {"ac": {}, "cd": {"highway": "pedestrian", **tags}})
    assert (drive(town.study(tmp_path, fleet=at("07:00")), "1").status == "complete") == enters


@pytest.mark.parametrize(
    ("tags", "cells", "in_format_2"),
    [
        ({"maxlength": "8"}, {"length_m": 9}, LONG),
        ({"maxlength": "30 ft"}, {"length_m": 9}, SHORT),
        ({"maxaxleload": "10"}, {"axle_t": 11.5}, LONG),
        ({"maxaxleload": "10"}, {"axle_t": 10}, SHORT),
        ({"maxlength:conditional": "7 @ (Mo-Su)"}, {"preset": "diesel-18t-euro6"}, LONG),
        ({"maxaxleload": "8"}, {"preset": "diesel-18t-euro6"}, LONG),
    ],
)
def test_length_and_axle_limits_hold_in_format_2(tmp_path, tags, cells, in_format_2):
    ways = [way_to_site(bypass(tags), tmp_path, [HEAVY | cells], format=number) for number in (1, 2)]
    assert ways == [SHORT, in_format_2]


@pytest.mark.parametrize(("cells", "expected"), [({"length_m": 7}, SHORT), ({"length_m": 9}, LONG), ({}, LONG)])
def test_a_ban_on_long_vehicles_binds_one_of_unknown_length(tmp_path, cells, expected):
    assert (
        way_to_site(bypass({"hgv:conditional": "no @ (length > 8)"}), tmp_path, [HEAVY | cells], format=2) == expected
    )


def test_a_night_shift_meets_the_next_days_signs(tmp_path):
    town, fleet = bypass({"hgv:conditional": "no @ (Sa)"}), [{**HEAVY, "shift_start": "23:59:50", "shift_end": "05:00"}]
    assert way_to_site(town, tmp_path, fleet, rules={"weekday": "Fr"}) == LONG


@pytest.mark.parametrize(
    ("tags", "heavy", "van"),
    [
        ({"restriction:hgv": "no_right_turn"}, "ade", "ab"),
        ({"type": "restriction:hgv", "restriction": "no_right_turn"}, "ade", "ab"),
        ({"restriction:motorcar": "no_right_turn"}, "ade", "ade"),
        ({"restriction:bus": "no_right_turn"}, "ab", "ab"),
        ({"restriction": "no_right_turn", "except": "psv; hgv"}, "ab", "ade"),
        ({"restriction": "no_right_turn", "except": "psv;bicycle"}, "ade", "ade"),
        ({"restriction": "no_right_turn_on_red"}, "ab", "ab"),
        ({"restriction": "no_entry"}, "ade", "ade"),
        ({"restriction:conditional": "no_right_turn @ (weight > 7.5)"}, "ade", "ab"),
    ],
)
def test_turn_bans_bind_the_vehicles_that_they_name(tmp_path, tags, heavy, van):
    town = Town(GRID, GRID_WAYS, restrictions=[("ab", "b", "be", tags)])
    assert [way_to_site(town, tmp_path, [vehicle]) for vehicle in (HEAVY, VAN)] == [heavy, van]


@pytest.mark.parametrize(
    "tags",
    [
        {"restriction:conditional": "no_right_turn @ (07:00-09:00)"},
        {"restriction": "no_right_turn", "day_on": "Monday", "day_off": "Friday", "hour_on": "7", "hour_off": "09:00"},
        {"restriction": "no_right_turn", "restriction:conditional": "none @ (09:00-07:00)"},
    ],
)
@pytest.mark.parametrize("members", [("xa", "ab", "be"), ("ab", "b", "be")])
def test_a_timed_turn_ban_is_a_detour_at_eight_and_none_at_ten(tmp_path, members, tags):
    town = Town(GRID, GRID_WAYS, restrictions=[(*members, tags)])
    assert [way_at(town, tmp_path, clock) for clock in ("08:00", "10:00")] == ["ade", "ab"]


def test_no_left_turn_on_the_shortest_path_is_driven_round(tmp_path):
    drawing = "    a...b...c\n        1\nx.D.d...e...f\n\n    g...h...i"
    ways = GRID_WAYS.replace("xa", "xd")
    assert way_to_site(Town(drawing, ways), tmp_path) == "dab"
    assert way_to_site(Town(drawing, ways, restrictions=[("xd", "d", "ad", "no_left_turn")]), tmp_path) == "de"


def test_what_cannot_be_read_is_reported_and_never_fatal(tmp_path):
    tags = {"maxweight": "heavy", "hgv:conditional": "no @ (when wet)"}
    bans = [("ac", "c", "missing", "no_left_turn"), ("ac", "d", "db", "only_left_turn"), ("ac", "c", "cd", "give_way")]
    town = bypass(tags, restrictions=bans)
    plan = drive(town.study(tmp_path, fleet=[HEAVY]), "1")
    assert town.passed(plan.routes[0].stops[1]) == LONG
    assert [notice.split(": ")[1][0] for notice in plan.notices] == ["2", "3"]

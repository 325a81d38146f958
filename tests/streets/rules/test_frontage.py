"""Which street a bin is served from."""

import pytest

from tests.builders import Town, drive, quick_solve
from tests.streets.towns import HEAVY

# The bin stands by the street from c to d, which is 100 m from that from a to b.
PARALLEL = "a.D.....b\nc...1...d"
RIVER = "a.D.b.c1..d"
FERRY = {"highway": "", "route": "ferry", "name": "Anna"}


def served_from(folder, tags, north_m, **settings):
    town = Town(PARALLEL, {"ab": {"name": "public"}, "bd": {}, "dc": {"name": "other", **tags}})
    plan = drive(town.study(folder, {"1": {"north_m": north_m}}, [HEAVY], **settings), "1")
    return plan.routes[0].stops[1].streets[-1][0], any("wheeled out" in notice for notice in plan.notices)


@pytest.mark.parametrize(
    ("tags", "north_m", "street", "wheeled_out"),
    [
        ({"bridge": "viaduct"}, 30, "public", False),
        ({"motorroad": "yes"}, 0, "public", False),
        ({"tunnel": "covered"}, 30, "public", False),
        ({"layer": "1"}, 47, "public", False),
        ({"tunnel": "building_passage"}, 47, "other", False),
        ({"bridge": "yes"}, -60, "other", False),
        ({"access": "private"}, 3, "other", False),
        ({"access": "private"}, 40, "other", False),
        ({"highway": "service", "service": "driveway"}, 3, "other", False),
        ({"highway": "service", "service": "driveway"}, 40, "public", False),
        ({"access": "no"}, 3, "public", True),
        ({"access": "no"}, 47, "public", False),
    ],
)
def test_a_bins_own_street(tmp_path, tags, north_m, street, wheeled_out):
    assert served_from(tmp_path, tags, north_m) == (street, wheeled_out)


def test_a_bin_on_a_private_street_that_is_closed_is_wheeled_out_with_a_notice(tmp_path):
    assert served_from(tmp_path, {"access": "private"}, 3, rules={"private_streets": "closed"}) == ("public", True)


def test_a_depot_does_not_open_onto_the_bridge_above_it(tmp_path):
    town = Town("a...1...b\nc.D.....d", {"ab": {"name": "ground"}, "bd": {}, "dc": {"bridge": "yes"}})
    town.metres["D"] = 100, -45
    town.metres["c"], town.metres["d"] = (0, -50), (400, -50)
    assert drive(town.study(tmp_path), "1").routes[0].stops[1].streets == [("ground", pytest.approx(0.1, abs=0.001))]


@pytest.mark.parametrize(("duration", "minutes"), [("00:20", 20), ("PT1H5M", 65), ("12", 12), ("", 0.75)])
def test_a_ferry_that_takes_trucks_is_crossed_in_its_own_time(tmp_path, duration, minutes):
    town = Town(RIVER, {"ab": {}, "bc": {**FERRY, "hgv": "yes", "duration": duration}, "cd": {}})
    depot, site, _ = drive(town.study(tmp_path, fleet=[HEAVY]), "1").routes[0].stops
    assert site.arrive - depot.depart == pytest.approx(minutes + 0.15 / 21 * 60, abs=0.02)


@pytest.mark.parametrize("tags", [{}, {"motor_vehicle": "no"}, {"motor_vehicle": "yes", "maxweight": "7.5"}])
@pytest.mark.parametrize("drawing", [RIVER, "a.D.b.c......1d"])
def test_no_bin_is_wheeled_across_a_ferrys_water(tmp_path, tags, drawing):
    town = Town(drawing, {"ab": {}, "bc": FERRY | tags, "cd": {}})
    [unserved] = quick_solve(town.study(tmp_path, fleet=[HEAVY]), 10).unserved
    assert (unserved.reason, "the ferry Anna" in unserved.message) == ("unreachable", True)


def test_a_truck_turns_round_at_the_slipway(tmp_path):
    town = Town("a.D1b.c...d", {"ab": {}, "bc": {**FERRY, "hgv": "yes"}, "cd": {}})
    assert town.passed(drive(town.study(tmp_path, fleet=[HEAVY]), "1").routes[0].stops[-1]) == "b"

import pytest

from ecoroute_core import evaluate
from tests.builders import TRUCK, Town, drive, quick_solve
from tests.streets.towns import DRAWING, SCHOOL


def first_leg(folder, leaves, objective="distance", drawing=DRAWING, **site):
    town = Town(drawing, "ac cd db cefd")
    fleet = [{**TRUCK, "shift_start": leaves}]
    plan = quick_solve(town.study(folder, {"1": site}, fleet, rules=SCHOOL, objective={objective: 1}))
    assert plan.status == "complete"
    depot, stop = plan.routes[0].stops[:2]
    return town.passed(stop).removesuffix("b"), depot.depart, stop


def test_an_open_school_street_is_driven(tmp_path):
    assert first_leg(tmp_path, "07:00")[:2] == ("cd", pytest.approx(420))


def test_a_street_that_would_close_on_the_way_is_not_entered(tmp_path):
    way, depart, _ = first_leg(tmp_path, "07:29:30", closes="07:40")
    assert (way, depart < 460) == ("cefd", True)


def test_waiting_beats_a_detour_when_only_distance_counts(tmp_path):
    way, depart, _ = first_leg(tmp_path, "07:45")
    assert (way, depart) == ("cd", pytest.approx(510 - 0.14 / 21 * 60, abs=0.01))


def test_a_truck_never_stands_in_a_closed_zone(tmp_path):
    *_, stop = first_leg(tmp_path, "07:20", drawing="a.D.c.S1d...b\n\n    e...f", service_min=15)
    assert stop.arrive >= 510


def test_given_routes_are_driven_round_a_closure(tmp_path):
    town = Town(DRAWING, "ac cd db cefd")
    study = town.study(tmp_path, {"1": {"closes": "08:00"}}, [{**TRUCK, "shift_start": "07:45"}], rules=SCHOOL)
    plan = drive(study, "1")
    assert (town.passed(plan.routes[0].stops[1]), plan.violations) == ("cefd", [])


def test_the_example_has_a_closure_that_forces_a_detour(helsinki):
    plan = evaluate(helsinki, helsinki.folder / "current_routes.csv")
    assert any(choice.detour for route in plan.routes for choice in route.replay.choices)

"""A break after so many minutes. Each site is 20 min from the depot, and takes an hour."""

import pytest

from ecoroute_core import InputError, evaluate
from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.clock import format_clock
from tests.builders import TRUCK, drive, quick_solve, write_study

CREW = {**TRUCK, "shift_start": "06:00", "shift_end": "20:00", "break_min": 30, "cost_per_hour": 30}
WINDOW = {"break_opens": "09:00", "break_closes": "10:00"}


def study_of(folder, names, opens=None, **cells):
    sites = [{"id": name, "x": 10, "y": 0, "service_min": 60, "opens": opens} for name in names]
    return write_study(folder, sites, fleet=[CREW | cells], format=2, objective={"cost": 1})


def day(plan):
    stops = plan.routes[0].stops
    times = stops[0].depart, *(stop.start for stop in stops if stop.kind == "break"), stops[-1].depart
    return " ".join(map(format_clock, times))


@pytest.mark.parametrize(
    ("names", "opens", "cells", "expected"),
    [
        ("abcdef", None, {"break_after_min": 270}, "06:00 10:20 13:10"),  # as late as it may be
        ("abcdef", "11:00", {"break_after_min": 270}, "10:40 15:00 17:50"),  # counted from leaving
        ("abc", "11:00", {"break_after_min": 220}, "10:40 14:20"),  # a shorter day needs none
        ("abc", None, {"break_after_min": 219}, "06:00 09:20 10:10"),
        ("abcdef", None, {"break_after_min": 270, **WINDOW}, "06:00 09:20 13:10"),
        ("abcdef", "09:35", {"break_after_min": 270, **WINDOW}, "09:00 09:00 16:10"),  # only the yard is in time
        ("ab", "09:35", {"break_after_min": 270, **WINDOW}, "09:15 11:55"),
    ],
)
def test_the_search_and_the_evaluator_place_the_break(tmp_path, names, opens, cells, expected):
    study = study_of(tmp_path, names, opens, **cells)
    solved = quick_solve(study, 50)
    for plan in (solved, drive(study, names), evaluate(study, solved)):
        assert (plan.status, day(plan)) == ("complete", expected)
        assert not any("no break" in notice for notice in plan.notices)


def test_a_long_day_beside_the_window_gets_a_notice(tmp_path):
    plan = quick_solve(study_of(tmp_path, "abcdef", "09:35", **WINDOW), 50)
    assert day(plan) == "09:15 15:55"
    assert any("6.7 h with no break" in notice and "break_after_min" in notice for notice in plan.notices)


def test_a_site_beyond_the_limit_is_explained_by_a_value_that_would_do(tmp_path):
    study = study_of(tmp_path, "a", break_after_min=45)
    assert "Raise break_after_min to 80." in quick_solve(study, 20).unserved[0].message
    assert [fault.kind for fault in drive(study, "a").violations] == ["break"]
    assert quick_solve(with_overrides(study, {"fleet.truck.break_after_min": 80}), 20).status == "complete"


@pytest.mark.parametrize("now", [450, 630, 700])
def test_planning_again_keeps_the_one_break(tmp_path, now):
    study = study_of(tmp_path, "abcdef", break_after_min=270)
    plan = Planner(study).solve(StoppingCriterion(iterations=50), start=quick_solve(study, 50), locks=Locks(now=now))
    assert (plan.status, day(plan)) == ("complete", "06:00 10:20 13:10")


@pytest.mark.parametrize("cells", [{"break_min": None}, {"break_opens": "09:00"}])
def test_half_a_rule_is_refused(tmp_path, cells):
    with pytest.raises(InputError, match="needs break_"):
        study_of(tmp_path, "a", break_after_min=45, **cells)

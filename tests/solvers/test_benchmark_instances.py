"""Each public format is solved by its own convention."""

import pytest

from ecoroute_core.problem.benchmark_readers import load_instance
from tests.builders import quick_solve
from tests.problem.instances import CORDEAU, EXPLICIT, KIM, SCHNEIDER, SOLOMON, TAILLARD, VRPLIB, written


@pytest.mark.parametrize(
    ("text", "rounding", "km", "vehicles", "sites"),
    [
        (SOLOMON, "exact", 42, 2, "123"),
        (VRPLIB, "exact", 2 * 2**0.5 + 2 * 13**0.5, 2, "12"),
        (VRPLIB, "round", 10, 2, "12"),
        (VRPLIB, "dimacs", 2 * 1.4 + 2 * 3.6, 2, "12"),
        (EXPLICIT, "exact", 7, 1, "12"),
        (CORDEAU, "exact", 14, 2, "12"),
        (TAILLARD, "exact", 30, 2, "12"),
        (SCHNEIDER, "exact", 80, 1, ["C7"]),
        (KIM, "exact", 8, 2, "23"),
    ],
    ids=["solomon", "vrplib", "rounded", "dimacs", "explicit", "cordeau", "taillard", "schneider", "kim"],
)
def test_each_format_is_solved_by_its_own_convention(tmp_path, text, rounding, km, vehicles, sites):
    plan = quick_solve(load_instance(written(tmp_path, text), rounding), 500)
    assert (plan.status, plan.totals.km, plan.totals.vehicles) == ("complete", pytest.approx(km), vehicles)
    assert sorted(stop.id for route in plan.routes for stop in route.stops if stop.kind == "site") == list(sites)

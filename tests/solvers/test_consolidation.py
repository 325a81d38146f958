"""Of two otherwise equal plans, the one with fewer vehicles wins."""

import math

import pytest

from tests.builders import TRUCK, quick_solve, write_study

# Each is a full load, and an hour there and back.
SITES = [{"id": n, "x": 15 * math.cos(n), "y": 15 * math.sin(n), "weight_kg": 9} for n in range(12)]
VAN = {**TRUCK, "count": 12, "payload_kg": 10, "shift_start": "08:00", "shift_end": "12:10"}


def one_each(folder, **settings):
    study = write_study(folder, SITES, fleet=[VAN], **settings)
    (folder / "start.csv").write_text("vehicle,type,stop\n" + "".join(f"v{n},truck,{n}\n" for n in range(12)))
    return study, folder / "start.csv"


@pytest.mark.parametrize("method", ["auto", pytest.param("hgls", marks=pytest.mark.slow)])
def test_free_crews_are_not_sent_out_for_one_trip_each(tmp_path, method):
    study, start = one_each(tmp_path)
    plan = quick_solve(study, 5, start=start, method=method)
    assert (plan.status, plan.totals.vehicles, plan.totals.km) == ("complete", 3, pytest.approx(360))


def test_a_plan_that_is_better_with_more_vehicles_keeps_them(tmp_path):
    study, start = one_each(tmp_path, objective={"distance": 1, "balance": 1})
    assert quick_solve(study, 5, start=start).totals.vehicles == 12

import random

import pytest

from ecoroute_core import InputError, evaluate
from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.problem import model
from ecoroute_core.solvers import decomposition, stopping, warm_up
from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.streets.routing.straight_lines import StraightLines
from ecoroute_core.study.overrides import with_overrides
from tests.builders import TRUCK, quick_solve, write_study

VAN = {**TRUCK, "count": 14, "volume_m3": 10, "max_trips": 2, "shift_start": "08:00"}


@pytest.fixture
def city(tmp_path):
    draw = random.Random(1)
    sites = [{"id": n, "x": draw.uniform(-10, 10), "y": draw.uniform(-10, 10), "volume_m3": 1} for n in range(240)]
    clean = {**VAN, "type": "ev", "count": 6, "fuel": "electric", "rate_empty": 0.3, "rate_full": 0.3, "cost_per_km": 1}
    return write_study(tmp_path, sites, fleet=[VAN, clean], objective={"cost": 1})


def split_into_districts(monkeypatch):
    monkeypatch.setattr(decomposition, "WHOLE_UP_TO_SITES", 100)
    monkeypatch.setattr(decomposition, "DISTRICT_SITES", 60)


def test_districts_come_close_to_the_whole_without_its_matrix(city, monkeypatch):
    whole = quick_solve(city, 30_000)
    split_into_districts(monkeypatch)
    sizes, table = [], StraightLines.matrix
    monkeypatch.setattr(
        StraightLines, "matrix", lambda self, stops, *more: sizes.append(len(stops)) or table(self, stops, *more)
    )
    plan = quick_solve(city, 30_000)
    assert plan.status == "complete"
    assert max(sizes) <= 100
    assert plan.totals.cost < 1.05 * whole.totals.cost
    assert len({route.vehicle for route in plan.routes}) == len(plan.routes)


def test_a_fleet_with_no_room_to_spare_serves_every_district(city, monkeypatch):
    split_into_districts(monkeypatch)
    assert quick_solve(with_overrides(city, {"fleet.truck.count": 12, "fleet.ev.count": 0}), 6000).status == "complete"


def test_a_budget_holds_across_districts(city, monkeypatch):
    split_into_districts(monkeypatch)
    budget = 0.8 * quick_solve(city, 12_000).totals.co2_kg
    plan = quick_solve(with_overrides(city, {"caps.co2_kg": budget}), 24_000)
    assert plan.status == "complete"
    assert plan.totals.co2_kg > 0.9 * budget, "no cleaner, and so no dearer, than it has to be"


def test_work_done_stays_put_in_districts(city, monkeypatch):
    split_into_districts(monkeypatch)
    before = quick_solve(city, 600)
    after = Planner(city).solve(StoppingCriterion(iterations=6000), start=before, locks=Locks(now=510))
    done = [
        {
            (r.vehicle, s.id, round(s.start, 4))
            for r in plan.routes
            for s in r.stops
            if s.kind == "site" and s.start < 510
        }
        for plan in (before, after)
    ]
    assert done[0] == done[1] != set()
    assert after.status == "complete"


def test_a_study_over_the_size_limit_is_refused(city, monkeypatch):
    monkeypatch.setattr(model, "MAX_SITES", 200)
    with pytest.raises(InputError, match="240 sites are over the limit of 200"):
        quick_solve(city)


def test_districts_on_streets_give_a_legal_plan_close_to_the_whole(helsinki, monkeypatch):
    minis = {f"fleet.{name}.count": 0 for name in ("compactor", "electric", "cng")} | {"fleet.mini.count": 9}
    study = with_overrides(helsinki, minis | {"fleet.mini.max_sites": 16, "caps": {}})
    whole = quick_solve(study, 3000)
    monkeypatch.setattr(decomposition, "WHOLE_UP_TO_SITES", 100)
    monkeypatch.setattr(decomposition, "DISTRICT_SITES", 50)
    plan = quick_solve(study, 3000)
    assert (plan.status, plan.totals.sites) == ("complete", 120)
    assert whole.totals.cost != plan.totals.cost < 1.05 * whole.totals.cost
    assert evaluate(study, plan).totals == plan.totals


def test_a_short_search_of_many_sites_says_so(city, monkeypatch):
    monkeypatch.setattr(stopping, "SECONDS_BY_SITES", ((240, 60.0),))
    assert "0 s is short for 240 sites. One of 60 s" in Planner(city).solve(StoppingCriterion(0)).notices[0]
    assert not quick_solve(city, 10).notices


def test_the_simple_plan_needs_no_kernel_and_is_complete(city, monkeypatch):
    split_into_districts(monkeypatch)
    monkeypatch.setattr(warm_up, "is_ready", bool)
    monkeypatch.delattr(Annealer, "begin")
    assert Planner(city).sketch().status == "complete"


@pytest.mark.parametrize("cells", [{"count": 0}, {"volume_m3": 0.5}, {"max_km": 0.001}])
def test_a_fleet_that_can_serve_nothing_gives_an_incomplete_plan(city, monkeypatch, cells):
    split_into_districts(monkeypatch)
    plan = quick_solve(with_overrides(city, {"fleet": {"truck": cells, "ev": cells}}), 10)
    assert (plan.status, plan.routes, len(plan.unserved)) == ("incomplete", [], 240)


def test_after_stop_no_district_finds_its_paths_and_the_first_plan_stands(city, monkeypatch):
    split_into_districts(monkeypatch)
    planner = Planner(city)
    planner.prepare("auto")
    planner.callbacks.stop.set()
    monkeypatch.delattr(StraightLines, "matrix")
    plan = planner.solve(StoppingCriterion(iterations=10**9))
    assert plan.status == "complete"
    assert plan.totals.cost <= plan.reference.totals.cost

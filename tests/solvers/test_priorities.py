"""One site of a higher priority comes before any number of a lower one."""

import random
from dataclasses import replace

import pytest

from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion
from tests import random_studies
from tests.builders import TRUCK, quick_solve, write_study
from tests.solvers.test_decomposition import split_into_districts

ONE_LOAD = {**TRUCK, "payload_kg": 100, "max_trips": 1}
every_method = pytest.mark.parametrize(
    "method", [name if name == "auto" else pytest.param(name, marks=pytest.mark.slow) for name in METHODS]
)


def small_sites(count, **cells):
    draw = random.Random(1)
    return [{"id": n, "x": draw.uniform(0, 9), "y": draw.uniform(0, 9), "weight_kg": 1, **cells} for n in range(count)]


def served(plan):
    return {stop.id for route in plan.routes for stop in route.stops if stop.kind == "site"}


@pytest.fixture
def hospital(tmp_path):
    """The hospital fills all but 3 kg of the only load."""
    sites = [*small_sites(80, priority=-1), {"id": "hospital", "x": 40, "y": 0, "weight_kg": 97, "priority": 5}]
    sites[7]["priority"] = sites[9]["priority"] = 0
    return write_study(tmp_path, sites, fleet=[ONE_LOAD], format=2)


@every_method
def test_one_site_comes_before_eighty(hospital, method):
    plan = quick_solve(hospital, 200, method=method)
    assert served(plan) > {"hospital", "7", "9"}
    assert (plan.totals.sites, plan.violations) == (4, [])
    assert {(site.reason, site.priority) for site in plan.unserved} == {("fleet_full", -1)}
    assert "higher priority come first" in plan.unserved[0].message


@pytest.mark.slow
@every_method
def test_every_method_keeps_the_rules_of_format_2(tmp_path, method):
    for seed in range(3):
        study = random_studies.with_format_2_rules(
            random_studies.on_straight_lines(tmp_path / str(seed), seed, 9), seed
        )
        plan = quick_solve(study, 100, method=method)
        assert (plan.violations, bool(plan.routes)) == ([], True)


def test_a_hundred_levels_are_told_apart(tmp_path):
    sites = [{**site, "weight_kg": 10, "priority": 10**15 + site["id"]} for site in small_sites(100)]
    plan = quick_solve(write_study(tmp_path, sites, fleet=[ONE_LOAD], format=2))
    assert served(plan) == set(map(str, range(90, 100)))


def test_a_site_locked_to_its_vehicle_is_not_given_up(hospital):
    before = quick_solve(replace(hospital, sites=hospital.sites[:-1]), 50)
    plan = Planner(hospital).solve(StoppingCriterion(iterations=500), start=before, locks=Locks(frozenset("123")))
    assert served(plan) == {"hospital", "1", "2", "3"}


def test_a_vehicle_in_one_district_is_freed_for_another(tmp_path, monkeypatch):
    split_into_districts(monkeypatch)
    urgent = [{"id": f"u{n}", "x": 60 + n, "y": 50, "weight_kg": 9, "priority": 1} for n in range(20)]
    study = write_study(tmp_path, small_sites(240, weight_kg=3) + urgent, fleet=[ONE_LOAD | {"count": 3}], format=2)
    plan = quick_solve(study, 1200)
    assert (plan.violations, plan.unserved_rank[0]) == ([], 0)
    assert plan.totals.collected_kg > 290

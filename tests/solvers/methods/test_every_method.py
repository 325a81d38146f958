"""What holds for each published method, whatever it does inside."""

import threading

import pytest

from ecoroute_core.plans.locks import Locks
from ecoroute_core.solvers import chain
from ecoroute_core.solvers.planning import Planner
from ecoroute_core.solvers.running import Effort, Watch
from ecoroute_core.solvers.searching import METHODS
from ecoroute_core.study.overrides import with_overrides
from tests import random_studies
from tests.builders import TRUCK, quick_solve, stop_ids, write_study

PUBLISHED = [name for name in METHODS if name != "auto"]
every_method = pytest.mark.parametrize("method", PUBLISHED)


def test_the_names_are_fixed():
    assert list(METHODS) == ["auto", "hgls", "gls", "vnts", "alns-ts", "ga", "pso", "sa"]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("make", [random_studies.on_straight_lines, random_studies.on_streets])
def test_plans_are_legal_and_score_as_the_search_believed(tmp_path, make, seed):
    study = make(tmp_path, seed, 12 if make is random_studies.on_straight_lines else 8)
    if seed % 3 == 0:
        study = with_overrides(study, {"objective.balance": 0.5, "caps.co2_share": 0.8, "caps.co2_kg_per_km": 0.7})
    planner = Planner(study)
    instance = planner.instance.aimed_at(planner.goal, planner.reference.totals.terms)
    for method in PUBLISHED:
        effort = Effort(iterations=60, seed=seed)
        outcome = METHODS[method](instance, [], planner.servable_sites, effort, Watch(), warm=False)
        plan = planner.score(outcome.tours)
        assert plan.violations == [], method
        assert plan.totals.sites == len(planner.servable_sites) - outcome.rank.unserved, method
        assert plan.objective == pytest.approx(outcome.rank.cost, rel=2e-5, abs=1e-9), method
        assert all(cap.met for cap in plan.caps) == (not outcome.rank.cap_miss), method

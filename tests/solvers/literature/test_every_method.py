"""What holds for each published method, whatever it does inside."""

import pytest

from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.solvers import annealer
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.overrides import with_overrides
from tests import random_studies
from tests.builders import TRUCK, quick_solve, stop_ids, write_study
from tests.plans.dispatch.test_locks import begun, vehicle_of
from tests.solvers.literature.local_searches import scattered, sites_at
from tests.solvers.test_cap_advice import EV, PRICES
from tests.solvers.test_decomposition import split_into_districts

PUBLISHED = [name for name in METHODS if name != "auto"]
every_method = pytest.mark.parametrize("method", PUBLISHED)


def test_the_names_are_fixed():
    assert list(METHODS) == ["auto", "hgls", "gls", "vnts", "alns-ts", "ga", "pso", "sa"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("make", [random_studies.on_straight_lines, random_studies.on_streets])
def test_plans_are_legal_and_score_as_the_search_believed(tmp_path, make, seed):
    study = make(tmp_path, seed, 12 if make is random_studies.on_straight_lines else 8)
    if seed % 3 == 0:
        study = with_overrides(study, {"objective.balance": 0.5, "caps.co2_share": 0.8, "caps.co2_kg_per_km": 0.7})
    planner = Planner(study)
    compiled = planner.compiled.with_objective(planner.objective, planner.reference.totals.terms)
    for method in PUBLISHED:
        stopping = StoppingCriterion(iterations=60, seed=seed)
        outcome = METHODS[method](compiled, [], planner.servable_sites, stopping, Callbacks(), warm=False)
        plan = planner.score(outcome.tours)
        assert plan.violations == [], method
        assert plan.totals.sites == len(planner.servable_sites) - outcome.fitness.unserved, method
        assert plan.objective == pytest.approx(outcome.fitness.cost, rel=2e-5, abs=1e-9), method
        assert all(cap.met for cap in plan.caps) == (not outcome.fitness.cap_miss), method


@pytest.fixture
def town(tmp_path):
    fleet = [{**TRUCK, "count": 4, "payload_kg": 8, "max_trips": 2, "shift_start": "08:00"}]
    return write_study(tmp_path, sites_at(scattered(40), weight_kg=1, service_min=5), fleet=fleet)


@pytest.mark.slow
@every_method
def test_a_seed_repeats_and_a_larger_budget_improves_without_the_default_search(town, method, monkeypatch):
    planner = Planner(town)
    planner.prepare(method)
    monkeypatch.delattr(annealer.Annealer, "run")
    counts = 30, 30, 6000 if method in {"ga", "pso", "sa"} else 600
    first, again, longer = (planner.solve(StoppingCriterion(iterations=count), method=method) for count in counts)
    assert (first, first.made_by.method) == (again, method)
    assert longer.objective < min(first.objective, 1) - 0.001


@every_method
def test_progress_and_plans_are_reported_and_stop_is_heeded(town, method):
    shares, shown = [], []

    def report(progress):
        if progress.message == "Searching for better routes":
            shares.append(progress.share)
            if len(shown) >= 2:
                callbacks.stop.set()

    callbacks = Callbacks(report, improved=lambda tours: shown.append(tours()))
    planner = Planner(town, callbacks)
    plan = planner.solve(StoppingCriterion(iterations=10**9), method=method)
    assert plan.status == "complete"
    assert shares == sorted(shares)
    assert 0 < shares[-1] < 1
    assert plan.objective <= planner.score(shown[-1]).objective + 1e-9


@every_method
@pytest.mark.parametrize("stopping", [{"iterations": 0}, {"iterations": None, "seconds": 0}])
def test_a_budget_of_zero_still_gives_a_whole_plan(town, method, stopping):
    assert quick_solve(town, method=method, **stopping).status == "complete"


@every_method
@pytest.mark.parametrize(("count", "payload_kg", "served"), [(1, 9, 1), (2, 9, 2), (3, 2, 2), (1, 0.5, 0)])
def test_tiny_and_overfull_studies(tmp_path, method, count, payload_kg, served):
    fleet = [{**TRUCK, "payload_kg": payload_kg, "max_trips": 1}]
    plan = quick_solve(write_study(tmp_path, sites_at(scattered(count), weight_kg=1), fleet=fleet), 80, method=method)
    assert (plan.totals.sites, len(plan.unserved), plan.violations) == (served, count - served, [])


@pytest.mark.slow
@every_method
def test_a_cap_moves_the_work_to_the_cleaner_truck(tmp_path, method):
    study = write_study(tmp_path, sites_at(scattered(8)), fleet=[TRUCK, EV], **PRICES)
    free = quick_solve(study, 600, method=method)
    capped = quick_solve(with_overrides(study, {"caps.co2_kg": free.totals.co2_kg / 2}), 1500, method=method)
    assert [route.type for route in free.routes] == ["truck"]
    assert capped.status == "complete"


@every_method
def test_a_start_plan_is_never_made_worse(town, method):
    good = quick_solve(town, 5000)
    assert quick_solve(town, 40, method=method, start=good).objective <= good.objective + 1e-9


@every_method
def test_work_done_and_locks_stay_put(town, method):
    before = quick_solve(town, 0)
    kept, lost = before.routes[:2]
    last = stop_ids(before.routes[2])[-2]
    locks = Locks(now=520, routes=frozenset([kept.vehicle]), retired=frozenset([lost.vehicle]), sites=frozenset([last]))
    plan = Planner(town).solve(StoppingCriterion(iterations=200), method=method, start=before, locks=locks)
    assert plan.status == "complete"
    assert kept in plan.routes
    assert begun(plan, 520) == begun(before, 520) != {}
    assert vehicle_of(plan)[last] == before.routes[2].vehicle


@every_method
def test_a_large_study_is_planned_in_districts(tmp_path, method, monkeypatch):
    split_into_districts(monkeypatch)
    fleet = [{**TRUCK, "count": 9, "payload_kg": 8, "max_trips": 2}]
    plan = quick_solve(write_study(tmp_path, sites_at(scattered(120), weight_kg=1), fleet=fleet), 300, method=method)
    assert plan.status == "complete"
    assert plan.totals.km <= plan.reference.totals.km + 1e-6

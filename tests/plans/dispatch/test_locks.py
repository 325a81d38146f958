from dataclasses import replace

import pytest

from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.study.overrides import with_overrides
from tests import random_studies
from tests.builders import quick_solve


def again(study, plan, **locks):
    return Planner(study).solve(StoppingCriterion(iterations=1500), start=plan, locks=Locks(**locks))


def begun(plan, now):
    figures = ("start", "km", "load_kg", "load_m3")
    return {
        (route.vehicle, stop.id): [*(round(getattr(stop, name), 5) for name in figures), round(stop.driving.co2_kg, 5)]
        for route in plan.routes
        for stop in route.stops
        if stop.kind == "site" and stop.start < now
    }


def vehicle_of(plan):
    return {stop.id: route.vehicle for route in plan.routes for stop in route.stops if stop.kind == "site"}


@pytest.fixture(scope="module")
def study(helsinki):
    return with_overrides(helsinki, {"caps": {}})


def test_work_done_stays_put_when_a_truck_breaks_down(study, helsinki_plan):
    lost = helsinki_plan.routes[0].vehicle
    plan = again(study, helsinki_plan, now=570, retired=frozenset([lost]))
    assert plan.status == "complete"
    assert begun(plan, 570) == begun(helsinki_plan, 570) != {}
    assert {site for site, vehicle in vehicle_of(plan).items() if vehicle == lost} == {
        site for vehicle, site in begun(plan, 570) if vehicle == lost
    }


def test_a_site_added_during_the_day_is_served_later(study, helsinki_plan):
    extra = study.sites[0].model_copy(update={"id": "new", "lat": study.sites[0].lat + 2e-5, "closes": None})
    plan = again(replace(study, sites=(extra, *study.sites)), helsinki_plan, now=600)
    assert (plan.status, plan.totals.sites) == ("complete", 121)
    assert begun(plan, 600) == begun(helsinki_plan, 600)


def test_locked_routes_and_sites_resist_a_new_objective(study, helsinki_plan):
    first, second = helsinki_plan.routes[:2]
    sites = frozenset([stop.id for stop in second.stops if stop.kind == "site"][:10])
    plan = again(
        with_overrides(study, {"objective": {"co2": 1}}), helsinki_plan, routes=frozenset([first.vehicle]), sites=sites
    )
    assert first in plan.routes
    assert {vehicle_of(plan)[site] for site in sites} == {second.vehicle}
    assert plan.totals.co2_kg < helsinki_plan.totals.co2_kg


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_planning_again_keeps_the_past_and_every_rule(tmp_path, seed):
    study = (random_studies.on_streets if seed % 2 else random_studies.on_straight_lines)(tmp_path, seed, 9)
    before = quick_solve(study, 300)
    starts = sorted(stop.start for route in before.routes for stop in route.stops)
    now = starts[len(starts) // 2] + 0.5
    plan = again(with_overrides(study, {"objective": {"time": 1}}), before, now=now)
    assert (plan.violations, begun(plan, now)) == ([], begun(before, now))
    assert plan.totals.sites >= before.totals.sites

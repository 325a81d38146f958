from dataclasses import replace

import pytest

from ecoroute_core.analysis.policy.effects import FIGURES, MIN_SPREAD, measure_effect
from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.views.common.wording import headlines_against
from ecoroute_core.views.plan.effect_wording import effect_footnote, effect_remarks, same_vehicle_figures
from tests.builders import write_study
from tests.solvers.test_near_ties import COMPACTOR, ELECTRIC, PRICES, SITES


@pytest.fixture
def planner(tmp_path):
    """The compactor costs 100 and emits 12 kg, from 4 L of diesel; the electric truck costs 103 and emits 8 kg."""
    return Planner(write_study(tmp_path, SITES, fleet=[COMPACTOR, ELECTRIC], **PRICES))


def measured(planner, changes, plan=None, iterations=200, callbacks=None, **options):
    plan = plan or planner.score([Tour("", "compactor", (0, 1))])
    changed = Planner(with_overrides(planner.study, changes), callbacks or Callbacks(), plan.reference)
    return plan, measure_effect(planner.study, plan, changed, StoppingCriterion(iterations=iterations), **options)


def changes_of(effect):
    return [figure.change for figure in headlines_against(effect.after, effect.before, effect.spread)]


def test_a_fleet_that_wins_by_a_hair_is_named_and_does_not_pass_for_the_effect(planner):
    plan, effect = measured(planner, {"fuels.diesel.price": 2})
    assert effect.before is plan
    assert changes_of(effect)[:2] == ["No change", "+4 %, was 100"]
    assert effect_remarks(effect, plan) == [
        "The vehicles stay the same. For 1 % less cost, one electric truck in place of the compactor cuts CO₂ by a "
        "third, to 8.0 kg."
    ]
    assert same_vehicle_figures(effect) == []


def test_a_new_fleet_has_the_same_vehicles_beside_it(planner):
    plan, effect = measured(planner, {"fuels.diesel.price": 4})
    assert changes_of(effect)[:2] == ["-33 %, was 12.0 kg", "+3 %, was 100"]
    assert same_vehicle_figures(effect)[:2] == ["Same vehicles: 12.0 kg (no change)", "Same vehicles: 112 (+12 %)"]
    assert effect_remarks(effect, plan) == ["The best fleet changes: one electric truck in place of the compactor."]


def test_same_vehicles_that_miss_a_new_budget_say_so(planner):
    plan, effect = measured(planner, {"caps.co2_kg": 10})
    assert "missed by 2.00: 12.0 of 10.0 kg" in effect_remarks(effect, plan)[1]
    assert effect_footnote(effect).startswith("Each tonne of CO₂ saved costs 750.")


def test_a_budget_that_nothing_meets_keeps_its_advice(planner):
    _, effect = measured(planner, {"caps.co2_kg": 10, "fleet.electric.count": 0})
    assert "one more vehicle of type electric meets it" in effect.after.caps[0].lever


@pytest.mark.parametrize(("method", "fleet"), [("auto", "compactor"), ("edited", "electric")])
def test_a_better_before_is_used_and_named_unless_a_person_chose_the_fleet(planner, method, fleet):
    working = planner.score([Tour("", "electric", (0, 1))], method=method)
    _, effect = measured(planner, {"name": "The same day"}, working)
    assert effect.before.vehicles_used == effect.after.vehicles_used == {fleet: 1}
    assert set(changes_of(effect)) == {"No change"}
    said = "your working plan stays at 8.0 kg and 103." in " ".join(effect_remarks(effect, working))
    assert said == (method == "auto")


def test_stopping_gives_the_best_so_far_with_a_warning(planner):
    callbacks = Callbacks()
    plan, effect = measured(
        planner, {"fuels.diesel.price": 1.5}, None, 200, callbacks, publish=lambda _: callbacks.stop.set()
    )
    assert effect.after.totals.cost == pytest.approx(102)
    assert effect_remarks(effect, plan)[0].startswith("Stopped early")


def test_a_change_that_changes_nothing_has_no_effect_however_much_searches_differ(helsinki, helsinki_plan):
    _, effect = measured(Planner(helsinki), {"days_per_year": 100}, helsinki_plan, iterations=1000)
    assert set(changes_of(effect)) == {"No change"}
    assert any(effect.spread[name] > 2 * MIN_SPREAD * getattr(effect.after.totals, name) for name in FIGURES)


def test_a_small_change_off_the_aim_is_clear_only_on_the_same_routes(tmp_path):
    sites = [{"id": "a", "x": 10, "y": 0, "weight_kg": 60}, {"id": "b", "x": 0.1, "y": 0, "weight_kg": 60}]
    truck = {"type": "truck", "count": 1, "payload_kg": 120, "rate_empty": 0.3, "rate_full": 0.3}
    planner = Planner(write_study(tmp_path, sites, fleet=[truck]))  # for distance
    plan = planner.solve(StoppingCriterion(iterations=50))
    thirstier = measured(planner, {"fleet.truck.rate_empty": 0.306, "fleet.truck.rate_full": 0.306}, plan)[1]
    assert changes_of(thirstier)[0].startswith("+2 %")
    smaller = measured(planner, {"fleet.truck.payload_kg": 60}, plan)[1]
    assert changes_of(smaller)[0].startswith("No clear change")
    assert smaller.after.totals.km - plan.totals.km > smaller.spread["km"]


def test_a_difference_within_the_spread_is_no_clear_change(planner):
    _, effect = measured(planner, {"fuels.diesel.price": 1.5})
    assert changes_of(effect)[1] == "+2 %, was 100"
    assert changes_of(replace(effect, spread={"cost": 2.5}))[1] == "No clear change, was 100"

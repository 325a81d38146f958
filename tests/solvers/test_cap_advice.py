import pytest

from tests.builders import TRUCK, quick_solve, write_study

# A 10 km round trip: diesel costs 2 and emits 5 kg; electricity costs 10 and emits 1 kg.
SITE = {"id": 1, "x": 5, "y": 0}
EV = {"type": "ev", "count": 1, "fuel": "electric", "rate_empty": 1}
PRICES = {
    "objective": {"cost": 1},
    "fuels": {"diesel": {"price": 1, "co2_kg": 2.5}, "electric": {"price": 1, "co2_kg": 0.1}},
}


def test_a_binding_cap_is_priced_per_tonne_and_a_slack_one_is_not(tmp_path):
    plan = quick_solve(
        write_study(tmp_path, [SITE], fleet=[TRUCK, EV], caps={"co2_kg": 4, "co2_kg_per_km": 9}, **PRICES)
    )
    assert [cap.cost_per_t for cap in plan.caps] == [pytest.approx(8 / 0.004), None]


def test_a_cap_that_another_makes_needless_costs_nothing_of_its_own(tmp_path):
    plan = quick_solve(write_study(tmp_path, [SITE], fleet=[TRUCK, EV], caps={"co2_kg": 4, "fuel_l": 1}, **PRICES))
    assert [(cap.met, cap.cost_per_t) for cap in plan.caps] == [(True, None), (True, None)]


def test_a_missed_cap_names_the_vehicle_that_would_meet_it(tmp_path):
    plan = quick_solve(write_study(tmp_path, [SITE], fleet=[TRUCK, {**EV, "count": 0}], caps={"co2_kg": 4}, **PRICES))
    assert plan.caps[0].lever.endswith("A plan with one more vehicle of type ev meets it, at 1.")


def test_a_missed_cap_says_how_much_cleaner_the_fleet_must_be(tmp_path):
    plan = quick_solve(write_study(tmp_path, [SITE], caps={"co2_kg": 4}, **PRICES))
    assert "emit 20 % less" in plan.caps[0].lever


def test_a_ceiling_met_by_driving_further_is_warned_of(tmp_path):
    sites = [{**SITE, "weight_kg": 1000}, {"id": 2, "x": 5, "y": 1}]
    plan = quick_solve(
        write_study(tmp_path, sites, fleet=[{**TRUCK, "payload_kg": 1000}], caps={"co2_kg_per_km": 0.65}, **PRICES)
    )
    assert (plan.status, plan.totals.trips) == ("complete", 2)
    assert "raised total CO2" in plan.notices[0]


def test_a_cost_per_tonne_within_the_spread_of_the_search_is_not_given(tmp_path):
    nearly_as_cheap = {**EV, "rate_empty": 0.201}
    plan = quick_solve(write_study(tmp_path, [SITE], fleet=[TRUCK, nearly_as_cheap], caps={"co2_kg": 4}, **PRICES))
    assert [(cap.met, cap.cost_per_t, cap.unclear) for cap in plan.caps] == [(True, None, True)]

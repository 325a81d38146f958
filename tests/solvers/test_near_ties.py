import json

import pytest
from rich.console import Console

from ecoroute_core import Plan
from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.near_ties import near_ties
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.views.plan.fleet_wording import near_tie_text, swap_text
from ecoroute_core.views.plan.summary import summary
from tests.builders import write_study
from tests.commands.running import ecoroute

# A 20 km round trip. The compactor costs 100 and emits 12 kg; the electric truck costs 103 and emits 8 kg.
SITES = [{"id": 1, "x": 5, "y": 0}, {"id": 2, "x": 10, "y": 0}]
COMPACTOR = {"type": "compactor", "count": 1, "rate_empty": 0.2, "fixed_cost": 96}
ELECTRIC = {"type": "electric", "count": 1, "fuel": "electric", "rate_empty": 1, "fixed_cost": 83}
PRICES = {
    "objective": {"cost": 1},
    "fuels": {"diesel": {"price": 1, "co2_kg": 3}, "electric": {"price": 1, "co2_kg": 0.4}},
}


def with_ties(folder, other=ELECTRIC, stops=(0, 1), **settings):
    planner = Planner(write_study(folder, SITES, fleet=[COMPACTOR, other], **PRICES, **settings))
    plan = planner.score([Tour("", "compactor", (0, 1))])
    others = [[Tour("electric-1", "electric", stops)]] * 2
    ties = near_ties(planner.model, planner.objective, plan, others)
    return planner, plan.model_copy(update={"near_ties": ties})


def test_a_near_tie_is_kept_once_said_in_words_and_can_be_taken_from_the_file(tmp_path):
    planner, plan = with_ties(tmp_path)
    plan.save(tmp_path / "plan.json")
    (tie,) = Plan.load(tmp_path / "plan.json").near_ties
    assert near_tie_text(plan, tie) == (
        "For 3 % more cost, one electric truck in place of the compactor cuts CO₂ by a third, to 8.0 kg."
    )
    taken = planner.evaluate(tie)
    assert (taken.totals, taken.vehicles_used, taken.status) == (tie.totals, {"electric": 1}, "complete")


@pytest.mark.parametrize(
    "case",
    [
        {"other": {**ELECTRIC, "fixed_cost": 86}},
        {"other": {**ELECTRIC, "rate_empty": 1.45, "fixed_cost": 72}},
        {"stops": (1,)},
        {"other": {**ELECTRIC, "rate_empty": 2, "fixed_cost": 61}, "caps": {"co2_kg": 13}},
        {"other": {**ELECTRIC, "max_km": 15}},
    ],
    ids=["too dear", "much the same", "leaves a site", "misses a cap", "breaks a rule"],
)
def test_other_fleets_leave_no_trace_in_the_file(tmp_path, case):
    _, plan = with_ties(tmp_path, **case)
    assert "near_ties" not in json.loads(plan.model_dump_json())


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ({"mini": 2, "compactor": 1, "e-van": 2}, "adding two e-vans"),
        ({"mini": 1, "compactor": 1}, "doing without one mini truck"),
        ({"cng": 1, "e-van": 1}, "using one cng truck and one e-van in place of the two mini trucks and the compactor"),
    ],
)
def test_a_change_of_fleet_in_words(new, words):
    assert swap_text({"mini": 2, "compactor": 1}, new) == words


def test_the_summary_names_a_near_tie_and_evaluate_takes_it(tmp_path):
    _, plan = with_ties(tmp_path)
    plan.save(tmp_path / "plan.json")
    console = Console(width=200, record=True)
    console.print(summary(plan))
    assert "by a third, to 8.0 kg. To take it, evaluate the plan file with --near-tie 1." in console.export_text()
    taken = ecoroute("evaluate", tmp_path, tmp_path / "plan.json", "--near-tie", 1, "--out", tmp_path / "taken.json")
    assert (taken.returncode, Plan.load(tmp_path / "taken.json").totals) == (0, plan.near_ties[0].totals)
    assert "no near tie 2" in ecoroute("evaluate", tmp_path, tmp_path / "plan.json", "--near-tie", 2).stderr

"""A row in the table of objective terms is all that a linear term needs."""

import subprocess
import sys
from pathlib import Path

import pytest

from ecoroute_core import load_study
from ecoroute_core.plans.evaluation.evaluator import evaluate_tours
from ecoroute_core.solvers.annealer import Annealer, named
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.planner import Planner
from tests.builders import TRUCK, write_study

# The schema is built from the table on import, so the row is added in a new process, before anything else is imported.
WITH_THE_ROW = """
import sys
from ecoroute_core.study.schema import objective_terms as table

def rates(own):
    return table.Rates(per_km=own.vehicle.payload_kg / 100, per_hour=7, per_fuel=3, per_pollutant=11, per_route=5)

table.TERMS += (table.Term("wear", "wear_points", rates, "Wear.", "Little wear", "wear"),)
from tests.problem.test_added_term import compare_kernel_and_evaluator
compare_kernel_and_evaluator(sys.argv[1])
"""
PAYLOADS_KG = {"heavy": 900, "light": 300}


def compare_kernel_and_evaluator(folder):
    planner = Planner(load_study(folder, overrides={"objective": {"wear": 1}}))
    annealer = Annealer(planner.compiled.with_objective(planner.objective, planner.reference.totals.terms), 1)
    annealer.begin([], range(planner.model.site_count))
    annealer.run(50, 0.01, 0.01)
    plan = evaluate_tours(planner.model, named(annealer.tours(WORKING)), planner.reference)
    assert {route.type for route in plan.routes} == set(PAYLOADS_KG)
    assert plan.totals.external_cost > 0
    by_hand = sum(
        route.km * PAYLOADS_KG[route.type] / 100
        + 7 * route.hours
        + 3 * route.fuel["diesel"]
        + 11 * route.external_cost
        + 5
        for route in plan.routes
    )
    assert plan.totals.wear_points == pytest.approx(by_hand)
    assert plan.objective == pytest.approx(by_hand / planner.reference.totals.wear_points, rel=1e-5)
    assert annealer.search.state["accepted_cost"][0] == pytest.approx(plan.objective, rel=2e-5)


def test_an_added_term_is_weighed_by_the_kernel_and_totalled_by_the_evaluator_alike(tmp_path):
    sites = [{"id": n, "x": n + 1, "y": n % 3, "weight_kg": 150, "service_min": 4} for n in range(8)]
    common = TRUCK | {"max_trips": 1, "emission_class": "truck-7.5t-euro3"}
    fleet = [common | {"type": name, "payload_kg": kg} for name, kg in PAYLOADS_KG.items()]
    write_study(tmp_path, sites, fleet=fleet, prices={"nox_per_t": 20_000})
    root = Path(__file__).resolve().parents[2]
    done = subprocess.run(
        [sys.executable, "-c", WITH_THE_ROW, tmp_path], cwd=root, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr

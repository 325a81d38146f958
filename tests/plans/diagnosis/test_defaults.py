from pathlib import Path

import pytest

from ecoroute_core import Plan
from ecoroute_core.plans.diagnosis.defaults import defaults_of
from ecoroute_core.study.schema.factors import presets
from tests.builders import TRUCK, Town, write_csv, write_study
from tests.commands.running import ecoroute

BARE = [
    "no service time", "no weight", "no fuel price", "no crew cost", "no currency", "no tip", "no unloading time",
    "no vehicle capacity", "no vehicle size", "no shift",
]  # fmt: skip


def test_check_the_summary_and_the_plan_name_the_same_defaults(tmp_path):
    study = Town("a.D.1.b", "ab").study(tmp_path)
    routes = write_csv(tmp_path / "routes.csv", [{"vehicle": "v", "type": "truck", "stop": 1}])
    runs = ecoroute("check", tmp_path), ecoroute("evaluate", tmp_path, routes, "--out", tmp_path / "plan.json")
    defaults = Plan.load(tmp_path / "plan.json").defaults
    assert ([default.name for default in defaults], defaults) == (BARE, defaults_of(study))
    for run in runs:
        assert run.returncode == 0
        assert [default for default in defaults if str(default) not in " ".join(run.stdout.split())] == []


def test_a_study_that_says_it_all_has_none(helsinki):
    assert defaults_of(helsinki) == []


def test_a_stated_zero_is_no_default_and_an_assumed_figure_is_one(tmp_path):
    sites = [
        {"id": 1, "x": 1, "y": 0, "service_min": 0, "weight_kg": 0},
        {"id": 2, "x": 2, "y": 0, "service_min": 2, "weight_kg": 70, "assumed": "weight_kg"},
        {"id": 3, "x": 3, "y": 0, "weight_kg": 70},
    ]
    fleet = [{**TRUCK, "fixed_cost": 0}, {**TRUCK, "type": "spare", "count": 0, "fuel": "cng"}]
    found = {default.name: default.message for default in defaults_of(write_study(tmp_path, sites, fleet=fleet))}
    assert "1 of 3 sites" in found["no service time"]
    assert "1 of 3 sites" in found["assumed weights"]
    assert "cng" not in found["no fuel price"]
    assert found.keys().isdisjoint({"no weight", "no crew cost", "no vehicle size"})


@pytest.mark.parametrize("source", ["command", "manual"])
def test_every_preset_is_listed(source):
    manual = Path(__file__).parents[3] / "docs" / "importing.md"
    text = ecoroute("presets").stdout if source == "command" else manual.read_text("utf-8")
    assert [name for name in presets() if name not in text] == []


def test_one_preset_is_shown_with_its_sources():
    assert "Khalid et al. 2026" in ecoroute("presets", "compactor-6m3").stdout
    assert "Did you mean 'mini-3m3'?" in ecoroute("presets", "mini-3m").stderr

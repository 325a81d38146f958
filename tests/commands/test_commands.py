import json

import numpy as np
import pytest

from tests.builders import TRUCK, write_study
from tests.commands.running import ecoroute, ecoroute_process
from tests.problem.instances import SOLOMON, written

SITES = [{"id": "[red]1[/red]", "x": 3, "y": 4, "weight_kg": 500}]


@pytest.fixture
def folder(tmp_path):
    return write_study(tmp_path / "study", SITES, fleet=[{**TRUCK, "payload_kg": 1000}]).folder


def test_solve_then_evaluate(folder, tmp_path):
    before = sorted(folder.iterdir())
    solved = ecoroute("solve", folder, "--iterations", 50, "--out", tmp_path / "a.json")
    evaluated = ecoroute("evaluate", folder, tmp_path / "a.json", "--out", tmp_path / "b.json")
    assert (solved.returncode, evaluated.returncode) == (0, 0)
    assert "10.0 km" in solved.stdout
    first, second = (json.loads((tmp_path / name).read_text()) for name in ("a.json", "b.json"))
    assert (first["format"], first["status"], first["made_by"]["method"]) == (1, "complete", "auto")
    assert first["totals"] == second["totals"]
    assert sorted(folder.iterdir()) == before


def test_an_incomplete_plan_is_written_and_exits_with_3(folder, tmp_path):
    result = ecoroute(
        "solve", folder, "--iterations", 50, "--set", "fleet.truck.payload_kg=100", "--out", tmp_path / "a.json"
    )
    assert result.returncode == 3
    assert "[red]1[/red] (too_large)" in result.stdout
    assert json.loads((tmp_path / "a.json").read_text())["status"] == "incomplete"


def test_bad_input_exits_with_2_and_overwrites_nothing(folder, tmp_path):
    (tmp_path / "a.json").write_text("precious")
    with ecoroute_process("solve", folder, "--set", "caps.co2=1", "--out", tmp_path / "a.json") as solving:
        _, logged = solving.communicate()
    assert (solving.returncode, logged) == (2, "--set, key caps.co2: there is no such key. Did you mean 'co2_kg'?\n")
    assert (tmp_path / "a.json").read_text() == "precious"


def test_a_plan_never_replaces_a_table(folder):
    assert ecoroute("solve", folder, "--out", folder / "sites.csv").returncode == 2


def test_matrix(folder, tmp_path):
    assert ecoroute("matrix", folder, "--out", tmp_path / "m.npz").returncode == 0
    with np.load(tmp_path / "m.npz") as matrix:
        assert (matrix["ids"].tolist(), matrix["km"].tolist()) == ([SITES[0]["id"], "D"], [[0, 5], [5, 0]])


def test_fewest_vehicles_comes_before_distance(tmp_path):
    result = ecoroute(
        "solve",
        written(tmp_path, SOLOMON),
        "--objective",
        "vehicles",
        "--iterations",
        500,
        "--out",
        tmp_path / "p.json",
    )
    totals = json.loads((tmp_path / "p.json").read_text())["totals"]
    assert (result.returncode, totals["vehicles"], totals["km"]) == (0, 1, 62)

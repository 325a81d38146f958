import csv
import signal
import sys

import pytest

from ecoroute_core import InputError, Plan, solve
from ecoroute_core.cli import program
from tests.analysis.policy.towns import spiral
from tests.builders import write_study
from tests.commands.running import ecoroute_process
from tests.problem.instances import SOLOMON, written


def methods(*arguments):
    return program(["methods", *map(str, arguments)], standalone_mode=False)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_gamma_study_raises_the_loaded_rate_and_keeps_one_reference(tmp_path, capfd):
    truck = {"type": "ev", "count": 1, "fuel": "electric", "payload_kg": 100, "rate_empty": 2, "rate_full": 2}
    sites = [{"id": "a", "x": 10, "y": 0, "weight_kg": 100}]
    study, out = write_study(tmp_path / "study", sites, fleet=[truck], objective={"energy": 1}), tmp_path / "out"
    (out / "plans").mkdir(parents=True)
    for name in ("ga.json", "mine.json"):
        (out / "plans" / name).write_text("{}")
    options = ["--methods", "auto,sa", "--runs", 2, "--iterations", 5, "--workers", 1, "--gamma", "0,0.10"]
    assert not methods(study.folder, *options, "--out", out)

    summary = rows(out / "summary.csv")
    # 10 km out empty and 10 km home full, at 2 kWh a km.
    assert [float(row["energy_kwh_mean"]) for row in summary] == pytest.approx([40, 40, 42, 42])
    assert [float(row["objective_mean"]) for row in summary] == pytest.approx([1, 1, 1.05, 1.05], abs=1e-5)
    assert Plan.load(out / "plans/gamma-0.10/sa.json").totals.energy_kwh == pytest.approx(42)
    assert [path.name for path in out.glob("plans/*.json")] == ["mine.json"]
    assert [(row["gamma"], row["rounds"]) for row in rows(out / "friedman.csv")] == [("0", "2"), ("0.1", "2")]
    printed = capfd.readouterr().out
    assert "from 40.0 to 42.0 kWh (+5.0 %)" in printed
    assert "not like for like" in printed
    assert 'aria-label="Energy, kWh, mean by Gamma' in (out / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_each_run_is_the_plan_that_solve_gives_for_its_seed(tmp_path):
    study, out = spiral(tmp_path / "study"), tmp_path / "out"
    options = ["--methods", "sa,auto", "--runs", 2, "--iterations", 8, "--seed", 7, "--workers", 2]
    assert not methods(study.folder, *options, "--out", out)
    runs, moments = rows(out / "runs.csv"), rows(out / "convergence.csv")
    assert [(run["method"], run["seed"]) for run in runs] == [("sa", "7"), ("auto", "7"), ("sa", "8"), ("auto", "8")]
    for run in runs:
        plan = solve(study, method=run["method"], iterations=8, seed=int(run["seed"]), workers=1)
        assert (float(run["km"]), float(run["co2_kg"])) == (plan.totals.km, plan.totals.co2_kg)
        curve = [float(row["km"]) for row in moments if (row["method"], row["run"]) == (run["method"], run["run"])]
        assert len(curve) > 1
        assert curve[-1] == plan.totals.km == pytest.approx(min(curve))
    best_km = min(float(run["km"]) for run in runs if run["method"] == "sa")
    assert Plan.load(out / "plans/sa.json").totals.km == pytest.approx(best_km)


@pytest.mark.slow
@pytest.mark.usefixtures("compiled_solver")
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_finished_runs(tmp_path):
    options = ["--methods", "auto", "--runs", "1000", "--iterations", "500", "--workers", "1", "--out", tmp_path]
    source = [written(tmp_path, SOLOMON), "--objective", "vehicles"]
    with ecoroute_process("methods", *source, *options) as comparing:
        try:
            assert any(line.startswith("Making run") and "run 1 " not in line for line in comparing.stderr)
            comparing.send_signal(signal.SIGINT)
            printed, logged = comparing.communicate()
        finally:
            comparing.kill()
    assert (comparing.returncode, "stopped early" in printed, "Traceback" in logged) == (3, True, False)
    runs = rows(tmp_path / "runs.csv")
    assert len(runs) < 1000
    assert {(run["km"], run["vehicles"], run.get("co2_kg")) for run in runs} == {("62", "1", None)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--methods", "auto,hgsl"], "Did you mean 'hgls'"),
        (["--methods", ""], "No method is chosen"),
        (["--runs", 0], "runs: found 0"),
        (["--gamma", "0.05"], "no vehicle here has an energy use"),
    ],
)
def test_bad_options_are_refused_before_any_run(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        methods(written(tmp_path, SOLOMON), *options)

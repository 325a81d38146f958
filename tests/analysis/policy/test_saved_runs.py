import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ecoroute_core import InputError, load_study
from ecoroute_core.analysis.policy.saved_runs import Choices, Header, Run, RunStore, fingerprints, runs_folder
from ecoroute_core.analysis.policy.scenarios import compare
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.views.policy.report import report_html
from tests.analysis.policy.towns import HOSTILE, spiral


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return spiral(tmp_path_factory.mktemp("spiral"))


@pytest.fixture(scope="module")
def run(study):
    header = Header(kind="comparison", inputs=fingerprints(study), choices=Choices(usual_fleets=["cng"], seconds=3))
    return Run(header, compare(study, iterations=10, workers=1))


def names(store):
    return [entry.name for entry in store.entries()]


@pytest.mark.parametrize("name", [HOSTILE, "../a/b", "CON", "100%25", "پشاور" * 12, "."])
def test_a_run_is_saved_renamed_and_deleted_under_any_name(tmp_path, run, name):
    store = RunStore(tmp_path / "runs")
    store.save("first", run)
    store.rename("first", name)
    assert names(store) == [name]
    assert RunStore(tmp_path / "runs").load(name) == run
    store.delete(name)
    assert list(tmp_path.rglob("*")) == [store.folder]


def test_no_run_replaces_another(tmp_path, run):
    store = RunStore(tmp_path)
    with ThreadPoolExecutor(4) as writers:
        errors = [future.exception() for future in [writers.submit(store.save, "same", run) for _ in range(4)]]
    assert sorted(type(error).__name__ for error in errors) == ["InputError"] * 3 + ["NoneType"]
    store.save("other", run)
    with pytest.raises(InputError, match="already a run named 'same'"):
        store.rename("other", "same")
    with pytest.raises(InputError, match="no longer there"):
        store.rename("gone", "new")
    with pytest.raises(InputError, match="Give the run a name"):
        store.save("  ", run)
    assert [store.load(name) for name in names(store)] == [run, run]
    assert len(list(tmp_path.iterdir())) == 2


def test_changed_inputs_are_named(study, run):
    assert run.header.changed_inputs(load_study(study.folder)) == []
    changed = with_overrides(study, {"fleet.diesel.count": 9, "prices.co2_per_t": 1})
    assert run.header.changed_inputs(changed) == ["settings", "fleet"]


def test_a_newer_or_damaged_run_is_explained_and_hides_no_other(tmp_path, run):
    store = RunStore(tmp_path)
    store.save("good", run)
    (tmp_path / "run-torn.zip").write_bytes((tmp_path / "run-good.zip").read_bytes()[:300])
    with zipfile.ZipFile(tmp_path / "run-new.zip", "w") as archive:
        archive.writestr("run.json", '{"format": 3}')
    problems = {entry.name: entry.problem for entry in store.entries()}
    assert problems["good"] == ""
    assert "damaged" in problems["torn"]
    with pytest.raises(InputError, match="format 3 is newer"):
        store.load("new")


def test_examples_and_zips_keep_their_runs_among_the_users_data(tmp_path, monkeypatch, helsinki):
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))
    folders = []
    for carbon_price in (1, 2):
        study = spiral(tmp_path / "town", name="Town", prices={"co2_per_t": carbon_price})
        folders.append(runs_folder(load_study(shutil.make_archive(tmp_path / "town", "zip", study.folder))))
    assert runs_folder(study) == study.folder / "runs"
    assert folders[0] == folders[1], "an edited zip keeps its runs"
    assert folders[0].parent == runs_folder(helsinki).parent == tmp_path / "data" / "runs"


def test_runs_saved_in_format_1_still_open(study):
    store = RunStore(Path(__file__).with_name("format_1"))
    comparison, sweep = store.load("comparison"), store.load("sweep")
    assert list(comparison.result.plans()) == ["S0", "S1", "S2", "S3", "S4", "S5"]
    assert comparison.header.changed_inputs(study) == []
    assert "The next truck" in report_html(study, comparison.result, sweep.result)


def test_a_run_saved_in_format_2_still_opens():
    study = load_study(Path(__file__).parents[2] / "study" / "format_2")
    run = RunStore(Path(__file__).with_name("format_2")).load("comparison")
    assert {run.header.format, *(plan.format for plan in run.result.plans().values())} == {2}
    assert run.result.plans()["S1"].unserved_rank == (-1,)
    assert run.header.changed_inputs(study) == []

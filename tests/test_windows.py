"""The product under Windows's habits, as `tests.windows` imitates them."""

import codecs
import os
import shlex
import shutil
import stat
import sys
import time
from pathlib import Path

import pytest

from ecoroute_core import InputError, load_study, save_study
from ecoroute_core.commands.common import quoted
from ecoroute_core.commands.output_folder import write_folder
from ecoroute_core.streets.sources.new_study import new_folder
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.storage.drafts import Draft
from ecoroute_core.study.storage.library import file_stem, keep_streets, keep_study, keep_upload
from ecoroute_core.study.storage.saver import zip_study
from ecoroute_core.support import compiling, folders
from ecoroute_core.support.cache import cache_folder
from tests.builders import TRUCK, Town, write_study
from tests.commands.running import ecoroute
from tests.windows import open_in_excel, without_permission

TOWN = Town("a.D.1.b", "ab")


def version(folder, name):
    return write_study(folder, [{"id": 1, "x": 1, "y": 1, "name": name}], fleet=[{**TRUCK, "type": name}], name=name)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_later(path, old, new):
    changed_ns = time.time_ns() + 10**9  # beyond the grain of the file system's clock
    path.write_bytes(path.read_bytes().replace(old, new))
    os.utime(path, ns=(changed_ns, changed_ns))


@pytest.mark.parametrize("held", ["sites.csv", "fleet.csv", "study.toml"])
def test_a_save_names_the_file_to_close_and_changes_nothing(tmp_path, held):
    folder, new = version(tmp_path / "study", "old").folder, TOWN.study(tmp_path / "new")
    before = contents(folder)
    with open_in_excel(folder / held), pytest.raises(InputError, match=f"{held} .* is open .* Close it"):
        save_study(new, folder)
    assert contents(folder) == before
    save_study(new, folder)
    assert load_study(folder) == new


def test_an_open_file_that_needs_no_change_is_no_obstacle(tmp_path):
    save_study(study := version(tmp_path / "first", "old"), folder := tmp_path / "study")
    with open_in_excel(folder / "sites.csv"):
        save_study(with_overrides(study, {"name": "renamed"}), folder)
    assert load_study(folder).settings.name == "renamed"


def test_edits_to_a_file_opened_in_the_middle_of_a_save_are_kept_and_so_is_the_save(tmp_path, monkeypatch, caplog):
    folder, new = version(tmp_path / "study", "old").folder, version(tmp_path / "new", "saved")
    monkeypatch.setattr(folders, "_refuse_if_held", lambda _: None)
    with open_in_excel(folder / "sites.csv"), pytest.raises(InputError, match=r"sites\.csv .* Close it"):
        save_study(new, folder)
    assert load_study(folder) == new
    edit_later(folder / "sites.csv", b"old", b"edited")
    save_study(load_study(folder), folder)
    assert "sites.csv was edited after a save" in caplog.text
    assert load_study(folder).sites[0].name == "edited"
    assert b"saved" in (folder / "sites-earlier-save-1.csv").read_bytes()


def test_results_that_are_open_are_named(tmp_path):
    (held := tmp_path / "summary.csv").write_text("last time")
    for files, outdated in (({"summary.csv": b"new"}, []), ({}, [held])):
        with open_in_excel(held), pytest.raises(InputError, match=r"summary\.csv .* Close it"):
            write_folder(tmp_path, files, outdated)
    assert contents(tmp_path) == {held: b"last time"}


def test_accents_survive_in_paths_and_in_excel(tmp_path):
    (home := tmp_path / "Müller Şöför 東").mkdir()
    (source := home / "Behälter.csv").write_text("id,name,lat,lon\n1,Straße,50,10.002\n", "utf-8")
    save_study(TOWN.study(tmp_path / "town"), folder := home / "Große Runde")
    assert all(path.read_bytes().startswith(codecs.BOM_UTF8) for path in folder.glob("*.csv"))
    assert not (folder / "study.toml").read_bytes().startswith(codecs.BOM_UTF8)
    assert ecoroute("import-sites", source, "--study", folder, "--out", folder / "sites.csv").returncode == 0
    assert (folder / "sites.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert load_study(folder).sites[0].name == "Straße"


def test_a_study_in_a_folder_without_permission_is_saved_as_a_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))
    study = version(tmp_path / "share", "Aux")
    with without_permission(study.folder):
        assert keep_study(study) == tmp_path / "data" / "studies" / file_stem(study)
    assert file_stem(study) == "aux-study", "Windows keeps AUX for a device"


def test_an_install_without_permission_compiles_into_the_cache():
    with without_permission(compiling.PACKAGE):
        assert compiling._machine_code_folder.__wrapped__() == cache_folder()


def test_a_new_study_is_made_in_a_folder_with_the_usual_rights(tmp_path):
    """On Windows a file keeps the rights of the folder that it was made in."""
    (usual := tmp_path / "usual").mkdir()
    with new_folder(tmp_path / "study") as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == stat.S_IMODE(usual.stat().st_mode)


def test_printed_commands_can_be_pasted(tmp_path, monkeypatch):
    printed = ecoroute("new", folder := tmp_path / "Müller's town", "--example", "helsinki").stdout
    assert f'ecoroute app "{folder}"' in printed
    assert shlex.split(quoted(Path("a $b"))) == ["a $b"]
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(Path(r"C:\My town")) == r'"C:\My town"'


def test_uploads_outlast_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))
    started = Draft.blank("Started", keep_streets(TOWN.xml().encode(), "town.osm"))
    opened = Draft.read(keep_upload(zip_study(TOWN.study(tmp_path / "town")), "study.zip"))
    shutil.rmtree(tmp_path / "cache", ignore_errors=True)
    for draft in (started, opened):
        folder = keep_study(draft.whole_study())
        assert (folder.parent.name, (folder / "streets.osm").read_text()) == ("studies", TOWN.xml())

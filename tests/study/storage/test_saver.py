import csv
import signal
import sqlite3
import stat
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import geopandas
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ecoroute_core import InputError, Plan, load_study, save_study
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.rows import RouteRow, Site
from ecoroute_core.study.storage.drafts import Draft
from ecoroute_core.study.storage.library import keep_study, saved_studies
from ecoroute_core.study.storage.loader import TABLES
from ecoroute_core.study.storage.saver import zip_study
from ecoroute_core.study.storage.street_files import sidecars
from ecoroute_core.study.tables.templates import template
from tests.builders import TRUCK, Town, write_study

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
# Saves a study in a child process, which is killed just before its nth change to the disk.
KILLED_SAVES = """
import os, signal, sys
from ecoroute_core import load_study, save_study
study = load_study(sys.argv[1])
for step, folder in enumerate(sys.argv[2:]):
    if os.fork() == 0:
        steps = iter(range(1000))
        def count(event, arguments):
            writes = event == "open" and arguments[1] == "w"
            if (writes or event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir")) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(count)
        save_study(study, folder)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def version(folder, number, sites=1):
    """Make a study that differs from every other version in each file."""
    rows = [{"id": f"s{number}.{site}", "x": 1, "y": 1} for site in range(sites)]
    depots = [{"id": f"D{number}", "kind": "depot", "x": 0, "y": 0}]
    return write_study(folder, rows, depots, [{**TRUCK, "count": number}], name=f"v{number}")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write_zip(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@posix_only
def test_a_kill_at_any_step_leaves_the_old_study_or_the_new(tmp_path):
    old = replace(version(tmp_path / "old", 1), current_routes=(RouteRow(vehicle="v", type="truck", stop="s1.0"),))
    new = version(tmp_path / "new", 2)
    folders = [tmp_path / str(step) for step in range(32)]
    for folder in folders:
        save_study(old, folder)
    done = subprocess.run([sys.executable, "-c", KILLED_SAVES, new.folder, *folders], capture_output=True, check=True)
    statuses = [int(status) for status in done.stdout.split()]
    assert statuses[-1] == 0, "the last was not killed, so every step was tried"
    found = [load_study(folder) for folder, status in zip(folders, statuses, strict=True) if status == -signal.SIGKILL]
    assert {study.digest for study in found} == {old.digest, new.digest}
    for folder in folders:
        save_study(old, folder)
        assert load_study(folder) == old
        assert not list(folder.glob(".*"))


@posix_only
def test_a_disk_that_takes_no_more_changes_nothing(tmp_path, helsinki):
    import resource

    small, large = version(tmp_path / "study", 1), version(tmp_path / "large", 2, sites=500)
    plan = small.folder / "plan.json"
    plan.write_text("the last plan")
    before, limits = contents(small.folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    saved_plan = Plan.load(Path(__file__).parents[1] / "format_1" / "plan.json")
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        for study in (large, helsinki):
            with pytest.raises(InputError, match="The folder is as it was"):
                save_study(study, small.folder)
        with pytest.raises(InputError, match="cannot be written"):
            saved_plan.save(plan)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(small.folder) == before


def test_writers_and_readers_at_once_never_see_a_mix(tmp_path):
    versions = [version(tmp_path / str(number), number) for number in (1, 2, 3)]

    def save_and_load(study):
        save_study(study, tmp_path / "shared")
        return load_study(tmp_path / "shared")

    with ThreadPoolExecutor(4) as pool:
        assert all(study in versions for study in pool.map(save_and_load, versions * 12))


def test_other_files_are_left_alone(tmp_path):
    town = Town("a.D.1.b", "ab").study(tmp_path / "town")
    version(target := tmp_path / "target", 1)
    others = {"runs/one.json": "run", "sites.shp": "shapes", "streets.osm": "another town"}
    (target / "runs").mkdir()
    for name, text in others.items():
        (target / name).write_text(text)
    for _ in range(2):
        save_study(town, target)
    assert {name: (target / name).read_text() for name in others} == others
    assert load_study(target).digest == town.digest
    assert sorted(path.name for path in target.glob("*.osm")) == ["streets-2.osm", "streets.osm"]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sites.csv", "my only copy", "would overwrite sites.csv"),
        ("study.toml", "another = 'program'", "would overwrite study.toml"),
        ("study.toml", "format = 3", "Upgrade EcoRoute"),
    ],
)
def test_what_is_not_a_study_of_ours_is_not_overwritten(tmp_path, helsinki, name, text, expected):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=expected):
        save_study(helsinki, tmp_path)
    assert list(contents(tmp_path).values()) == [text.encode()]


def test_the_dashboard_never_replaces_what_someone_else_saved(tmp_path, monkeypatch, helsinki):
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))
    opened = version(tmp_path / "study", 1)
    first, second = (with_overrides(opened, {"name": name}) for name in ("first", "../second"))
    assert keep_study(first) == opened.folder
    copies = [keep_study(second), keep_study(helsinki), keep_study(helsinki)]
    assert [folder.name for folder in copies] == ["second", "central-helsinki", "central-helsinki-2"]
    assert saved_studies() == sorted(copies)
    assert (load_study(opened.folder), load_study(copies[0])) == (first, second)


def test_a_zip_carries_streets_from_outside_also_those_of_variants(tmp_path):
    town = Town("a.D.1.b", "ab").study(tmp_path / "study")
    (tmp_path / "streets.osm").write_text(Town("a.D.1..b", "ab").xml())
    study = with_overrides(town, {"variants": {"longer": {"streets": "../streets.osm"}}})
    (tmp_path / "sent.zip").write_bytes(zip_study(study))
    received = load_study(tmp_path / "sent.zip")
    longer = with_overrides(received, received.settings.variants["longer"])
    assert longer.street_file.read_bytes() == (tmp_path / "streets.osm").read_bytes()
    assert received.street_digest == town.street_digest

    (received.folder / "sites.csv").write_text("damaged")
    assert load_study(tmp_path / "sent.zip") == received


@pytest.mark.parametrize(
    "setting", ["streets = '{}'", "[variants.a]\nstreets = '{}'", "[variants.a]\n'\"streets\"' = '{}'"]
)
@pytest.mark.parametrize("outside", ["../streets.osm", "a/../../streets.osm", "..\\streets.osm", "C:x.osm", None])
def test_a_zipped_study_cannot_name_a_file_outside_itself(tmp_path, setting, outside):
    town = Town("a.D.1.b", "ab").study(tmp_path / "town")
    files = {str(name): content for name, content in contents(town.folder).items()}
    files["study.toml"] = "format = 1\n" + setting.format(outside or town.street_file)
    with pytest.raises(InputError, match="outside the zipped study"):
        Draft.read(write_zip(tmp_path / "any.name", files))


def gis_town(folder, name):
    town = Town("a.D.1.b", "ab")
    study = town.study(folder)
    line = shapely.LineString([town.lonlat("a"), town.lonlat("b")])
    geopandas.GeoDataFrame({"name": ["High Street"]}, geometry=[line], crs=4326).to_file(folder / name)
    return with_overrides(study, {"streets": name})


def test_a_shapefile_travels_with_its_parts_and_past_those_of_another(tmp_path):
    study = gis_town(tmp_path / "town", "roads.shp")
    (tmp_path / "target").mkdir()
    (tmp_path / "target" / "roads.prj").write_text("another's")
    save_study(study, tmp_path / "target")
    (tmp_path / "sent.zip").write_bytes(zip_study(study))
    assert (tmp_path / "target" / "roads.prj").read_text() == "another's"
    for copy in map(load_study, (tmp_path / "target", tmp_path / "sent.zip")):
        assert [part.read_bytes() for part in sidecars(copy.street_file)] == [
            part.read_bytes() for part in sidecars(study.street_file)
        ]


def test_the_streets_of_a_zipped_study_cannot_link_elsewhere(tmp_path):
    packaged, plain = gis_town(tmp_path / "a", "roads.gpkg"), gis_town(tmp_path / "b", "roads.geojson")
    for sound in (packaged, with_overrides(plain, {"gis.crs": "EPSG:4326"})):
        (tmp_path / "sent.zip").write_bytes(zip_study(sound))
        assert load_study(tmp_path / "sent.zip") == sound
    with closing(sqlite3.connect(packaged.street_file)) as database:
        database.execute("CREATE VIEW linked AS SELECT 1")
    for study, expected, streets in [
        (packaged, "linked tables", None),
        (with_overrides(plain, {"gis.crs": f"+init={tmp_path}/other:1"}), "give a code", None),
        (plain, "is a link", '{"crs": {"a": {}, "type": "link", "properties": {"href": "other.prj"}}}'),
    ]:
        if streets:
            study.street_file.write_text(streets)
        (tmp_path / "sent.zip").write_bytes(zip_study(study))
        with pytest.raises(InputError, match=expected):
            load_study(tmp_path / "sent.zip")


def test_harmful_zips_are_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_CACHE", str(tmp_path / "cache"))
    link = zipfile.ZipInfo("streets.osm")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for files, expected in [
        ({"../escaped": ""}, "points outside"),
        ({"..\\escaped": ""}, "points outside"),
        ({str(tmp_path / "escaped"): ""}, "points outside"),
        ({link: str(tmp_path)}, "points outside"),
        ({"sites.csv": bytes(21 * 10**6)}, "more than 200 times its size"),
        (dict.fromkeys(map(str, range(5000)), ""), "more than 5,000 files"),
    ]:
        with pytest.raises(InputError, match=expected):
            load_study(write_zip(tmp_path / "study.zip", {"study.toml": "format = 1", **files}))
    assert [path.name for path in tmp_path.iterdir()] == ["study.zip"]


def test_the_templates_make_a_study(tmp_path, helsinki):
    save_study(helsinki, tmp_path)
    for table in TABLES:
        (tmp_path / f"{table}.csv").write_bytes(template(table).encode())
    study = load_study(tmp_path)
    assert [len(getattr(study, table)) for table in TABLES] == [2, 2, 1, 3]
    assert Draft.of(study).whole_study() == study


TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0\ufeff\u200b"), max_size=12)
CELL = (TEXT | st.text("'=+-@\t\r\n\" 1.,;", max_size=5)).map(str.strip).filter(bool)
OWN = st.sampled_from(["Owner", "volume", "weight", "Latitude", "volume_l", "nme", "=a", "a;b", "Side"])
SITE = st.fixed_dictionaries(
    {"x": st.floats(-1e9, 1e9), "y": st.floats(-1, 1)},
    optional={
        "name": CELL,
        "weight_kg": st.floats(0, 1e6) | st.integers(0, 9999).map(lambda grams: grams / 1000),
        "opens": st.integers(0, 48 * 3600).map(lambda s: f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}"),
    },
)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.dictionaries(CELL, st.tuples(SITE, st.dictionaries(OWN, CELL)), min_size=1, max_size=4), TEXT)
def test_saving_then_loading_changes_nothing(tmp_path_factory, rows, name):
    folder = tmp_path_factory.getbasetemp() / "saved"
    sites = tuple(Site(id=site, **cells, **own) for site, (cells, own) in rows.items())
    study = with_overrides(replace(version(folder / "a", 1), sites=sites), {"name": name, "variants": {name: {}}})
    save_study(study, folder / "b")
    assert load_study(folder / "b") == Draft.of(study).whole_study() == study
    with (folder / "b" / "sites.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(("=", "@")) for row in csv.reader(file) for cell in row)

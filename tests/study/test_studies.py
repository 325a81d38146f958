import shutil
import zipfile

import pytest

from ecoroute_core import InputError, load_study, save_study
from ecoroute_core.study.overrides import parse_overrides, with_overrides
from tests.builders import write_study

SITE = {"id": "007", "x": 1, "y": 2}
HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"


def problems_of(folder):
    with pytest.raises(InputError) as caught:
        load_study(folder)
    return caught.value.problems


def test_faults_come_all_at_once_with_place_and_fix(tmp_path):
    write_study(tmp_path, [SITE])
    (tmp_path / "study.toml").write_text("format = 1\n[caps]\nco2_kgs = 5\n")
    (tmp_path / "sites.csv").write_text("id,x,y,weight_kg,opens\n1,0,0,lots,\n\n2,0,0,5,8x\n")
    (tmp_path / "fleet.csv").write_text("type,count,volume\ntruck,1,6\n")
    toml, weight, clock, column = problems_of(tmp_path)
    assert toml == "study.toml, key caps.co2_kgs: there is no such key. Did you mean 'co2_kg'?"
    assert weight == "sites.csv, row 2, column weight_kg: found 'lots'; write a plain number, such as 2.5."
    assert clock.startswith("sites.csv, row 4, column opens: found '8x'; write a time as HH:MM")
    assert "Did you mean 'volume_m3'?" in column


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("sites.csv", "id,x,y\n1,0,0\n1,1,1\n", "row 3, column id: '1' is already used in sites.csv, row 2"),
        ("sites.csv", "id,lat,lon\n1,0,0\n", "set 'streets' in study.toml"),
        ("sites.csv", "id,x,y\n1,nan,0\n", "write a plain number"),
        ("sites.csv", "id,x,y\n", "there are no sites"),
        ("fleet.csv", "type,count,depot\ntruck,1,E\n", "there is no depot 'E'"),
        ("fleet.csv", "type,count\ntruck,-1\n", "column count"),
        ("facilities.csv", "id,kind,x,y\nT,disposal,0,0\n", "there is no depot"),
        ("study.toml", "format = 3\n", "Upgrade EcoRoute"),
        ("study.toml", "format = 1\nstreets = 'gone.pbf'\n", "there is no file 'gone.pbf'"),
        ("study.toml", "format = 1\n[variants.a]\n'fleet.van.count' = 1\n", "variant 'a'"),
    ],
)
def test_bad_studies_are_refused(tmp_path, file, text, expected):
    write_study(tmp_path, [SITE])
    (tmp_path / file).write_text(text)
    assert expected in "\n".join(problems_of(tmp_path))


def test_a_spreadsheets_own_csv_reads_the_same(tmp_path):
    plain = write_study(tmp_path, [{**SITE, "x": 1.5, "name": "Töölö"}])
    (tmp_path / "sites.csv").write_text(
        "Bins 2026;;;\r\nID;X;Y;Name\r\n007;1,5;2;Töölö\r\n;;;\r\n", encoding="utf-16", newline=""
    )
    assert load_study(tmp_path) == plain


def test_saving_keeps_everything_and_stands_alone(tmp_path, helsinki):
    save_study(with_overrides(helsinki, {"fleet.mini.count": 5}), tmp_path)
    assert load_study(tmp_path).digest == with_overrides(helsinki, {"fleet.mini.count": 5}).digest != helsinki.digest
    assert "# Finland's grid" in (tmp_path / "study.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [HOSTILE, "=1+1", "'=1", "-5", 'a, "b"'])
def test_text_and_columns_of_the_users_own_survive_saving(tmp_path, name):
    study = write_study(tmp_path / "a", [{**SITE, "name": name, "Owner": name}])
    save_study(study, tmp_path / "b")
    assert load_study(tmp_path / "b") == study
    assert ",=" not in (tmp_path / "b" / "sites.csv").read_text()


def test_examples_are_never_written(helsinki):
    with pytest.raises(InputError, match="never changed"):
        save_study(helsinki, helsinki.folder)


def test_a_zip_opens_like_its_folder(tmp_path, helsinki):
    archive = shutil.make_archive(tmp_path / "study", "zip", helsinki.folder.parent, "helsinki")
    assert load_study(archive).digest == helsinki.digest


def test_a_zip_without_a_study_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    assert "0 files named study.toml" in problems_of(tmp_path / "other.zip")[0]


def test_overrides_take_toml_values_or_plain_text(helsinki):
    typed = [
        "objective={co2=1}",
        "fleet.mini.count=8",
        "fleet.mini.shift_end=12:30",
        "caps.co2_share=",
        "rules.driving_side=left",
    ]
    study = with_overrides(helsinki, parse_overrides(typed))
    assert (study.settings.objective.co2, study.settings.objective.cost) == (1, 0)
    assert (study.fleet[1].count, study.fleet[1].shift_end) == (8, 750)
    assert (study.settings.caps.co2_share, study.settings.rules.driving_side) == (None, "left")


def test_faults_between_rows_come_with_those_in_cells(tmp_path):
    write_study(tmp_path, [SITE])
    (tmp_path / "sites.csv").write_text("id,x,y,depot,wieght_kg\n1,0,0,E\n1,1,1\n2,far,1\n")
    (tmp_path / "current_routes.csv").write_text("vehicle,type,stop\nv,truck,2\n")
    places = [problem.partition(":")[0].removeprefix("sites.csv, row ") for problem in problems_of(tmp_path)]
    assert places == ["1, column wieght_kg", "4, column x", "3, column id", "2, column depot"]


def test_twenty_thousand_sites_load(tmp_path):
    study = write_study(tmp_path, [{"id": number, "x": number, "y": 0} for number in range(20_000)])
    assert len(study.sites) == 20_000

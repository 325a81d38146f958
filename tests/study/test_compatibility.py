"""`format_1` holds a study and a plan as the first release saved them. They are never edited."""

import json
from pathlib import Path

import pytest

from ecoroute_core import InputError, Plan, evaluate, load_study

SAVED = Path(__file__).with_name("format_1")


def test_a_format_1_study_reads_as_it_was_saved():
    study = load_study(SAVED)
    first = study.sites[0]
    assert (first.name, first.volume_m3, first.opens, first.side, first.Owner) == ("=Töölö", 0.66, 450, "curb", "007")
    assert (study.fleet[0].payload_kg, study.fleet[0].shift) == (100, (420, 900))
    assert study.settings.rules.school_closed == ((780, 840),)
    assert (len(study.drawn_rules), len(study.current_routes), list(study.settings.variants)) == (1, 3, ["two"])


def test_a_format_1_plan_reads_and_drives_as_it_was_saved():
    saved = Plan.load(SAVED / "plan.json")
    driven = evaluate(load_study(SAVED), SAVED / "plan.json")
    assert (saved.status, saved.totals.sites) == (driven.status, driven.totals.sites) == ("complete", 3)
    assert driven.totals.km == pytest.approx(saved.totals.km, rel=1e-3)


def test_a_newer_plan_is_refused(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match=r"format 3 is newer.*Upgrade"):
        Plan.load(tmp_path / "plan.json")

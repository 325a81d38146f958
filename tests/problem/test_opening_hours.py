"""Opening hours come round every day, and there may be several in one. Trucks drive 30 km/h, so 10 km take 20 min."""

import pytest

from ecoroute_core import InputError, evaluate
from ecoroute_core.plans.diagnosis.checks import check_readiness
from ecoroute_core.study.schema.clock import format_clock
from tests.builders import TRUCK, drive, quick_solve, write_study

SITE = {"id": "a", "x": 10, "y": 0}
DEPOT = {"id": "D", "kind": "depot", "x": 0, "y": 0}
TIP = {"id": "T", "kind": "disposal", "x": 5, "y": 0}


def hours(text):
    if "|" in text:
        return {"windows": text}
    return dict(zip(("opens", "closes"), text.split("-"), strict=True))


def study_of(folder, shift, site="-", depot="-", tip=None, **depot_cells):
    truck = TRUCK | dict(zip(("shift_start", "shift_end"), shift.split("-"), strict=True))
    facilities = [DEPOT | hours(depot) | depot_cells, *([TIP | hours(tip)] if tip else [])]
    return write_study(folder, [SITE | hours(site)], facilities, [truck], format=1 + ("|" in f"{site}{depot}{tip}"))


@pytest.mark.parametrize(
    ("shift", "places", "starts"),
    [
        ("22:00-06:00", {"site": "22:00-23:00", "depot": "00:00-24:00"}, "22:00 22:20 22:40"),
        ("05:00-13:00", {"site": "22:00-07:00"}, "05:00 05:20 05:40"),
        ("05:00-13:00", {"depot": "20:00-06:00", "tip": "23:00-05:45"}, "05:00 05:20 05:30 05:40"),
        ("23:50-06:00", {"depot": "00:00-24:00", "tip": "00:00-24:00"}, "23:50 24:10 24:20 24:30"),
        ("22:00-06:00", {"site": "-03:00", "depot": "-07:00"}, "22:00 22:20 22:40"),
        ("22:00-06:00", {"site": "02:00-04:00"}, "25:40 26:00 26:20"),
        ("22:00-07:00", {"site": "06:00-22:10"}, "29:40 30:00 30:20"),
        ("22:00-07:00", {"depot": "06:00-22:30"}, "22:30 22:50 30:00"),
        ("08:00-18:00", {"site": "07:00-08:10|14:00-16:00"}, "13:40 14:00 14:20"),
        ("08:00-18:00", {"site": "14:00-16:00|08:00-10:00"}, "08:00 08:20 08:40"),
        (
            "08:00-18:00",
            {"site": "08:00-08:20|15:00-16:00", "tip": "06:00-08:15|09:00-10:00"},
            "08:00 08:20 09:00 09:10",
        ),
        ("08:00-18:00", {"site": "10:00-11:00", "depot": "06:00-08:30|14:00-16:00"}, "08:30 10:00 14:00"),
        ("08:00-18:00", {"depot": "06:00-07:00|14:00-16:00"}, "14:00 14:20 14:40"),
    ],
)
def test_each_stop_starts_when_it_is_open(tmp_path, shift, places, starts):
    study = study_of(tmp_path, shift, **places)
    solved = quick_solve(study, 20)
    for plan in (solved, drive(study, "a"), evaluate(study, solved)):
        assert plan.status == "complete"
        assert " ".join(format_clock(stop.start) for stop in plan.routes[0].stops) == starts


@pytest.mark.parametrize(
    ("shift", "site", "remedy"),
    [("08:00-", "06:00-08:10", "open until 08:20"), ("08:00-12:00", "06:00-08:10|14:00-15:00", "open until 08:20")],
)
def test_nobody_waits_for_hours_beyond_the_shift(tmp_path, shift, site, remedy):
    study = study_of(tmp_path, shift, site)
    (unserved,) = quick_solve(study, 20).unserved
    assert unserved.reason == check_readiness(study)[0].kind == "time_window"
    assert remedy in unserved.message


def test_hours_are_given_one_way(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column windows.*either windows, or opens and closes"):
        write_study(tmp_path, [{**SITE, "opens": "08:00", "windows": "08:00-09:00"}], format=2)


def test_the_last_unloading_at_the_depot_takes_its_time(tmp_path):
    sites = [{**SITE, "id": name, "weight_kg": 9} for name in "ab"]
    study = write_study(tmp_path, sites, [{**DEPOT, "service_min": 15}], [{**TRUCK, "payload_kg": 10}])
    for plan in (quick_solve(study, 20), drive(study, "aDb")):
        home = plan.routes[0].stops[-1]
        assert (plan.totals.hours * 60, home.arrive, home.depart) == pytest.approx((110, 95, 110))


def test_it_ends_within_the_shift_but_may_outlast_the_depot_s_hours(tmp_path):
    assert quick_solve(study_of(tmp_path / "a", "08:00-09:00", depot="-08:40", service_min=20), 20).status == "complete"
    study = study_of(tmp_path / "b", "08:00-08:50", service_min=20)
    assert (
        "unloaded at 09:00, 10 min after 08:50. Extend the shift to 09:00" in quick_solve(study, 20).unserved[0].message
    )
    assert [fault.kind for fault in drive(study, "a").violations] == ["shift"]


def test_with_a_tip_the_depot_s_minutes_have_no_effect_and_that_is_said(tmp_path):
    plan = drive(study_of(tmp_path, "08:00-", tip="-", service_min=20), "a")
    assert plan.totals.hours * 60 == pytest.approx(40)
    assert any("service_min of depot D has no effect" in notice for notice in plan.notices)

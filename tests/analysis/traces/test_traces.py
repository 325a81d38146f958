"""Traces made by driving a known way at known speeds, with noise."""

import csv
import datetime
from itertools import pairwise

import numpy as np
import pytest

from ecoroute_core import InputError, evaluate, load_study
from ecoroute_core.analysis.traces.calibration import learn_from_traces
from ecoroute_core.support.progress import silent
from tests.builders import TRUCK, Town, write_csv
from tests.commands.running import ecoroute

DRAWING = """
a.D.......b...1.....c

                    2

d...T.....e...3.....f
"""
TOWN = Town(DRAWING, {way: {"name": way} for way in ("ab", "bc", "cf", "fe", "ed", "da", "be")})
ROUND = "Db1c2f3eTdaD"
FLEET = [{**TRUCK, "count": 2}, {**TRUCK, "type": "van"}]


def fixes(vehicle, start, kmh, marks=ROUND, stands="", seed=0):
    """Log a drive every 5 s with an error of 4 m, standing for 90 s at some marks."""
    knots, clock = [(0, *TOWN.metres[marks[0]])], 0
    for one, other in pairwise(marks):
        clock += 3.6 * np.hypot(*np.subtract(TOWN.metres[other], TOWN.metres[one])) / kmh
        knots.append((clock, *TOWN.metres[other]))
        if other in stands:
            knots.append((clock := clock + 90, *TOWN.metres[other]))
    (times, *axes), random = np.transpose(knots), np.random.default_rng(seed)
    for second in range(0, int(clock), 5):
        lon, lat = TOWN.lonlat("a", *(np.interp(second, times, axis) + random.normal(0, 4) for axis in axes))
        time = datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=second)
        yield {"vehicle": vehicle, "time": time.isoformat(), "lat": lat, "lon": lon}


def learn(folder, *paths, timezone=None):
    study = TOWN.study(folder / "study", fleet=FLEET)
    return learn_from_traces(study, paths, silent, timezone=timezone, vehicle_type=None, min_passes=3)


def test_speeds_by_hour_are_recovered_despite_jumps_and_a_breakdown(tmp_path):
    rows = [
        fix
        for day in range(1, 6)
        for hour, kmh in ((8, 15), (11, 30), (14, 30))
        for fix in fixes(f"v{hour}", f"2026-06-0{day}T{hour:02}:00", kmh, seed=day * hour)
    ]
    rows[40]["lat"] += 0.004
    rows[90] |= {"lat": 0, "lon": 0}
    rows[120]["time"] = "unknown"
    rows += fixes("towed", "2026-06-01T11:00", 5, "bc")
    learnt = learn(tmp_path, write_csv(tmp_path / "gps.csv", rows))
    traffic = learnt.study.settings.traffic
    assert traffic == pytest.approx({"08:00-09:00": 0.5, "11:00-12:00": 1, "14:00-15:00": 1}, abs=0.04)
    assert [rule.speed_kmh for rule in learnt.study.drawn_rules] == pytest.approx([30] * 6, rel=0.06)
    at_eleven = {row["street"]: row["passes"] for row in learnt.speeds if row["period"] == "11:00-12:00"}
    assert (at_eleven["bc"], "be" in at_eleven) == (5, False)
    assert "position: 2." in learnt.remarks[0]
    assert "1 dropped as jumps" in learnt.remarks[1]
    assert learnt.routes == [], "crawling past a site is not serving it"
    assert [drive["properties"]["km"] for drive in learnt.drives[:15]] == pytest.approx([2.8] * 15, abs=0.1)


def test_the_command_writes_a_study_with_the_routes_driven_and_their_speeds(tmp_path):
    rows = [
        *fixes("truck-1", "2026-06-01T08:00", 12, stands="13T"),
        *fixes("van-7", "2026-06-01T09:00", 12, stands="2T"),
    ]
    rows += fixes("truck-1", "2026-06-02T08:00", 12, stands="1T")
    study = TOWN.study(tmp_path / "study", fleet=FLEET)
    run = ecoroute("traces", study.folder, write_csv(tmp_path / "gps.csv", rows), "--out", tmp_path / "measured")
    assert run.returncode == 0, run.stderr
    measured = load_study(tmp_path / "measured")
    routes = [(row.type, row.stop) for row in measured.current_routes]
    assert routes == [("truck", "1"), ("truck", "3"), ("truck", "T"), ("van", "2"), ("van", "T")]
    plan = evaluate(measured, measured.folder / "current_routes.csv")
    depot, site = plan.routes[0].stops[:2]
    assert (plan.status, site.km / (site.arrive - depot.depart) * 60) == ("complete", pytest.approx(12, rel=0.07))
    with (measured.folder / "street_speeds.csv").open() as file:
        assert {row["period"] for row in csv.DictReader(file)} == {"08:00-09:00", "09:00-10:00"}


@pytest.mark.parametrize(("timezone", "period"), [(None, "06:00-07:00"), ("Europe/Berlin", "08:00-09:00")])
def test_gpx_times_are_put_on_the_local_clock(tmp_path, timezone, period):
    point = '<trkpt lat="{lat}" lon="{lon}"><time>{time}Z</time></trkpt>'
    points = "".join(point.format(**fix) for fix in fixes("", "2026-06-01T06:00", 20))
    (tmp_path / "van.gpx").write_text(f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>')
    learnt = learn(tmp_path, tmp_path / "van.gpx", timezone=timezone)
    assert {row["period"] for row in learnt.speeds} == {period}
    assert any("--timezone" in remark for remark in learnt.remarks) == (timezone is None)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("gps.csv", "vehicle,lat,lon\na,50,10", "no column time"),
        ("gps.csv", "time,lat,lon\nnoon,50,10", "no fix"),
        ("gps.csv", "time,lat,lon\n1780300000,10,50\n1780300010,10.001,50", "swapped"),
        ("gps.csv", "time,lat,lon\n1780300000,50,10", "no trace drives"),
        ("gps.gpx", "<gpx><trk>", "cannot be read as GPX"),
    ],
)
def test_useless_traces_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        learn(tmp_path, tmp_path / name)

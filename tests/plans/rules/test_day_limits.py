"""The limits on a whole day are known to all who read the rules."""

import pytest

from ecoroute_core.plans.diagnosis.checks import check_readiness
from ecoroute_core.plans.rules.table import CREW_COLUMNS
from ecoroute_core.study.schema.rows import VehicleType
from tests.builders import TRUCK, drive, quick_solve, write_study

SIX_M3 = TRUCK | {"volume_m3": 6}


def sites(*volumes_m3):
    return [{"id": number, "x": 1, "y": 0, "volume_m3": volume} for number, volume in enumerate(volumes_m3)]


def test_a_site_over_the_day_limit_is_given_the_value_that_would_do(tmp_path):
    (unserved,) = quick_solve(write_study(tmp_path, sites(4.501), fleet=[SIX_M3 | {"max_day_m3": 3}]), 10).unserved
    assert unserved.reason == "too_large"
    assert unserved.message.endswith(
        "max_day_m3 of type truck is 3. Raise max_day_m3 to 4.51, or split the site among 2 vehicles."
    )
    enough = write_study(tmp_path, sites(4.501), fleet=[SIX_M3 | {"max_day_m3": 4.51}])
    assert quick_solve(enough, 10).status == "complete"


@pytest.mark.parametrize(("column", "limit"), [("max_day_m3", 3), ("max_sites", 1)])
def test_a_full_fleet_is_told_of_the_limit(tmp_path, column, limit):
    (unserved,) = quick_solve(write_study(tmp_path, sites(2, 2), fleet=[SIX_M3 | {column: limit}]), 10).unserved
    assert unserved.reason == "fleet_full"
    assert unserved.message.endswith(f"or try a higher {column}.")


@pytest.mark.parametrize(
    ("column", "tight", "enough", "cause"),
    [
        ("max_day_m3", 4, 10, "hold 10 m³, and the vehicles can lift 4 m³"),
        ("max_sites", 2, 5, "number 5, and the vehicles can serve 2"),
    ],
)
def test_the_workload_is_held_against_the_limit(tmp_path, column, tight, enough, cause):
    def findings(limit):
        fleet = [SIX_M3 | {"compaction": 3, "max_trips": 1, column: limit}]
        return [str(finding) for finding in check_readiness(write_study(tmp_path, sites(*[2] * 5), fleet=fleet))]

    assert findings(tight) == [f"The sites {cause} in a day. Raise {column}, or add at least 2 of type truck."]
    assert findings(enough) == []


def test_the_one_site_over_the_limit_is_found_in_a_large_study(tmp_path):
    study = write_study(tmp_path, sites(*[0.001] * 300, 5), fleet=[SIX_M3 | {"max_day_m3": 4}])
    assert [(finding.kind, finding.sites) for finding in check_readiness(study)] == [("too_large", ("300",))]


def test_violations_come_in_driving_order_and_then_for_the_day_and_the_fleet(tmp_path):
    rows = sites(7, 1)
    rows[1] |= {"closes": "07:00"}
    fleet = [SIX_M3 | {"shift_start": "08:00", "shift_end": "16:00", "max_sites": 1, "max_day_m3": 7}]
    plan = drive(write_study(tmp_path, rows, fleet=fleet), "01", "0")
    assert [violation.kind for violation in plan.violations] == [
        *("capacity", "time_window", "max_sites", "max_day_m3"),
        *("capacity", "fleet", "duplicate"),
    ]


def test_every_limit_of_the_fleet_table_belongs_to_a_rule():
    columns = set(VehicleType.model_fields)
    assert {column for column in columns if column.startswith(("max_", "shift_", "break_"))} <= CREW_COLUMNS <= columns

import pytest

from ecoroute_core.plans.diagnosis.checks import check_readiness
from tests.builders import TRUCK, Town, write_study
from tests.commands.running import ecoroute

DAY_SHIFT = {**TRUCK, "payload_kg": 1000, "speed_kmh": 60, "shift_start": "08:00", "shift_end": "16:00"}


def sites(count, **cells):
    return [{"id": number, "x": 1, "y": 0, "weight_kg": 500, **cells} for number in range(count)]


def kinds(findings):
    return [(finding.severity, finding.kind) for finding in findings]


def test_the_example_has_no_errors(helsinki):
    assert "error" not in {finding.severity for finding in check_readiness(helsinki)}


def test_more_waste_than_the_trips_can_lift(tmp_path):
    fleet = [DAY_SHIFT | {"max_trips": 2}]
    assert check_readiness(write_study(tmp_path, sites(4), fleet=fleet)) == []
    (finding,) = check_readiness(write_study(tmp_path, sites(9), fleet=fleet))
    assert "4,500 kg, and the vehicles can lift 2,000 kg" in finding.message
    assert finding.message.endswith("at least 2 of type truck.")


def test_spare_room_in_a_type_that_may_not_come_does_not_count(tmp_path):
    fleet = [DAY_SHIFT | {"max_trips": 1}, DAY_SHIFT | {"type": "other"}]
    (finding,) = check_readiness(write_study(tmp_path, sites(3, vehicle_types="truck"), fleet=fleet))
    assert finding.message.startswith("The sites that only type truck may serve hold 1,500 kg")


@pytest.mark.parametrize(("count", "found"), [(12, []), (15, [("warning", "time")]), (17, [("error", "time")])])
def test_service_is_held_against_the_shift(tmp_path, count, found):
    assert kinds(check_readiness(write_study(tmp_path, sites(count, service_min=30), fleet=[DAY_SHIFT]))) == found


def test_too_many_sites_in_one_window(tmp_path):
    rows = [*sites(4, service_min=30, opens="10:00", closes="10:30"), {"id": "free", "x": 1, "y": 0, "service_min": 9}]
    (finding,) = check_readiness(write_study(tmp_path, rows, fleet=[DAY_SHIFT]))
    assert "need 2.0 h of service between 10:00 and 11:00, before any driving, and the crews have 1.0 h" in str(finding)


def test_the_few_hard_sites_of_a_large_study_are_found(tmp_path):
    rows = sites(600)
    rows[400] |= {"closes": "07:00"}
    rows[450] |= {"x": 40}
    rows[500] |= {"weight_kg": 1001}
    findings = check_readiness(write_study(tmp_path, rows, fleet=[DAY_SHIFT | {"max_km": 70}]))
    assert [(finding.kind, *finding.sites) for finding in findings] == [
        ("time_window", "400"),
        ("range", "450"),
        ("too_large", "500"),
    ]


def test_reach_is_checked_on_the_streets(tmp_path):
    town = Town("a.D.b.1.....2.3.c", {"ab": {}, "bc": {"maxweight": "3"}})
    study = town.study(
        tmp_path, {"1": {"weight_kg": 5}}, [DAY_SHIFT | {"gross_t": 18, "width_m": 2.5, "height_m": 3.5}]
    )
    assert [(finding.kind, finding.sites) for finding in check_readiness(study)] == [
        ("unreachable", ("2", "3")),
        ("wheeled_out", ("1",)),
    ]


def test_figures_without_effect_are_warned_of(tmp_path):
    study = write_study(tmp_path, sites(1), fleet=[TRUCK | {"fuel": "electric"}], uncertainty={"alpha": 0.9})
    assert kinds(check_readiness(study)) == [("warning", "data")] * 3


@pytest.mark.parametrize(
    ("assignment", "status", "text"),
    [
        ("fleet.truck.count=2", 0, "Ready to plan"),
        ("fleet.truck.count=0", 3, "Error: Sites 0, 1, 2, 3, 4 and 2 more: The fleet has no vehicles."),
        ("fuels.electric.grid=Spian", 2, "Did you mean 'Spain'?"),
    ],
)
def test_the_command_exits_by_what_it_finds(tmp_path, assignment, status, text):
    write_study(tmp_path, sites(7), fleet=[DAY_SHIFT | {"fuel": "electric"}])
    done = ecoroute("check", tmp_path, "--set", assignment)
    assert done.returncode == status
    assert text in done.stdout + done.stderr

"""A vehicle that replaces another takes over its work and its rules, whichever way the swap was asked for."""

import pytest

from ecoroute_core.analysis.policy.fleets import usual_variants
from ecoroute_core.analysis.policy.what_ifs import ask
from tests.builders import TRUCK, Town, drive, write_study

DIESEL = TRUCK | {"volume_m3": 6}
OWN_ELECTRIC = {"type": "van", "count": 0, "fuel": "electric", "volume_m3": 3, "rate_empty": 1}
SITE = {"id": "1", "x": 1, "y": 0, "volume_m3": 1}
TOWN = Town("  e...f\n\naDb...c1d", "ab bc cd be ef fc")
CLOSED_TO_TRUCK = [("bc", {"rule": "closed", "vehicle_types": "truck"})]
SWAPS = {
    "what-if, electric": lambda study: ask(study, None, ["Go electric"]).study,
    "what-if, small": lambda study: ask(study, None, ["Smaller trucks"]).study,
    "variant, electric": lambda study: usual_variants(study, ["electric"], 1)["100 % electric"],
    "variant, small": lambda study: usual_variants(study, ["small"])["All 3 m³"],
}
each_way = pytest.mark.parametrize("swap", SWAPS.values(), ids=SWAPS)


def working(study):
    return [vehicle for vehicle in study.fleet if vehicle.count]


def driven_by_successor(study):
    (successor,) = working(study)
    assert successor.type != "truck"
    return drive(study, "1", vehicle_type=successor.type)


@each_way
def test_a_street_closed_to_the_old_type_is_closed_to_a_new_one(tmp_path, swap):
    study = TOWN.study(tmp_path, fleet=[DIESEL], drawn=CLOSED_TO_TRUCK)
    assert TOWN.passed(driven_by_successor(swap(study)).routes[0].stops[1]).endswith("befc")


@each_way
def test_the_studys_own_type_keeps_its_own_streets(tmp_path, swap):
    study = TOWN.study(tmp_path, fleet=[DIESEL, OWN_ELECTRIC], drawn=CLOSED_TO_TRUCK)
    assert TOWN.passed(driven_by_successor(swap(study)).routes[0].stops[1]).endswith("bc")


@each_way
@pytest.mark.parametrize("spare", [[], [OWN_ELECTRIC]], ids=["new", "own"])
def test_a_reserved_site_is_still_served(tmp_path, swap, spare):
    study = write_study(tmp_path, [SITE | {"vehicle_types": "truck"}], fleet=[DIESEL, *spare])
    assert driven_by_successor(swap(study)).status == "complete"


@each_way
def test_a_new_type_keeps_the_limits_of_the_day(tmp_path, swap):
    limits = {"max_day_m3": 9, "max_sites": 8, "max_km": 70, "max_trips": 2}
    (successor,) = working(swap(write_study(tmp_path, [SITE], fleet=[DIESEL | limits])))
    assert successor.model_dump(include=set(limits)) == limits


@each_way
def test_types_with_different_limits_are_not_merged(tmp_path, swap):
    fleet = [DIESEL | {"max_day_m3": 9}, DIESEL | {"type": "other", "max_day_m3": 12}]
    assert {vehicle.max_day_m3 for vehicle in working(swap(write_study(tmp_path, [SITE], fleet=fleet)))} == {9, 12}

"""What a plan says that it was unsure of."""

import re

import pytest
from rich.console import Console

from ecoroute_core import Plan
from ecoroute_core.plans.diagnosis.checks import check_readiness
from ecoroute_core.views.plan.summary import summary
from tests.builders import TRUCK, Town, drive
from tests.streets.towns import BYPASS, HEAVY, bypass

LOW = {"maxheight": "below_default"}


def messages(town, folder, vehicle=HEAVY):
    return [doubt.message for doubt in drive(town.study(folder, fleet=[vehicle]), "1").doubts]


@pytest.mark.parametrize(
    ("tags", "vehicle", "words"),
    [
        (LOW, HEAVY, "'maxheight=below_default' is unclear, so the route keeps out"),
        (LOW, {**TRUCK, "height_m": 1.9}, "is unclear, and the route passes it"),
        ({"maxheight": "3"}, TRUCK, "'maxheight=3' unchecked, since the vehicle has no height_m"),
        ({"maxlength": "8"}, HEAVY, "has no length_m"),
        ({"hgv:conditional": "no @ (when wet)"}, HEAVY, "keeps out"),
    ],
)
@pytest.mark.parametrize("on_node", [False, True])
def test_a_sign_on_or_beside_the_route(tmp_path, tags, vehicle, words, on_node):
    town = Town(BYPASS.replace("c...d", "c.m.d"), "ac cmd db cefd", {"m": tags}) if on_node else bypass(tags)
    [message] = messages(town, tmp_path, vehicle)
    assert words in message


def test_signs_elsewhere_and_plain_ones_are_no_doubt(tmp_path):
    ways = {"ac": {}, "cd": {"maxheight": "4"}, "db": {}, "ce": {"maxlength": "8"}, "ef": LOW, "fd": {}}
    assert messages(Town(BYPASS, ways), tmp_path) == []


@pytest.mark.parametrize(("start", "count"), [("ac", 1), ("cefd", 0)])
def test_a_turn_ban_that_does_not_fit_the_map(tmp_path, start, count):
    found = messages(bypass(restrictions=[(start, "c", "db", "no_left_turn")]), tmp_path)
    assert ["not obeyed" in message for message in found] == [True] * count


def test_doubts_are_saved_with_their_vehicles_and_counted(tmp_path):
    ways = {"ab": {}, "be": {"name": "Arch Lane", **LOW}, "bc": {"bridge": "yes"}}
    ways |= {"cd": {"highway": "", "route": "ferry", "hgv": "yes"}, "df": {}}
    town = Town("a.D.b....2....c...d.3.f\n    1\n    e", ways)
    drive(town.study(tmp_path, fleet=[{**HEAVY, "count": 2}]), "12", "3").save(tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    assert [(doubt.kind, doubt.site or doubt.street, doubt.vehicles) for doubt in plan.doubts] == [
        ("sign", "Arch Lane", ["v0", "v1"]),
        ("wheeled_out", "1", ["v0"]),
        ("off_ground", "2", ["v0"]),
        ("ferry", "", ["v1"]),
    ]
    console = Console(record=True, width=200)
    console.print(summary(plan))
    assert "1 doubtful sign, 1 wheeled-out bin, 1 stop off the ground, 1 ferry" in console.export_text()


@pytest.mark.parametrize(
    ("tags", "vehicle", "missing"),
    [
        ({}, {**TRUCK, "payload_kg": 9000}, ["gross_t", "width_m", "height_m"]),
        ({}, HEAVY, []),
        ({"maxlength": "12", "maxaxleload": "13"}, HEAVY, ["length_m", "axle_t"]),
    ],
)
def test_each_missing_size_has_a_warning(tmp_path, tags, vehicle, missing):
    study = bypass(tags).study(tmp_path, fleet=[vehicle])
    for texts in (drive(study, "1").notices, [finding.message for finding in check_readiness(study)]):
        assert re.findall(r"has no (\w+_[tm]),", " ".join(texts)) == missing

"""Streets that the operator may use whatever the map says."""

from dataclasses import replace

import pytest

from ecoroute_core import InputError, load_study
from ecoroute_core.streets.rules.picked_lines import pick_street, with_pedestrian_streets
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.drawn_rules import DrawnRule
from ecoroute_core.study.storage.drafts import Draft
from ecoroute_core.study.storage.library import keep_study
from tests.builders import Town, drive
from tests.streets.sources.gis_exports import export, first_km
from tests.streets.towns import BYPASS, HEAVY, bypass, way_to_site

SHORT, LONG = "cd", "cefd"
OPEN = {"rule": "open"}
PEDESTRIAN = {"highway": "pedestrian"}


def way_when_opened(town, folder, marks="cd", fleet=(HEAVY,), sites=None, **rule):
    return way_to_site(town, folder, list(fleet), format=2, drawn=[(marks, OPEN | rule)], sites=sites)


def with_corners(town, margin_m):
    """Add the corners p, q, r and s of a box round the short way, reaching `margin_m` beyond its ends."""
    west, east = 200 - margin_m, 400 + margin_m
    town.metres |= {"p": (west, 4), "q": (east, 4), "r": (east, -4), "s": (west, -4)}
    return town


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (PEDESTRIAN, SHORT),
        ({"highway": "footway"}, SHORT),
        ({"hgv": "no"}, SHORT),
        ({"access": "destination"}, SHORT),
        ({"access:conditional": "no @ (Mo-Su)"}, SHORT),
        ({**PEDESTRIAN, "oneway": "-1"}, LONG),
        ({"vehicle:forward": "no"}, LONG),
        ({**PEDESTRIAN, "maxweight": "7.5"}, LONG),
        ({"hgv": "no", "maxheight": "3"}, LONG),
    ],
)
def test_bans_are_lifted_but_not_directions_or_limits(tmp_path, tags, expected):
    assert way_when_opened(bypass(tags), tmp_path) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [({"barrier": "bollard"}, "cmd"), ({"barrier": "gate", "locked": "yes"}, "cmd"), ({"maxheight": "3"}, LONG)],
)
@pytest.mark.parametrize("marks", ["cd", "pqrsp"])
def test_a_keyed_barrier_opens(tmp_path, tags, expected, marks):
    town = with_corners(Town(BYPASS.replace("c...d", "c.m.d"), "ac cmd db cefd", {"m": tags}), -90)
    assert way_when_opened(town, tmp_path, marks) == expected


@pytest.mark.parametrize("marks", ["pq", "pqrsp"])
@pytest.mark.parametrize("margin_m", [-6, 6])
def test_a_shape_drawn_by_hand_need_not_end_at_the_junction(tmp_path, marks, margin_m):
    town = with_corners(bypass(PEDESTRIAN), margin_m)
    plan = drive(town.study(tmp_path, fleet=[HEAVY], format=2, drawn=[(marks, OPEN)]), "1")
    assert first_km(plan) == 0.4


@pytest.mark.parametrize("tags", [{"highway": "footway"}, {"highway": "service", "service": "parking_aisle"}])
def test_an_area_makes_no_short_cut_of_a_pavement_or_a_car_park(tmp_path, tags):
    assert way_when_opened(with_corners(bypass(tags), 20), tmp_path, "pqrsp") == LONG


@pytest.mark.parametrize(("start", "closes", "expected"), [("08:00", "08:10", SHORT), ("10:00", "10:10", LONG)])
def test_an_opening_holds_at_its_times(tmp_path, start, closes, expected):
    fleet, sites = [{**HEAVY, "shift_start": start}], {"1": {"closes": closes}}
    assert way_when_opened(bypass(PEDESTRIAN), tmp_path, fleet=fleet, sites=sites, times="22:00-09:00") == expected


def test_an_opening_holds_for_its_types_and_yields_to_a_closure(tmp_path):
    town, fleet = bypass(PEDESTRIAN), [HEAVY, {**HEAVY, "type": "keyed"}]
    assert way_when_opened(town, tmp_path, fleet=fleet, vehicle_types="keyed") == LONG
    assert way_to_site(town, tmp_path, format=2, drawn=[("cd", {"rule": "closed"}), ("cd", OPEN)]) == LONG


def test_a_bin_in_an_opened_street_is_served_there(tmp_path):
    town = Town("a.D.c.1.d", {"ac": {}, "cd": PEDESTRIAN})
    plan = drive(town.study(tmp_path, fleet=[HEAVY], format=2, drawn=[("cd", OPEN)]), "1")
    assert (first_km(plan), plan.doubts) == (0.2, [])


def test_a_street_of_a_gis_export_is_opened(tmp_path):
    town = bypass()
    export(town, {"class": "Pedestrian"}).to_file(tmp_path / "roads.gpkg")
    study = with_overrides(town.study(tmp_path, format=2, drawn=[("cd", OPEN)]), {"streets": "roads.gpkg"})
    assert first_km(drive(study, "1")) == 0.4


def test_format_1_says_how_to_turn_it_on(tmp_path):
    with pytest.raises(InputError, match=r"feature 1, property rule: .*format = 2"):
        bypass().study(tmp_path, drawn=[("cd", OPEN)])


def test_a_study_that_is_changed_to_format_2_is_saved_with_its_opening(tmp_path):
    town = bypass(PEDESTRIAN)
    study = Draft.of(town.study(tmp_path)).in_format_2().whole_study()
    picked = pick_street(with_pedestrian_streets(study, (9, 49, 11, 51)), tuple(town.lonlat("c", 100)))
    folder = keep_study(replace(study, drawn_rules=(DrawnRule(rule="open", geometry=picked.geometry),)))
    assert first_km(drive(load_study(folder), "1")) == 0.4

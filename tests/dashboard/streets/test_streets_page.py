from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ecoroute_core import InputError
from ecoroute_core.analysis.journeys import journey
from ecoroute_core.streets.routing.router import network_of, router_for
from ecoroute_core.streets.rules.picked_lines import pick_street, pick_turn
from ecoroute_core.study.schema.drawn_rules import DrawnRule
from ecoroute_core.views.maps.base_map import study_bounds
from ecoroute_core.views.maps.street_map import topic_features
from tests.browser import LAYERS, map_frame
from tests.builders import Town
from tests.servers import dashboard
from tests.streets.routing.test_legal_driving import GRID, GRID_WAYS, HEAVY
from tests.streets.rules.test_closures import DRAWING, SCHOOL

HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"
TOWN = Town(DRAWING, {"ac": {}, "cd": {"name": HOSTILE}, "db": {}, "cefd": {}})


@pytest.mark.parametrize(
    ("minute", "km", "leaves"),
    [(7 * 60, 0.4, 420), (8 * 60, 0.8, 480), (8 * 60 + 28, 0.4, 509.6), (22 * 60, 0.4, 1320)],
)
def test_a_journey_drives_round_a_closure_or_waits_for_its_end(tmp_path, minute, km, leaves):
    study = TOWN.study(tmp_path, fleet=[{**HEAVY, "shift_start": "07:00", "shift_end": "15:00"}], rules=SCHOOL)
    taken, _ = journey(study, study.fleet[0], TOWN.lonlat("D"), TOWN.lonlat("1"), minute)
    assert (taken.km, taken.depart) == pytest.approx((km, leaves), abs=0.01)


def test_each_rule_is_drawn_with_its_reason(tmp_path):
    ways = {way: {} for way in GRID_WAYS.split()} | {"cf": {"oneway": "yes"}, "de": {"hgv": "destination"}}
    ways |= {"dg": {"maxweight": "7.5"}, "eh": {"maxweight": "7.5"}, "fi": {"maxheight": "3"}}
    town = Town(GRID.replace("b...c", "b.S.c"), ways, restrictions=[("ab", "b", "be", "no_right_turn")])
    study = town.study(tmp_path, fleet=[HEAVY], rules=SCHOOL)

    def labels(topic, minute=480):
        features = topic_features(router_for(study.fleet[0], study), study_bounds(study), minute, topic)
        return {feature["properties"]["label"] for feature in features}

    assert labels("barred") == {
        f"Barred to this vehicle\n{sign}" for sign in ("Weight limit: 7.5 t", "Height limit: 3 m")
    }
    assert labels("for_stops") == {"Entered only to serve a stop\nTrucks: destination"}
    assert labels("out_of_reach") == {"No legal way from the depot and back"}
    assert labels("turn_bans") == {"No right turn\nFrom an unnamed street into an unnamed street"}
    assert (labels("closed_now"), labels("closed_now", 510)) == ({"Closed until 08:30"}, set())
    [arrows] = topic_features(router_for(study.fleet[0], study), study_bounds(study), 480, "one_ways")
    assert all(tip[1] < wing[1] for wing, tip, _ in arrows["geometry"]["coordinates"]), "they point south"


def test_picked_streets_and_turns_become_rules_that_bind(helsinki):
    network, vehicle = network_of(helsinki), helsinki.fleet[0]
    ends = helsinki.positions[-2:]
    before = journey(helsinki, vehicle, *ends, 600).taken
    street = pick_street(network, tuple(before.line[len(before.line) // 2 :][:3].mean(axis=0)))
    closed = replace(helsinki, drawn_rules=(DrawnRule(rule="closed", geometry=street.geometry),))
    assert journey(closed, vehicle, *ends, 600).taken.km != before.km
    with pytest.raises(InputError, match="do not meet"):
        pick_turn(network, *ends)
    with pytest.raises(InputError, match="no street there"):
        pick_street(network, (0, 0))


def click_at(page, lon, lat):
    frame = map_frame(page)
    position = frame.evaluate("([lat, lon]) => map.latLngToContainerPoint([lat, lon])", [lat, lon])
    frame.locator(".leaflet-container").click(position=position)


def test_tracing_closing_and_banning_on_the_map(page, tmp_path):
    TOWN.study(tmp_path)
    with dashboard(tmp_path) as address:
        page.goto(f"{address}/streets")
        expect(page.get_by_text("Plan: 1.0 km")).to_be_visible()
        click_at(page, *TOWN.lonlat("c", -50))
        expect(page.get_by_text("Now click where")).to_be_visible()
        click_at(page, *TOWN.lonlat("1"))
        expect(page.get_by_text("0.35 km in")).to_be_visible()
        map_frame(page).wait_for_function(f"JSON.stringify(({LAYERS})()).includes('The way taken')")

        page.get_by_text("Close a street").click()
        expect(page.get_by_text("Click the street to close.")).to_be_visible()
        click_at(page, *TOWN.lonlat("S"))
        expect(page.get_by_text(f"Close {HOSTILE}")).to_be_visible()
        page.get_by_role("button", name="Apply and plan again").click()
        expect(page.get_by_text("Plan: 1.8 km")).to_be_visible()
        page.get_by_role("button", name="Remove").click()
        expect(page.get_by_text("Plan: 1.0 km")).to_be_visible()

        page.get_by_text("Ban a turn").click()
        expect(page.get_by_text("just before the junction")).to_be_visible()
        click_at(page, *TOWN.lonlat("c", -40))
        expect(page.get_by_text("Now click the street")).to_be_visible()
        click_at(page, *TOWN.lonlat("c", 40))
        page.get_by_role("button", name="Apply and plan again").click()
        expect(page.get_by_text("Plan: 1.4 km")).to_be_visible()

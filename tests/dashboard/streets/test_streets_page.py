from playwright.sync_api import expect

from tests.browser import LAYERS, map_frame
from tests.builders import TRUCK, Town
from tests.servers import dashboard
from tests.streets.towns import DRAWING

HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"
WAYS = {"ac": {}, "cd": {"name": HOSTILE}, "db": {}, "cefd": {}}
# A pedestrian street cuts the corner at e, and the way home passes a limit that the truck has no height for.
TOWN = Town(
    DRAWING, WAYS | {"cf": {"highway": "pedestrian", "name": "Market", "maxspeed": "20"}, "db": {"maxheight": "4"}}
)


def click_at(page, lon, lat):
    frame = map_frame(page)
    position = frame.evaluate("([lat, lon]) => map.latLngToContainerPoint([lat, lon])", [lat, lon])
    frame.locator(".leaflet-container").click(position=position)


def test_tracing_closing_banning_and_opening_on_the_map(page, tmp_path):
    TOWN.study(tmp_path, fleet=[{**TRUCK, "lifts": "80 a day"}])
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

        page.get_by_text("Open a street").click()
        map_frame(page).wait_for_function(f"JSON.stringify(({LAYERS})()).includes('A pedestrian street')")
        click_at(page, *TOWN.lonlat("c", 100, -100))
        expect(page.get_by_text("Open Market")).to_be_visible()
        expect(page.get_by_text("Plan with your fleet.csv, column lifts")).to_be_visible()
        page.get_by_role("button", name="Apply and plan again").click()
        expect(page.get_by_text("Plan: 1.3 km")).to_be_visible()
        expect(page.get_by_text("To check on the planned routes: 1 doubtful sign")).to_be_visible()
        map_frame(page).wait_for_function(f"JSON.stringify(({LAYERS})()).includes('has no height_m')")

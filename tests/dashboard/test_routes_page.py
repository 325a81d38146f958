from playwright.sync_api import expect

from tests.browser import LAYERS, dashboard, drawn, map_frame
from tests.builders import Town

HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"


def test_routes_show_offline_and_follow_the_fleet(page):
    with dashboard() as address:
        page.goto(address)
        expect(page.get_by_text("All 120 sites are served.")).to_be_visible()
        frame = map_frame(page)
        frame.wait_for_function(f"({LAYERS})().length > 120")
        assert drawn(frame, "MultiLineString"), "the streets"
        assert any(line["label"].startswith("compactor-1") for line in drawn(frame, "LineString"))
        co2 = page.get_by_test_id("stMetricValue").first
        before = co2.inner_text()
        frame.evaluate("window.untouched = true")

        page.get_by_label("compactor, 6 m³ diesel").fill("0")
        page.keyboard.press("Enter")
        expect(co2).not_to_have_text(before)
        frame.wait_for_function(f"!JSON.stringify(({LAYERS})()).includes('compactor-1')")
        assert drawn(frame, "LineString")
        assert frame.evaluate("window.untouched"), "the map was not loaded again"


def test_a_name_is_shown_as_typed(page, tmp_path):
    Town("a.D.1.b", "ab").study(tmp_path, {"1": {"name": HOSTILE}}, name=HOSTILE)
    with dashboard(tmp_path) as address:
        page.goto(address)
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
        frame = map_frame(page)
        frame.wait_for_function("Object.values(map._layers).find((layer) => layer.getRadius)?.openTooltip() && true")
        expect(frame.locator(".leaflet-tooltip")).to_contain_text(f"Site 1: {HOSTILE}")

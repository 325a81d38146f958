from playwright.sync_api import expect

from tests.browser import LAYERS, drawn, map_frame
from tests.builders import Town
from tests.servers import dashboard

HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"


def test_streets_are_coloured_offline_and_unknown_is_said(page, tmp_path):
    town = Town("D...b.1.c", {"Db": {"name": HOSTILE}, "bc": {}})
    town.study(tmp_path, {"1": {"weight_kg": 500}}, [{"type": HOSTILE, "count": 1, "rate_empty": 1}])
    with dashboard(tmp_path) as address:
        page.goto(f"{address}/emissions")
        expect(page.get_by_text("CO₂ a day, per km of street")).to_be_visible()
        expect(page.get_by_text(HOSTILE, exact=True).first).to_be_visible()
        expect(page.frame_locator("iframe").locator(".leaflet-container")).to_be_visible()
        frame = map_frame(page)
        frame.wait_for_function(f"JSON.stringify(({LAYERS})()).includes('CO₂: ')")
        assert any(line["label"].startswith(f"{HOSTILE}, 200 m") for line in drawn(frame, "LineString"))
        frame.evaluate("window.untouched = true")

        page.get_by_text("Nitrogen oxides (NOx)", exact=True).click()
        expect(page.get_by_text(f"NOx is not known for these vehicle types: {HOSTILE}.")).to_be_visible()
        expect(page.get_by_test_id("stMetricValue").first).to_have_text("unknown")
        frame.wait_for_function(f"JSON.stringify(({LAYERS})()).includes('NOx: unknown')")
        assert frame.evaluate("window.untouched"), "the map was not loaded again"

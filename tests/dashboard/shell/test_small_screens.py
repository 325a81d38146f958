"""The pages on a tablet, and Routes on a phone."""

from contextlib import suppress

from playwright.sync_api import Error, expect

from tests.browser import map_frame, offline_page
from tests.servers import dashboard

# Text that is cut off, and anything that makes the page scroll sideways. A table may scroll within itself.
CUT_OFF = """() => [...document.querySelectorAll("[data-testid=stMain], [data-testid=stMain] *")]
    .filter((box) => box.offsetWidth > 2 && box.scrollWidth > box.clientWidth + 1 && !box.closest(".stDataFrame"))
    .filter((box) => getComputedStyle(box).overflowX !== "visible" && box.innerText)
    .map((box) => box.innerText.slice(0, 40))"""


def check_nothing_is_cut_off(page):
    with suppress(Error):  # charts take a moment to follow a new size
        page.wait_for_function(f"!({CUT_OFF})().length", polling=200, timeout=20_000)
    cut_off = page.evaluate(CUT_OFF)
    assert not cut_off, cut_off


def check_fit(page, min_map_px):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    frame = map_frame(page)
    frame.wait_for_function(f"innerWidth >= {min_map_px}", polling=100)
    check_nothing_is_cut_off(page)
    for figure in page.get_by_test_id("stMetricValue").all()[:5]:
        expect(figure).to_be_in_viewport(ratio=1)
    return frame


def test_nothing_is_cut_off_and_a_site_can_be_skipped_on_a_phone(browser):
    with dashboard() as address, offline_page(browser, 820, 1180) as page:
        page.goto(address)
        expect(page.get_by_role("button", name="Print or export")).to_be_enabled()
        check_fit(page, 480)
        expect(page.get_by_text("All 120 sites are served.")).to_be_in_viewport()
        page.get_by_role("link", name="Emissions").click()
        expect(page.get_by_text("Streets with the most")).to_be_visible()
        check_fit(page, 480)
        page.get_by_role("link", name="Routes").click()
        expect(page.get_by_text("All 120 sites are served.")).to_be_visible()

        for width, legends_open in ((1366, 1), (820, 0)):  # an open legend would cover a narrow map
            page.set_viewport_size({"width": width, "height": 1180})
            expect(map_frame(page).locator(".eco-legend[open]")).to_have_count(legends_open)

        page.set_viewport_size({"width": 390, "height": 844})
        expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", "true")
        frame = check_fit(page, 340)
        expect(frame.locator(".eco-legend")).to_be_visible()
        frame.get_by_label("Search the map").fill("site 17")
        frame.get_by_label("Search the map").press("Enter")
        expect(frame.locator(".eco-details")).to_contain_text("Site 17:")
        page.get_by_role("button", name="Skip", exact=True).click()
        expect(page.get_by_text("All 119 sites are served.")).to_be_visible()
        check_nothing_is_cut_off(page)

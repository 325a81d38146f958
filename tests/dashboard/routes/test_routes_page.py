"""The Routes page in a real browser that can reach nothing else."""

import hashlib
import re

import pytest
from playwright.sync_api import expect

from ecoroute_core.study.storage.locations import EXAMPLES
from tests.browser import LAYERS, drawn, map_frame, offline_page
from tests.builders import Town
from tests.servers import dashboard

HOSTILE = "{{ 7*7 }} <b>x</b> ${a} {% =1+1"
VIEW = "[map.getZoom(), map.getCenter()]"
SITE_POINT = """(site) => map.latLngToContainerPoint(
    Object.values(map._layers).find((layer) => layer.feature?.properties.site === site).getLatLng())"""


@pytest.fixture
def address(request):
    def fingerprint():
        return {path: hashlib.sha256(path.read_bytes()).digest() for path in EXAMPLES.rglob("*") if path.is_file()}

    before = fingerprint()
    with dashboard(**getattr(request, "param", {})) as served:
        yield served
    assert fingerprint() == before, "an example was modified"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def planned(page):
    """Wait until no search is running, and return the map."""
    expect(page.get_by_role("button", name="Print or export")).to_be_enabled()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    frame = map_frame(page)
    expect(frame.locator(".eco-legend")).to_be_visible()
    return frame


def changed(page, words):
    expect(page.locator(".st-key-last_change")).to_contain_text(words)
    return planned(page)


def figures(page):
    return page.get_by_test_id("stMetricValue").all_inner_texts()


def vehicles(frame):
    return {line["vehicle"] for line in drawn(frame, "LineString") if "vehicle" in line}


def showing(frame, names):
    """Wait until the map has caught up with the page: it may still hold a draft."""
    lines = f"({LAYERS})().filter((f) => f.geometry.type === 'LineString').map((f) => f.properties.vehicle)"
    frame.wait_for_function(
        f"(names) => [...new Set({lines})].filter(Boolean).sort() + '' === names + ''", arg=sorted(names)
    )


def download(page, name):
    if not button(page, name).is_visible():
        page.get_by_role("button", name="Print or export").click()
    with page.expect_download() as started:
        button(page, name).click()
    return started.value.path().read_text(encoding="utf-8")


@pytest.mark.parametrize("address", [{"iterations": None}], ids=["on the clock"], indirect=True)
def test_a_dispatchers_morning(page, address):
    page.goto(address)
    frame = planned(page)
    expect(page.get_by_text("All 120 sites are served.")).to_be_visible()
    frame.wait_for_function("map.ecoBaseMap.painted?.building > 100 && map.ecoBaseMap.written?.length > 0")
    box = page.locator("iframe").first.bounding_box()
    assert box["y"] + box["height"] <= 768
    frame.evaluate("window.untouched = true")

    frame.locator("#map_div").click(position=frame.evaluate(SITE_POINT, "1"))
    details = frame.locator(".eco-details")
    expect(details).to_contain_text(re.compile(r"Arrives \d\d:\d\d.*On board after: .* kg", re.DOTALL))
    sites, lost = re.search(r"Stop \d+ of (\d+) for (\S+)", details.inner_text()).groups()
    expect(frame.locator(".eco-number")).to_have_count(int(sites))
    frame.locator("#map_div").hover(position=frame.evaluate(SITE_POINT, "1"))
    expect(frame.locator(".eco-label", has_text="Site 1:")).to_have_count(0)
    before = figures(page)
    button(page, "Skip").click()
    changed(page, re.compile(r"Skipped site.*Cost [-+]\d.*CO₂ [-+]\d", re.DOTALL))
    expect(page.get_by_text("All 119 sites are served.")).to_be_visible()
    button(page, "Undo").click()
    expect(page.get_by_text("All 120 sites are served.")).to_be_visible()
    assert figures(page) == before

    page.get_by_role("radio", name="Vehicle").click()
    page.get_by_role("spinbutton", name="hour, Out from").click()
    page.keyboard.type("0930")
    page.keyboard.press("Tab")
    button(page, "Take it out").click()
    changed(page, f"Took {lost} out at 09:30")
    page.get_by_role("radio", name="Day").click()
    button(page, "Plan again").click()
    changed(page, "Planned again from 09:30")
    assert frame.evaluate("window.untouched"), "the map was not loaded again"

    rows = [line.split(",") for line in download(page, "CSV of stops").splitlines()]
    starts = [row[-8] for row in rows if row[0] == lost and row[3] == "site"]
    assert starts
    assert max(starts) <= "09:30"
    served, names = sum(row[3] == "site" for row in rows), {row[0] for row in rows[1:]}
    page.set_content(download(page, "Driver sheets"))
    assert set(page.locator("section:has(svg) h1").all_inner_texts()) == names
    assert page.locator("svg circle").count() == served > len(starts)
    expect(page.get_by_text(re.compile("Turn (left|right) onto .+katu")).first).to_be_visible()
    assert page.pdf().startswith(b"%PDF")


def test_looking_plans_nothing_and_users_are_apart(page, browser, address):
    page.goto(address)
    frame = planned(page)
    names = {line.split(",")[0] for line in download(page, "CSV of stops").splitlines()[1:]}
    page.keyboard.press("Escape")
    showing(frame, names)
    before, hidden = figures(page), min(names)
    frame.get_by_label("Zoom in").click()
    frame.get_by_label(hidden).uncheck()
    assert hidden not in vehicles(frame)
    frame.get_by_label("Today's routes").check()
    assert any(line.get("today") for line in drawn(frame, "LineString"))
    for minutes, closed in ((8 * 60 + 30, True), (10 * 60 + 30, False)):
        frame.get_by_label("Time of day").fill(str(minutes))
        assert any("08:00-09:00" in line["label"] for line in drawn(frame, "MultiLineString")) == closed
    expect(frame.locator(".eco-truck").first).to_be_attached()
    frame.wait_for_function("!map._animatingZoom")
    view = frame.evaluate(VIEW)

    with offline_page(browser) as other:
        other.goto(address)
        other_frame = planned(other)
        other.get_by_label("compactor, 6 m³ diesel").fill("0")
        other.keyboard.press("Enter")
        changed(other, "Changed the settings")
        other_frame.wait_for_function(f"!({LAYERS})().some((f) => f.properties.vehicle?.startsWith('compactor'))")
        assert vehicles(other_frame)

    page.get_by_role("radio", name="Day").click()
    expect(button(page, "Plan again")).to_be_enabled()
    expect(page.get_by_label("compactor, 6 m³ diesel")).to_have_value("2")
    expect(button(page, "Undo")).to_have_count(0)
    assert (figures(page), frame.evaluate(VIEW)) == (before, view)
    assert vehicles(frame) == names - {hidden}
    check_that_tiles_come_only_while_switched_on(page, address, names)


def check_that_tiles_come_only_while_switched_on(page, address, routes):
    asked = []

    def answer(route):
        asked.append(route.request)
        route.fulfill(content_type="image/svg+xml", body='<svg xmlns="http://www.w3.org/2000/svg"/>')

    def switched():
        old = page.locator("iframe").element_handle()
        page.get_by_text("Online map background").click()
        old.wait_for_element_state("hidden")
        return planned(page)

    # Until now, a request for a tile would have failed the `page` fixture.
    page.route("https://tile.openstreetmap.org/**", answer)
    frame = switched()
    expect(frame.locator(".leaflet-tile-loaded").first).to_be_visible()
    showing(frame, routes)
    for request in asked:
        zoom, column, _ = map(int, re.findall(r"\d+", request.url))
        assert 360 * column / 2**zoom - 180 == pytest.approx(24.94, abs=0.1), "the longitude of Helsinki"
        assert request.headers["referer"] == f"{address}/", "the tile server turns away requests that have none"
    assert frame.locator(".leaflet-control-attribution").inner_text().count("OpenStreetMap") == 1
    frame = switched()
    showing(frame, routes)
    assert frame.locator(".leaflet-tile").count() == 0


def test_a_workshop(page, address):
    page.goto(address)
    planned(page)
    before = figures(page)
    page.get_by_text("Present", exact=True).click()
    page.get_by_text("Go electric").click()
    expect(page.get_by_text("The fleet becomes 6 × electric")).to_be_visible()
    change = page.get_by_test_id("stMetricDelta").first
    expect(change).to_have_text(re.compile(r"-\d+ %, was "))
    was = change.inner_text().partition("was ")[2].strip()
    expect(page.locator(".eco-gauges").first).to_contain_text(f"{was.removesuffix(' kg')} of")
    assert was == before[0] or f"working plan stays at {before[0]}" in page.locator(".st-key-story").inner_text()
    after = map_frame(page, 1)
    expect(after.locator(".eco-legend")).to_contain_text("electric-2")
    assert all(name.startswith("electric") for name in vehicles(after))
    page.get_by_text("Close the school streets").click()
    expect(page.get_by_text(re.compile("6 × electric.*close to trucks all day"))).to_be_visible()
    button(page, "Reset").click()
    expect(page.get_by_text("Choose one or more what-ifs")).to_be_visible()
    expect(page.get_by_test_id("stMetricValue")).to_have_text(before)
    page.get_by_text("Present", exact=True).click()
    expect(page.get_by_label("compactor, 6 m³ diesel")).to_have_value("2")


def test_a_name_is_shown_as_typed_and_a_figure_is_edited(page, tmp_path):
    fleet = [{"type": HOSTILE, "count": 1, "rate_empty": 1}]
    Town("a.D.1.b", "ab").study(tmp_path, {"1": {"name": HOSTILE}}, fleet, name=HOSTILE)
    with dashboard(tmp_path, workers=2) as served:
        page.goto(served)
        frame = planned(page)
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
        expect(frame.locator(".eco-legend")).to_contain_text(HOSTILE)
        expect(page.get_by_role("heading", name=f"Stops of {HOSTILE}-1")).to_be_attached()
        assert page.get_by_test_id("stMetricDelta").all_inner_texts()[-1].strip() == "0"
        expect(page.get_by_text("Changes are against always driving to the nearest bin")).to_be_visible()
        frame.locator("#map_div").hover(position=frame.evaluate(SITE_POINT, "1"))
        expect(frame.locator(".leaflet-tooltip", has_text="Site 1")).to_contain_text(f"Site 1: {HOSTILE}")
        frame.locator("#map_div").click(position=frame.evaluate(SITE_POINT, "1"))
        expect(frame.locator(".eco-details")).to_contain_text(f"Site 1: {HOSTILE}")
        expect(page.get_by_text(f"Stop 1 of 1 for {HOSTILE}-1")).to_be_visible()

        button(page, "Edit vehicle figures").click()
        for typed in ("lots", "3"):
            page.get_by_role("textbox", name="Use, empty, L/km").fill(typed)
            button(page, "Apply and plan again").click()
            if typed == "lots":
                expect(page.get_by_role("alert")).to_contain_text("write a plain number")
        changed(page, re.compile(r"CO₂ \+[1-9]"))
        page.set_content(download(page, "Driver sheets"))
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{HOSTILE}-1")
        expect(page.get_by_text(f"Site 1: {HOSTILE}")).to_be_visible()

import re
import zipfile

import pytest
from playwright.sync_api import expect

from ecoroute_core import load_study
from tests.browser import download, drawn, map_frame, press
from tests.builders import Town, write_csv
from tests.servers import dashboard

TOWN = Town(
    "a.D.b.1.c\n\nd.2.e.3.f\n\ng.T.h...i",
    {"abc": {"name": "High Street"}, "def": {"name": "Mill <b>Lane</b>"}, "ghi": {}, "adg": {}, "beh": {}, "cfi": {}},
)


@pytest.fixture(autouse=True)
def own_data(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_DATA", str(tmp_path / "data"))


def bin_file(path):
    bins = [("1", "Paper", "Monday"), ("2", "Paper", "Tuesday"), ("3", "Glass", "Tuesday, Friday")]
    rows = [
        {"Bin": f"b{mark}", **dict(zip(("Longitude", "Latitude"), TOWN.lonlat(mark), strict=True))}
        | {"Waste type": stream, "Collection days": days, "Litres": 660}
        for mark, stream, days in bins
    ]
    return write_csv(path, rows)


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_test_id("stSelectbox").filter(has_text=label).locator("input").click()
    page.get_by_role("option", name=option, exact=True).click()


def settled(page):
    expect(page.get_by_role("button", name="Stop")).to_have_count(0)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def test_from_a_bin_file_with_streams_to_a_printed_calendar(page, tmp_path):
    TOWN.study(tmp_path / "town")
    with dashboard(tmp_path / "town", iterations=400) as address:
        page.goto(f"{address}/data")
        page.get_by_role("tab", name="Bins").click()
        uploader = page.get_by_test_id("stFileUploader").filter(has_text="Your bin file")
        expect(uploader).to_be_visible()
        expect(page.get_by_role("link", name="Week", exact=True)).to_have_count(0)
        uploader.locator("input").set_input_files(bin_file(tmp_path / "bins.csv"))
        press(page, "Replace the bins")
        go_to(page, "Week")
        expect(page.get_by_text("All 4 visits are made")).to_be_visible()

        choose(page, "Or choose a street", "High Street")
        expect(page.get_by_text("1 site picked")).to_be_visible()
        choose(page, "Must be collected on", "Wednesday")
        press(page, "Pin")
        expect(page.get_by_role("button", name="Unpin 1 site")).to_be_visible()
        expect(page.get_by_role("button", name="Wednesday", exact=True)).to_be_enabled()
        settled(page)
        figures = page.get_by_test_id("stMetricValue").all_inner_texts()
        page.reload()
        expect(page.get_by_role("button", name="Unpin 1 site")).to_be_visible()
        expect(page.get_by_test_id("stMetricValue")).to_have_text(figures)
        map_frame(page).wait_for_function(
            "Object.values(map._layers).some((one) => /Pinned/.test(one.feature?.properties.label))"
        )
        assert any(
            "Paper: Wednesday\nToday: Monday" in (point.get("label") or "") for point in drawn(map_frame(page), "Point")
        )

        page.get_by_role("tab", name="Less often?").click()
        choose(page, "What if we collected", "glass")
        expect(page.get_by_test_id("stSelectbox").filter(has_text="at most").locator("input").first).to_have_value(
            "once a week"
        )
        press(page, "Find out")
        expect(page.get_by_text("Glass at most once a week")).to_be_visible()

        press(page, "Adopt these days")
        expect(page.get_by_text("These are now the current days")).to_be_visible()
        assert load_study(tmp_path / "town").sites[0].current_days == (3,)
        page.get_by_role("tab", name="For residents").click()
        printed = download(page, "Calendar to print", tmp_path / "calendar.html")
        assert len(zipfile.ZipFile(download(page, "iCalendar", tmp_path / "calendars.zip")).namelist()) == 2
        assert ",paper,Monday,Wednesday" in download(page, "List of changes", tmp_path / "changes.csv").read_text()

        page.get_by_role("tab", name="Day by day").click()
        cells = page.get_by_role("row").filter(has_text="Wednesday").first.get_by_role("cell").all_inner_texts()
        press(page, "Wednesday")
        expect(page.get_by_text("This page shows Wednesday of the schedule")).to_be_visible()
        expect(page.get_by_test_id("stMetric").filter(has_text="Distance")).to_contain_text(f"{cells[-3].strip()} km")

    page.goto(printed.as_uri())
    expect(page.get_by_role("heading")).to_have_text(["High Street", "Mill <b>Lane</b>"])
    expect(page.locator("section").first).to_contain_text("Paper: Wednesday. New days: it was Monday.")
    expect(page.locator("section").first.locator("td:nth-child(3)").filter(has_text="Paper")).to_have_count(13)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2

import zipfile

from playwright.sync_api import expect

from tests.analysis.policy.towns import spiral
from tests.browser import download, offline_page, press
from tests.problem.instances import SOLOMON
from tests.servers import dashboard

NAME = "<img src=x> *a* $b$ {{ 7*7 }}"


def upload(page, text):
    file = {"name": f"{NAME}.txt", "mimeType": "text/plain", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)


def test_methods_are_compared_on_an_upload_that_nobody_else_sees(page, browser, tmp_path):
    with dashboard(spiral(tmp_path / "study").folder, iterations=None) as address:
        page.goto(f"{address}/methods")
        page.get_by_text("A benchmark file", exact=True).click()
        upload(page, SOLOMON.replace("3  11 0", "3  eleven 0"))
        expect(page.get_by_text(f"{NAME}.txt: this looks like a Solomon file")).to_contain_text("'eleven'")
        expect(page.get_by_role("button", name="Compare the methods")).to_be_disabled()
        upload(page, SOLOMON)
        expect(page.get_by_text(f"{NAME}: 3 sites")).to_be_visible()
        page.get_by_text("Particle swarm (pso)").click()
        for label, value in (("Runs", "100"), ("Seconds a run", "0.1")):
            page.get_by_label(label, exact=True).fill(value)
            page.keyboard.press("Enter")
        expect(page.get_by_text("7 methods × 100 runs, 0.1 s each, on 3 sites")).to_contain_text("about")

        press(page, "Compare the methods")
        expect(page.get_by_role("heading", name="So far")).to_be_visible()
        press(page, "Stop")
        expect(page.get_by_text("The run was stopped early.")).to_be_visible()
        expect(page.get_by_role("heading", name="Results")).to_have_text(f"Results: {NAME}")
        table = page.get_by_role("table", name="Best run of each method")
        expect(table.get_by_role("row", name="(auto)")).to_contain_text("42.00")
        assert "Distance, file units" in table.inner_text()
        assert "CO₂" not in table.inner_text()
        page.wait_for_function("[...document.images].filter((image) => image.naturalWidth > 400).length >= 2")
        assert "&lt;img src=x&gt;" in download(page, "Report", tmp_path / "report.html").read_text("utf-8")
        with zipfile.ZipFile(download(page, "Tables and plans", tmp_path / "all.zip")) as archive:
            assert {"runs.csv", "plans/auto.json"} <= set(archive.namelist())
            assert "plans/pso.json" not in archive.namelist()

        with offline_page(browser) as other:
            other.goto(f"{address}/methods")
            expect(other.get_by_text("8 methods × 10 runs, 3 s each, on 12 sites")).to_be_visible()
            expect(other.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
            assert NAME not in other.locator("body").inner_text()

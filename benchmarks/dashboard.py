"""How long the dashboard keeps people waiting, in a real browser.

    python -m benchmarks.dashboard [--first-start | --large STUDY | --one-more-bin STUDY]
                                   [--keep FOLDER] [--python PYTHON] [--port N]

Every run begins with an empty street cache and no plans kept, unless `--keep` names a folder to hold them.
`--python` names the interpreter of another installation to time.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, FrameLocator, Page, sync_playwright

from benchmarks.replanning import BINS, ITERATIONS
from ecoroute_core import load_study, solve
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.plans.plan import Plan
from ecoroute_core.plans.storage.parts import Parts
from ecoroute_core.plans.storage.working_plans import read_working_plan

PATIENCE_MS = 900_000
USERS = 5
PAUSE_MS = 1500  # between a user's steps
# Gives a promise of the seconds from the next click to the new figures, and to the map's first frame with the new plan.
STOPWATCH = """(words) => {
  const frame = document.querySelector(".st-key-day_map iframe").contentWindow, old = frame.ecoDay.plan;
  const clicked = new Promise((then) => addEventListener("click", () => then(performance.now()), true));
  const seen = async (isThere) => {
    const began = await clicked;
    while (!isThere()) await new Promise((then) => setTimeout(then, 20));
    await new Promise((then) => requestAnimationFrame(() => setTimeout(then)));
    return (performance.now() - began) / 1000;
  };
  const figures = () => [...document.querySelectorAll(".stMetric")].map((box) => box.textContent).join();
  const shown = figures(); // rounding may hide one bin, and then the count of sites tells
  const hasFigures = () => figures() !== shown || document.querySelector(".eco-gauges")?.textContent.includes(words);
  window.stopwatch = Promise.all([seen(hasFigures), seen(() => frame.ecoDay.plan !== old)]);
}"""
# Without a screen, Chromium would emulate a GPU and build an address bar for each window. No user waits for those.
FLAGS = ["--disable-gpu", "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled"]


@contextmanager
def serving(python: str, folder: Path, port: int, *study: str, compiled: bool = True) -> Iterator[str]:
    """Run the dashboard with its cache in a folder, and give its address."""
    settings = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", "PYTHONUNBUFFERED": "1"}
    settings |= {"ECOROUTE_CACHE": str(folder), "ECOROUTE_DATA": str(folder / "data")}
    settings |= {} if compiled else {"NUMBA_CACHE_DIR": str(folder / "compiled")}
    if python != sys.executable:
        settings.pop("PYTHONPATH", None)
    command = [python, "-P", "-m", "ecoroute_core.cli", "app", *study, "--port", str(port)]
    with subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any("URL" in line for line in server.stdout or ()):
                sys.exit("The dashboard did not start.")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def map_of(page: Page) -> FrameLocator:
    """Find the map."""
    return page.frame_locator("iframe")


def open_tabs(browser: Browser, address: str, title: str, *, users: int = 1, since: float | None = None) -> list[Page]:
    """Open the page as some new users at once. Print when the last has a map, routes on it, and a finished plan."""
    pages = [browser.new_page(viewport={"width": 1366, "height": 768}) for _ in range(users)]
    began = since or time.perf_counter()
    for page in pages:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address, wait_until="commit")
    print(f"{title}:", end="")
    for name, signs in (
        ("map", [map_of(page).locator("canvas").first for page in pages]),
        ("routes", [map_of(page).locator(".eco-clock") for page in pages]),
        ("finished", [page.get_by_role("button", name="Print or export", disabled=False) for page in pages]),
    ):
        for sign in signs:
            sign.wait_for()
        print(f" {name} {time.perf_counter() - began:.1f} s;", end="", flush=True)
    print(f" cost {pages[0].get_by_test_id('stMetricValue').nth(1).inner_text()};", end="")
    print(f" {sum(page.get_by_text('sites are served').count() for page in pages)} of {users} serve all sites")
    return pages


def time_example(browser: Browser, address: str, folder: Path) -> None:
    """Time the first screen, a changed control and several users, on the default example."""
    open_tabs(browser, address, "Cold server")[0].close()
    shutil.rmtree(folder / "data", ignore_errors=True)
    open_tabs(browser, address, "Warm server, with no plan kept")[0].close()
    (page,) = open_tabs(browser, address, "Warm server, opened again")
    page.get_by_role("heading", name="The day", exact=True).wait_for()
    row = map_of(page).locator(".eco-vehicles span")
    used = row.first.inner_text().rpartition("-")[0]
    page.get_by_role("spinbutton", name=f"{used},").fill("0")
    began = time.perf_counter()
    page.keyboard.press("Enter")
    row.filter(has_text=used).first.wait_for(state="detached")
    print(f"New plan after a changed control: {time.perf_counter() - began:.1f} s")
    page.close()
    open_tabs(browser, address, f"{USERS} users at once", users=USERS)


def working_plan(source: str, folder: Path) -> Workspace:
    """Save a briefly searched plan as a working plan, so that the server has no search of its own to make."""
    os.environ.update(ECOROUTE_CACHE=str(folder), ECOROUTE_DATA=str(folder / "data"))
    workspace = Workspace(load_study(source))
    if not (kept := folder / f"{workspace.base.digest}.json").exists():
        kept.write_text(solve(workspace.base, iterations=ITERATIONS, workers=1).model_dump_json(), "utf-8")
    workspace.put_plan("Opened a plan", Plan.model_validate_json(kept.read_bytes()))
    while task := workspace.runner.task:
        task.wait()
        workspace.keep_plan_current()
    return workspace


def time_one_more_bin(browser: Browser, address: str, workspace: Workspace) -> None:
    """Add a bin a few metres from each of some sites in turn, and undo it."""
    journal, sites, before = workspace.journal, workspace.base.sites, workspace.steps[-1].plan.routes
    (page,) = open_tabs(browser, f"{address}/?study={journal.key}&plan={journal.id}", "Opening the plan")

    def pause() -> None:
        page.wait_for_timeout(PAUSE_MS / 2)
        page.locator("[data-test-script-state=notRunning]").wait_for()
        page.wait_for_timeout(PAUSE_MS / 2)

    for beside in random.Random(0).sample(sites, BINS):
        page.get_by_text("Add site", exact=True).click()
        cells = {"Longitude": beside.lon, "Latitude": (beside.lat or 0) + 3e-5}
        for label, value in cells.items():
            page.get_by_label(label, exact=True).fill(f"{value:.6f}")
            page.keyboard.press("Enter")
            pause()
        page.evaluate(STOPWATCH, f"{len(sites) + 1:,} sites")
        page.get_by_role("button", name="Add the site").click()
        figures_s, map_s = page.evaluate("stopwatch")
        pause()
        saved = read_working_plan(journal.id)
        assert saved
        after = Parts().plan(saved.work.steps[-1].plan)
        print(
            f"Figures {figures_s:.2f} s, map {map_s:.2f} s, {after.status}, "
            f"{sum(route not in before for route in after.routes)} of {len(after.routes)} routes changed",
            flush=True,
        )
        page.get_by_role("button", name="Undo").click()
        pause()


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-start", action="store_true", help="time from the command, with nothing compiled")
    parser.add_argument("--large", metavar="STUDY", help="time opening this study twice, in place of the example")
    parser.add_argument("--one-more-bin", metavar="STUDY", help="time adding a bin to a plan of this study")
    parser.add_argument("--keep", metavar="FOLDER", type=Path, help="keep the street cache and the plans here")
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--port", type=int, default=8640)
    options = parser.parse_args()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        workspace = options.one_more_bin and working_plan(options.one_more_bin, folder)
        study, began = filter(None, [options.one_more_bin or options.large]), time.perf_counter()
        with serving(options.python, folder, options.port, *study, compiled=not options.first_start) as address:
            if options.first_start:
                open_tabs(browser, address, "First start", since=began)
            elif workspace:
                time_one_more_bin(browser, address, workspace)
            elif options.large:
                open_tabs(browser, address, "Cold server")[0].close()
                open_tabs(browser, address, "Opened again")
            else:
                time_example(browser, address, folder)


if __name__ == "__main__":
    main()

"""How long the dashboard keeps people waiting, in a real browser.

python -m benchmarks.dashboard [--large STUDY [--plan PLAN.json]] [--port N]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, FrameLocator, Page, sync_playwright

PATIENCE_MS = 900_000
USERS = 5
# The Routes page with a plan that is already made, so that only the drawing is timed.
SHOWING = """
import runpy
import streamlit as st
from ecoroute_core import load_study
from ecoroute_core.dashboard.searching import Search
from ecoroute_core.dashboard.workspace import Workspace
from ecoroute_core.plans.plan import Plan
from ecoroute_core.support.files import BUNDLE

if "workspace" not in st.session_state:
    study, plan = st.cache_resource(lambda: (load_study({study!r}), Plan.load({plan!r})))()
    Search.solve = lambda *_: plan
    st.session_state["workspace"] = Workspace(study)
runpy.run_path(str(BUNDLE / "pages" / "routes.py"))
"""


@contextmanager
def serving(*command: str) -> Iterator[None]:
    """Run a server until it is no longer needed."""
    settings = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen([sys.executable, "-m", *command], env=settings, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any("URL" in line for line in server.stdout or ()):
                sys.exit("The dashboard did not start.")
            yield
        finally:
            server.kill()


def map_of(page: Page) -> FrameLocator:
    """Find the map."""
    return page.frame_locator("iframe")


def open_tabs(browser: Browser, port: int, users: int = 1) -> tuple[list[Page], float]:
    """Open the page as some new users at once, and time how long until each sees routes on the map."""
    pages = [browser.new_page(viewport={"width": 1366, "height": 768}) for _ in range(users)]
    began = time.perf_counter()
    for page in pages:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(f"http://127.0.0.1:{port}", wait_until="commit")
    for page in pages:
        map_of(page).locator(".eco-clock").wait_for()
    took_s = time.perf_counter() - began
    for page in pages:
        page.get_by_role("button", name="Print or export", disabled=False).wait_for()
    return pages, took_s


def time_example(browser: Browser, port: int) -> None:
    """Time the first screen, a changed control and several users, on the default example."""
    with serving("ecoroute_core.cli", "app", "--port", str(port)):
        open_tabs(browser, port)[0][0].close()  # to warm the server
        (page,), took_s = open_tabs(browser, port)
        print(f"First screen with a plan: {took_s:.2f} s (target 5 s)")
        row = map_of(page).locator(".eco-vehicles span")
        used = row.first.inner_text().rpartition("-")[0]
        page.get_by_role("spinbutton", name=f"{used},").fill("0")
        began = time.perf_counter()
        page.keyboard.press("Enter")
        row.filter(has_text=used).first.wait_for(state="detached")
        print(f"New plan after a changed control: {time.perf_counter() - began:.2f} s (target 2 s)")
        page.close()
        pages, took_s = open_tabs(browser, port, USERS)
        served = sum(page.get_by_text("sites are served").count() for page in pages)
        print(f"{USERS} users at once: {served} complete plans, the last on screen after {took_s:.2f} s")
        for page in pages:
            page.close()


def time_drawing(browser: Browser, port: int, study: str, plan: str | None) -> None:
    """Time opening the page on a large plan."""
    with tempfile.TemporaryDirectory() as folder:
        if not plan:
            plan = str(Path(folder, "plan.json"))
            solve = ["-m", "ecoroute_core.cli", "solve", study, "--seconds", "2", "--out", plan]
            subprocess.run([sys.executable, *solve], check=False, stdout=subprocess.DEVNULL)
        (script := Path(folder, "showing.py")).write_text(SHOWING.format(study=study, plan=plan), encoding="utf-8")
        flags = f"--server.port={port}", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"
        with serving("streamlit", "run", str(script), *flags):
            open_tabs(browser, port)[0][0].close()
            print(f"{Path(study).name}, from opening the page to the plan drawn: {open_tabs(browser, port)[1]:.2f} s")


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", metavar="STUDY", help="time drawing this study's plan, in place of the example")
    parser.add_argument("--plan", metavar="PLAN.json", help="its plan, if one is at hand")
    parser.add_argument("--port", type=int, default=8640)
    options = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if options.large:
            time_drawing(browser, options.port, options.large, options.plan)
        else:
            time_example(browser, options.port)


if __name__ == "__main__":
    main()

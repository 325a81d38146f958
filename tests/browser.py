"""A real Chromium that can reach nothing but this computer."""

import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 240_000  # the first plan on a new machine compiles the solver
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # The rest save time. Chromium would draw through an emulated GPU, and build an address bar for every window.
    "--disable-gpu",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,PaintHolding,OptimizationHints",
]
# A pattern, not a function, so that Playwright need not ask Python about every request.
OUTSIDE = re.compile(r"^https?://(?!127\.0\.0\.1[:/])")
LAYERS = "() => Object.values(window.map?._layers ?? {}).map((layer) => layer.feature).filter(Boolean)"
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Browser tests need Chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def offline_page(browser, width=1366, height=768):
    """Give a page whose outside requests are blocked, and fail if it made any or a script broke."""
    context = browser.new_context(viewport={"width": width, "height": height})
    context.set_default_timeout(PATIENCE_MS)
    troubles = []
    context.route(OUTSIDE, lambda route: (troubles.append(route.request.url), route.abort()))
    page = context.new_page()
    page.on("pageerror", lambda error: troubles.append(str(error)))
    try:
        yield page
    finally:
        context.close()
    assert troubles == []


def map_frame(page, number=0):
    """Wait for a map, and return its frame."""
    frame = page.locator("iframe[title='streamlit_folium.st_folium']").nth(number).element_handle().content_frame()
    # Polled on a timer, since a frame that is out of view gets no animation frames.
    frame.wait_for_function("Boolean(window.map?.getZoom)", polling=100)
    return frame


def drawn(frame, kind):
    """List the properties of the features of one geometry type on a map."""
    return [feature["properties"] for feature in frame.evaluate(LAYERS) if feature["geometry"]["type"] == kind]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, button, path):
    with page.expect_download() as started:
        page.get_by_test_id("stDownloadButton").get_by_text(button, exact=True).first.click()
    started.value.save_as(path)
    return path

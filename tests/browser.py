"""A real dashboard in a real Chromium that can reach nothing else."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 240_000  # the first plan on a new machine compiles the solver
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
LAYERS = "() => Object.values(window.map?._layers ?? {}).map((layer) => layer.feature).filter(Boolean)"
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Browser tests need Chromium on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def dashboard(*arguments):
    """Run `ecoroute app`, and give its address."""
    return serving("ecoroute_core.cli", "app", *arguments, "--port")


@contextmanager
def serving(*command, folder=None):
    """Run a module whose last argument asks for a port, and give its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [sys.executable, "-m", *map(str, command), str(port)],
        cwd=folder,
        env={**os.environ, "STREAMLIT_SERVER_HEADLESS": "true"},
    )
    try:
        while not _listens(port):
            assert server.poll() is None, "The dashboard did not start."
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def offline_page(browser, width=1366, height=768):
    """Give a page whose outside requests are blocked, and fail if it made any or a script broke."""
    context = browser.new_context(viewport={"width": width, "height": height})
    context.set_default_timeout(PATIENCE_MS)
    troubles = []

    def is_outside(address):
        return urlsplit(address).scheme in ("http", "https") and urlsplit(address).hostname != "127.0.0.1"

    context.route(is_outside, lambda route: (troubles.append(route.request.url), route.abort()))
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

"""What the dashboard keeps to itself, however it is started."""

import os
import socket
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from ecoroute_core.support.files import BUNDLE
from tests.servers import serving

CARELESS = '[browser]\ngatherUsageStats = true\n[client]\nshowErrorDetails = "full"\n'
STARTS = {
    "the command": (("ecoroute_core.cli", "app", "--port"), None),
    "streamlit in the checkout": (("streamlit", "run", "app.py", "--server.port"), BUNDLE),
    "streamlit elsewhere": (("streamlit", "run", BUNDLE / "app.py", "--server.port"), None),
}


@pytest.mark.parametrize("start", STARTS)
def test_it_listens_on_loopback_reports_to_nobody_and_shows_no_traceback(page, tmp_path, monkeypatch, capfd, start):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(CARELESS)  # another project's
    (tmp_path / "streamlit_folium.py").write_text("raise RuntimeError('a damaged installation')")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    command, folder = STARTS[start]
    with serving(*command, folder=folder or tmp_path) as address:
        if sys.platform == "linux":
            with socket.socket() as beside:
                beside.bind(("127.0.0.2", urlsplit(address).port))  # refused if the server took every address
        page.goto(address)  # statistics would be an outside request, which fails the `page` fixture
        fault = page.get_by_test_id("stException")
        expect(fault).to_be_visible()
        for detail in ("damaged", "RuntimeError", "Traceback", ".py"):
            assert detail not in fault.inner_text()
        assert fault.get_by_role("link").count() == 0, "no offer to send the fault to a search engine"
    assert "damaged" in "".join(capfd.readouterr()), "the terminal has the details"

import re

import pytest
from playwright.sync_api import expect

from ecoroute_core.support.files import BUNDLE
from tests.builders import Town
from tests.servers import dashboard


@pytest.mark.parametrize("name", sorted(path.stem for path in (BUNDLE / "pages").glob("*.py")))
def test_a_page_opens_by_its_address_on_a_cold_server(page, tmp_path, name):
    Town("a.D.1.b", "ab").study(tmp_path)
    with dashboard(tmp_path) as served:
        page.goto(f"{served}/{name}")
        expect(page).to_have_title(re.compile(f"{name.replace('_', '-')} · EcoRoute", re.IGNORECASE))
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        for trouble in (page.get_by_test_id("stException"), page.get_by_test_id("stSidebarNav")):
            expect(trouble).to_have_count(0)
        assert not page.get_by_text("Page not found").count()

"""Another fleet that is nearly as good, in a real browser."""

from playwright.sync_api import expect

from tests.builders import write_study
from tests.dashboard.routes.test_routes_page import button, changed, planned
from tests.servers import dashboard
from tests.solvers.test_near_ties import COMPACTOR, ELECTRIC, PRICES, SITES

OFFER = "For 3 % more cost, one electric truck in place of the compactor cuts CO₂ by a third, to 8.0 kg."
CHEAPEST, CLEANER = (["12.0 kg", "100"], ["8.0 kg", "103"])


def expect_figures(page, figures):
    for number, figure in enumerate(figures):
        expect(page.get_by_test_id("stMetricValue").nth(number)).to_have_text(figure)


def test_a_near_tie_is_taken_stays_taken_and_is_undone(page, tmp_path):
    write_study(tmp_path, SITES, fleet=[COMPACTOR, ELECTRIC], variants={"Dear": {"fuels.diesel.price": 4}}, **PRICES)
    with dashboard(tmp_path) as address:
        page.goto(address)
        planned(page)
        expect(page.get_by_text(OFFER)).to_be_visible()
        button(page, "Take it").click()
        changed(page, "Took another fleet")
        expect_figures(page, CLEANER)
        expect(page.get_by_text(OFFER)).to_have_count(0)

        page.get_by_text("Present", exact=True).click()
        expect(page.get_by_text("Choose one or more what-ifs")).to_be_visible()
        expect_figures(page, CLEANER)
        page.get_by_text("Present", exact=True).click()
        button(page, "Undo").click()
        expect(page.get_by_text(OFFER)).to_be_visible()
        expect_figures(page, CHEAPEST)

        page.get_by_text("Present", exact=True).click()
        page.get_by_text("Dear", exact=True).click()
        expect(page.get_by_text("Same vehicles: 112 (+12 %)")).to_be_visible()
        expect_figures(page, CLEANER)

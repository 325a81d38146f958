"""A short route whose names would be code or formulas if they were not kept as text."""

from tests.builders import TRUCK, Town

NAMES = {"1": "{{ 7*7 }} <b>x</b> ${a} {% =1+1", "2": "=1+1"}
DRAWING = """
    c.2.d
    .
a.D.b
    1
    e
"""


def town_study(folder):
    ways = {"ab": {"name": "West Road"}, "cbe": {"name": "High Street"}, "cd": {"name": "<Top> Lane"}}
    fleet = [{**TRUCK, "shift_start": "08:00", "break_min": 20, "break_opens": "08:05", "break_closes": "08:15"}]
    sites = {site: {"name": name, "weight_kg": 50, "service_min": 10} for site, name in NAMES.items()}
    sites["1"]["closes"] = "08:03"
    return Town(DRAWING, ways).study(folder, sites, fleet)

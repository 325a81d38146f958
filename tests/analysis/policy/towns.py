"""Small made-up studies with a real choice in them."""

import math

from tests.builders import write_study

HOSTILE = "=1+1 {{ 7*7 }} <b>x</b> ${a} {%"
DIESEL = {"type": "diesel", "count": 3, "volume_m3": 6, "rate_empty": 0.3, "rate_full": 0.5, "max_trips": 1}
ELECTRIC = {**DIESEL, "type": "electric", "fuel": "electric", "rate_empty": 1, "rate_full": 1.5, "fixed_cost": 12}
PRICES = {"fuels": {"electric": {"price": 0.2, "co2_kg": 0.05}}, "prices": {"currency": "EUR", "co2_per_t": 80}}


def spiral(folder, fleet=(DIESEL, ELECTRIC), **settings):
    """Twelve bins ever further from the depot. Electric trucks are cleaner and dearer."""
    sites = [
        {"id": n, "x": round(n * math.cos(n / 2), 3), "y": round(n * math.sin(n / 2), 3), "volume_m3": 1}
        for n in range(1, 13)
    ]
    return write_study(folder, sites, fleet=list(fleet), **{**PRICES, **settings})

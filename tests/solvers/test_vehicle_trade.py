import pytest

from ecoroute_core.plans.evaluation.evaluator import totals_of
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.model import Model
from ecoroute_core.problem.objective import Objective
from ecoroute_core.solvers.vehicle_trade import trade_vehicles
from tests.builders import TRUCK, write_study

DEPOTS = [{"id": "north", "kind": "depot", "x": 0, "y": 10}, {"id": "south", "kind": "depot", "x": 0, "y": -10}]


@pytest.mark.parametrize(
    ("limit", "north_site", "km"),
    [({}, {}, 4), ({"payload_kg": 50}, {}, 76), ({}, {"vehicle_types": "southern"}, 76)],
)
def test_routes_swap_depots_unless_that_breaks_a_rule(tmp_path, limit, north_site, km):
    sites = [{"id": "n", "x": 0, "y": 9, "weight_kg": 100, **north_site}, {"id": "s", "x": 0, "y": -9, "weight_kg": 10}]
    truck = {**TRUCK, "count": 1, "payload_kg": 100}
    fleet = [{**truck, "type": "northern", "depot": "north", **limit}, {**truck, "type": "southern", "depot": "south"}]
    model = Model(write_study(tmp_path, sites, facilities=DEPOTS, fleet=fleet))
    crossed = [Tour("", "southern", (0,)), Tour("", "northern", (1,))]
    traded = trade_vehicles(model, Objective({"distance": 1}, {}), crossed, {"northern": 1, "southern": 1})
    assert totals_of(model, traded).km == pytest.approx(km)

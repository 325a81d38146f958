"""The search's short cuts must change no leg."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ecoroute_core.streets.routing.costs import CLOSED_WEIGHT, THROUGH_CLOSURE_KM
from ecoroute_core.streets.routing.router import router_for
from ecoroute_core.support.progress import silent
from tests.builders import Town


def plain_search_km(router, origin, avoid):
    """Find the length of the cheapest way to every point with SciPy, on the costs as they are defined."""
    states, turns, snapped = router.graph.states, router.graph.turns, router.snapped
    came = np.repeat(np.arange(len(states)), states["end_turn"] - states["first_turn"])
    closed = states["closure_mask"] & avoid
    cost = states["cost"] * np.where(closed, CLOSED_WEIGHT, 1)
    toll = THROUGH_CLOSURE_KM * (((turns["closure_mask"] & avoid) | (closed[came] & ~closed[turns["to"]])) != 0)
    (share, start, _), size = snapped.departures[snapped.departures["point"] == origin][0], len(states)
    first = came == start
    weights = np.append(cost[came] + turns["cost"] + toll, (cost[start] * (1 - share) + turns["cost"] + toll)[first])
    edges = np.append(came, np.full(first.sum(), size)), np.append(turns["to"], turns["to"][first])
    reach, before = dijkstra(csr_array((weights, edges), shape=(size + 1,) * 2), indices=size, return_predecessors=True)
    best = {}
    for end_share, state, point in snapped.arrivals.tolist():
        total, km, step = reach[state] + cost[state] * end_share, states["km"][state] * end_share, before[state]
        while 0 <= step < size:
            km, step = km + states["km"][step], before[step]
        way = total, km + states["km"][start] * (1 - share)
        if state == start and end_share >= share:
            way = 0, states["km"][state] * (end_share - share)
        best[point] = min(way, best.get(point, way))
    return np.array([km for _, km in best.values()])


def test_tables_and_single_legs_equal_a_plain_search(helsinki):
    router = router_for(helsinki.fleet[0], helsinki)
    table = router.matrix(range(len(helsinki.places)), silent)
    assert len(router.detours) > 1
    for origin in range(0, table.shape[1] - 2, 9):
        assert table[0, origin]["km"] == pytest.approx(plain_search_km(router, origin, 0))
        crossing = table[0, origin]["closure_mask"] != 0
        round_km = plain_search_km(router, origin, router.detours[1])
        assert table[1, origin]["km"][crossing] == pytest.approx(round_km[crossing])
    for origin, destination in np.random.default_rng(0).integers(-3, 20, (100, 2)) % table.shape[1]:
        for detour in range(len(router.detours)):
            assert tuple(router.leg(origin, destination, detour)) == table[detour, origin, destination].item()


@pytest.mark.parametrize("destination", ["2", "T"])
def test_a_stop_behind_a_destination_only_street_is_found_without_searching_the_town(tmp_path, destination):
    far = "ijklmnopqrstuvw"
    drawing = f"{'.'.join(far[::-1])}.a.D.1.b.c.2.T.d"
    ways = {"ab": {}, "bc": {"access": "destination"}, "cd": {}}
    town = Town(drawing, ways | {one + other: {} for one, other in zip("a" + far, far, strict=False)})
    study = town.study(tmp_path)
    router = router_for(study.fleet[0], study)
    eastward = router.stops["first_point"][[study.stop_numbers["1"], study.stop_numbers[destination]]]
    assert router.leg(*eastward, 0).km == pytest.approx(0.3 if destination == "2" else 0.4, abs=0.001)
    assert np.count_nonzero(router._scratch.labels["search"]) < 10 < len(router.graph.states) / 3

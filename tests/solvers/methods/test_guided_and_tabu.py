"""The two ways out of a local minimum: penalties on arcs, and a tabu list."""

import math
from itertools import pairwise

import numpy as np
import pytest

from ecoroute_core.solvers.methods import hgls, vnts
from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.tabu import TabuList, tabu_search
from tests.solvers.methods.benches import ONE_TRIP, bench_of, finish, km_of, plan_of, scattered, sites_at

POINTS = scattered(20, seed=2)


def guide_until(bench, iterations, narrow=moves.TWO_OPT, wide=moves.TWO_OPT, alpha=hgls.ALPHA, least_gain=0.0):
    bench.pace.effort = type(bench.pace.effort)(iterations=iterations)
    bench.guide(narrow, wide, alpha=alpha, least_gain=least_gain)
    while bench.iterations < iterations or bench.rule["awake"]:
        bench.guide(narrow, wide, alpha=alpha, least_gain=least_gain)


@pytest.fixture
def tangle(tmp_path):
    return bench_of(tmp_path, sites_at(POINTS), [ONE_TRIP], [range(20)])


@pytest.fixture
def minimum(tangle):
    """A plan that no 2-opt move improves."""
    while True:
        before = tangle.rank
        tangle.forget_penalties()
        finish(tangle.descend(moves.TWO_OPT))
        if tangle.rank == before:
            return tangle


def test_penalties_go_to_the_arc_of_greatest_length_over_one_plus_its_penalties(tmp_path):
    points = [(1, 0), (11, 0), (11, 4), (5, 4), (0, 4.5)]
    bench = bench_of(tmp_path, sites_at(points), [ONE_TRIP], [range(5)])
    legs = pairwise([(0, 0), *points, (0, 0)])
    km = dict(zip(pairwise([5, 0, 1, 2, 3, 4, 5]), (math.dist(*leg) for leg in legs), strict=True))
    expected = np.zeros((6, 6), int)
    for iteration in range(1, 6):
        guide_until(bench, iteration, moves.CROSS, moves.CROSS)  # which cannot change a lone route
        expected[max(km, key=lambda arc: km[arc] / (1 + expected[arc]))] += 1
        assert bench.local.penalties.tolist() == expected.tolist()
    assert bench.rule["penalty_price"] == pytest.approx(0.30 * bench.rank.cost / 6)


@pytest.mark.parametrize("alpha", [0.0, hgls.ALPHA])
def test_only_penalties_lead_out_of_a_local_minimum(minimum, alpha):
    stuck = minimum.rank.cost
    guide_until(minimum, 200, alpha=alpha)
    assert (minimum.chain.rank.cost < stuck - 1e-9) == bool(alpha)


def test_the_wide_moves_wait_until_two_opt_gains_under_one_per_cent(tmp_path):
    points = scattered(200)
    bench = bench_of(
        tmp_path, sites_at(points), [{**ONE_TRIP, "count": 2}], [range(100), range(100, 200)], iterations=0
    )
    bench.local.gains[:], bench.rule["is_wide"] = bench.rank.cost, False
    bench.guide(moves.TWO_OPT, hgls.WIDE, alpha=hgls.ALPHA, least_gain=0.0001)
    assert {frozenset(route) for route in plan_of(bench)} == {frozenset(range(100)), frozenset(range(100, 200))}
    narrow_km = km_of(plan_of(bench), points)
    guide_until(bench, 0, moves.TWO_OPT, hgls.WIDE, least_gain=hgls.LEAST_GAIN)
    assert bench.rule["is_wide"]
    assert frozenset(range(100)) not in {frozenset(route) for route in plan_of(bench)}
    assert km_of(plan_of(bench), points) < narrow_km


def test_vehicles_are_taken_away_down_to_what_the_load_needs(tmp_path):
    fleet, routes = [{**ONE_TRIP, "count": 10, "payload_kg": 7}], [[n, n + 1] for n in range(0, 20, 2)]
    bench = bench_of(tmp_path, sites_at(POINTS, weight_kg=1), fleet, routes, fewest_vehicles=True)
    assert bench.vehicles_come_first
    finish(hgls.take_vehicles_away(bench, until=1))
    assert (len(plan_of(bench)), len(bench.absent)) == (3, 0)


@pytest.mark.parametrize(("aspiration", "goes_back"), [(-math.inf, False), (0.0, True)])
def test_a_move_may_be_undone_only_for_the_sake_of_a_new_best(minimum, aspiration, goes_back):
    start, tabu = plan_of(minimum), TabuList(minimum, 20)
    assert minimum.move(moves.TWO_OPT, minimum.sites, aspiration=-math.inf)
    assert km_of(plan_of(minimum), POINTS) > km_of(start, POINTS), "tabu search goes uphill"
    tabu.add_last_move(improved=False)
    minimum.shelve()
    reached = set()
    for site in minimum.sites:
        assert minimum.move(moves.TWO_OPT, [site], aspiration=aspiration)
        reached.add(plan_of(minimum))
        minimum.unshelve()
    assert (start in reached) == goes_back


def test_the_tenure_grows_while_the_best_stands_and_falls_back_on_a_gain(minimum):
    tabu, tenures = TabuList(minimum, 20), []
    for improved in [False] * 6 + [True]:
        minimum.move(moves.TWO_OPT, minimum.sites, at_random=True)
        tabu.add_last_move(improved=improved)
        tenures.append(tabu.tenure)
    assert tenures == [3, 4, 5, 6, 6, 6, 2]
    assert minimum.local.penalties.sum() == 2 * 4, "two moves of two arcs, both ways"


def test_tabu_search_ends_on_the_best_plan_it_met_and_leaves_nothing_tabu(tangle):
    costs = [tangle.rank.cost for _ in tabu_search(tangle, moves.TWO_OPT, tangle.sites)]
    assert tangle.rank.cost == min(costs) < costs[-1]
    assert not tangle.local.penalties.any()


def test_neighbourhoods_are_taken_in_turn_and_from_the_first_again_after_a_gain(tmp_path, monkeypatch):
    fleet = [{**ONE_TRIP, "count": 6, "payload_kg": 11}]
    bench = bench_of(
        tmp_path, sites_at(scattered(60), weight_kg=1), fleet, [range(n, n + 10) for n in range(0, 60, 10)]
    )
    visits = []

    def noting(bench, neighbourhood, sites):
        visits.append((next(n for n, own in enumerate(vnts.NEIGHBOURHOODS) if own is neighbourhood), costs[-1]))
        return tabu_search(bench, neighbourhood, sites)

    shake, costs = bench.shake, []
    monkeypatch.setattr(bench, "shake", lambda *options: (costs.append(bench.rank.cost), shake(*options)))
    monkeypatch.setattr(vnts, "tabu_search", noting)
    finish(vnts.variable_neighbourhood_search(bench, temperature=0))
    assert [level for level, _ in visits[-8:]] == list(range(8))
    assert len(visits) > 8
    for (level, cost), (next_level, next_cost) in pairwise(visits):
        assert next_level == (0 if next_cost < cost - 1e-9 else level + 1)

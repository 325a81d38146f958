"""The two ways out of a local minimum: penalties on arcs, and a tabu list."""

import math
from itertools import pairwise

import numpy as np
import pytest

from ecoroute_core.solvers.literature import hgls, vnts
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from ecoroute_core.solvers.literature.operators.tabu import TabuList, tabu_search
from tests.solvers.literature.local_searches import (
    ONE_TRIP,
    finish,
    km_of,
    local_search_of,
    plan_of,
    scattered,
    sites_at,
)

POINTS = scattered(20, seed=2)


def guide_until(local_search, iterations, narrow=moves.TWO_OPT, wide=moves.TWO_OPT, alpha=hgls.ALPHA, min_gain=0.0):
    local_search.budget.stopping = type(local_search.budget.stopping)(iterations=iterations)
    local_search.guide(narrow, wide, alpha=alpha, min_gain=min_gain)
    while local_search.iterations < iterations or local_search.rule["awake"]:
        local_search.guide(narrow, wide, alpha=alpha, min_gain=min_gain)


@pytest.fixture
def tangle(tmp_path):
    return local_search_of(tmp_path, sites_at(POINTS), [ONE_TRIP], [range(20)])


@pytest.fixture
def minimum(tangle):
    """A plan that no 2-opt move improves."""
    while True:
        before = tangle.fitness
        tangle.forget_penalties()
        finish(tangle.descend(moves.TWO_OPT))
        if tangle.fitness == before:
            return tangle


def test_penalties_go_to_the_arc_of_greatest_length_over_one_plus_its_penalties(tmp_path):
    points = [(1, 0), (11, 0), (11, 4), (5, 4), (0, 4.5)]
    local_search = local_search_of(tmp_path, sites_at(points), [ONE_TRIP], [range(5)])
    legs = pairwise([(0, 0), *points, (0, 0)])
    km = dict(zip(pairwise([5, 0, 1, 2, 3, 4, 5]), (math.dist(*leg) for leg in legs), strict=True))
    expected = np.zeros((6, 6), int)
    for iteration in range(1, 6):
        guide_until(local_search, iteration, moves.CROSS, moves.CROSS)  # which cannot change a lone route
        expected[max(km, key=lambda arc: km[arc] / (1 + expected[arc]))] += 1
        assert local_search.local.penalties.tolist() == expected.tolist()
    assert local_search.rule["penalty_weight"] == pytest.approx(0.30 * local_search.fitness.cost / 6)


@pytest.mark.parametrize("alpha", [0.0, hgls.ALPHA])
def test_only_penalties_lead_out_of_a_local_minimum(minimum, alpha):
    stuck = minimum.fitness.cost
    guide_until(minimum, 200, alpha=alpha)
    assert (minimum.annealer.fitness.cost < stuck - 1e-9) == bool(alpha)


def test_the_wide_moves_wait_until_two_opt_gains_under_one_per_cent(tmp_path):
    points = scattered(200)
    local_search = local_search_of(
        tmp_path, sites_at(points), [{**ONE_TRIP, "count": 2}], [range(100), range(100, 200)], iterations=0
    )
    local_search.local.gains[:], local_search.rule["is_wide"] = local_search.fitness.cost, False
    local_search.guide(moves.TWO_OPT, hgls.WIDE, alpha=hgls.ALPHA, min_gain=0.0001)
    assert {frozenset(route) for route in plan_of(local_search)} == {frozenset(range(100)), frozenset(range(100, 200))}
    narrow_km = km_of(plan_of(local_search), points)
    guide_until(local_search, 0, moves.TWO_OPT, hgls.WIDE, min_gain=hgls.MIN_GAIN)
    assert local_search.rule["is_wide"]
    assert frozenset(range(100)) not in {frozenset(route) for route in plan_of(local_search)}
    assert km_of(plan_of(local_search), points) < narrow_km


def test_vehicles_are_taken_away_down_to_what_the_load_needs(tmp_path):
    fleet, routes = [{**ONE_TRIP, "count": 10, "payload_kg": 7}], [[n, n + 1] for n in range(0, 20, 2)]
    local_search = local_search_of(tmp_path, sites_at(POINTS, weight_kg=1), fleet, routes, fewest_vehicles=True)
    assert local_search.vehicles_come_first
    finish(hgls.take_vehicles_away(local_search, until=1))
    assert (len(plan_of(local_search)), len(local_search.absent)) == (3, 0)


@pytest.mark.parametrize(("aspiration", "goes_back"), [(-math.inf, False), (0.0, True)])
def test_a_move_may_be_undone_only_for_the_sake_of_a_new_best(minimum, aspiration, goes_back):
    start, tabu = plan_of(minimum), TabuList(minimum, 20)
    assert minimum.move(moves.TWO_OPT, minimum.sites, aspiration=-math.inf)
    assert km_of(plan_of(minimum), POINTS) > km_of(start, POINTS), "tabu search goes uphill"
    tabu.add_last_move(improved=False)
    minimum.save_snapshot()
    reached = set()
    for site in minimum.sites:
        assert minimum.move(moves.TWO_OPT, [site], aspiration=aspiration)
        reached.add(plan_of(minimum))
        minimum.load_snapshot()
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
    costs = [tangle.fitness.cost for _ in tabu_search(tangle, moves.TWO_OPT, tangle.sites)]
    assert tangle.fitness.cost == min(costs) < costs[-1]
    assert not tangle.local.penalties.any()


def test_neighbourhoods_are_taken_in_turn_and_from_the_first_again_after_a_gain(tmp_path, monkeypatch):
    fleet = [{**ONE_TRIP, "count": 6, "payload_kg": 11}]
    local_search = local_search_of(
        tmp_path, sites_at(scattered(60), weight_kg=1), fleet, [range(n, n + 10) for n in range(0, 60, 10)]
    )
    visits = []

    def noting(local_search, neighbourhood, sites):
        visits.append((next(n for n, own in enumerate(vnts.NEIGHBOURHOODS) if own is neighbourhood), costs[-1]))
        return tabu_search(local_search, neighbourhood, sites)

    shake, costs = local_search.shake, []
    monkeypatch.setattr(
        local_search, "shake", lambda *options: (costs.append(local_search.fitness.cost), shake(*options))
    )
    monkeypatch.setattr(vnts, "tabu_search", noting)
    finish(vnts.variable_neighbourhood_search(local_search, temperature=0))
    assert [level for level, _ in visits[-8:]] == list(range(8))
    assert len(visits) > 8
    for (level, cost), (next_level, next_cost) in pairwise(visits):
        assert next_level == (0 if next_cost < cost - 1e-9 else level + 1)

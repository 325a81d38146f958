"""The parts of `alns-ts`."""

import math
from collections import Counter
from itertools import islice

import numpy as np
import pytest

from ecoroute_core.solvers.literature import alns_ts
from ecoroute_core.solvers.literature.operators import destroy_repair
from tests.solvers.literature.local_searches import (
    ONE_TRIP,
    as_plan,
    finish,
    km_of,
    local_search_of,
    plan_of,
    scattered,
    sites_at,
)

POINTS = scattered(30)
# Two rows of ten sites, east and west of the depot. Sites 4 and 14 lie off their rows.
ROWS = [(side * (20 + n), 3 * (n == 4)) for side in (1, -1) for n in range(10)]


@pytest.fixture
def rows(tmp_path):
    return local_search_of(tmp_path, sites_at(ROWS), [{**ONE_TRIP, "count": 2}], [range(10), range(10, 20)])


def chosen(local_search, destroyer, count, draws=200):
    found = [destroyer(local_search, count).tolist() for _ in range(draws)]
    assert {len(set(sites)) for sites in found} == {count}
    return Counter(frozenset(sites) for sites in found)


def test_what_a_removal_saves_is_what_the_plan_then_costs_less(tmp_path):
    fleet = [{**ONE_TRIP, "count": 2, "payload_kg": 40, "fixed_cost": 7}]
    local_search = local_search_of(
        tmp_path, sites_at(POINTS[:8], weight_kg=5), fleet, [range(7), [7]], objective={"cost": 1}
    )
    cost, savings = local_search.fitness.cost, destroy_repair.removal_savings(local_search, local_search.sites)
    local_search.save_snapshot()
    for site, saving in enumerate(savings):
        local_search.remove([site])
        assert cost - local_search.fitness.cost == pytest.approx(saving, rel=1e-5)
        local_search.load_snapshot()


def test_worst_removal_takes_the_longest_detours(rows):
    assert chosen(rows, destroy_repair.destroy_worst, 2).most_common(1)[0][0] == {4, 14}


def test_local_worst_removal_stays_in_one_place_and_takes_its_longest_detour(rows):
    found = chosen(rows, destroy_repair.destroy_local_worst, 5)
    assert {frozenset(site // 10 for site in sites) for sites in found} == {frozenset([0]), frozenset([1])}
    assert all(sites & {4, 14} for sites in found)


def test_random_removal_takes_any_sites_or_a_segment(rows):
    found = chosen(rows, destroy_repair.destroy_random, 5)
    assert frozenset().union(*found) == set(range(20))
    assert 10 < sum(count for sites, count in found.items() if max(sites) - min(sites) == 4) < 100


def test_shaw_removal_takes_sites_alike_in_place_and_window(tmp_path):
    points = [(20 + n / 10, 0, {"opens": f"{8 + 6 * (n % 2)}:00"}) for n in range(4)]
    local_search = local_search_of(
        tmp_path, sites_at([*points, *((-20, n, {"opens": "8:00"}) for n in range(20))]), [ONE_TRIP]
    )
    found = chosen(local_search, destroy_repair.destroy_shaw, 2)
    assert {sites for sites in found if min(sites) < 4} == {frozenset([0, 2]), frozenset([1, 3])}


def repaired(local_search, repairer, site, draws):
    local_search.remove([site])
    local_search.save_snapshot()
    plans = set()
    for _ in range(draws):
        finish(repairer(local_search))
        plans.add(plan_of(local_search))
        local_search.load_snapshot()
    return plans


@pytest.fixture
def gaps():
    """Every way to put site 29 into one route of the others."""
    return [as_plan([[*range(gap), 29, *range(gap, 29)]]) for gap in range(30)]


@pytest.fixture
def tangle(tmp_path):
    return local_search_of(tmp_path, sites_at(POINTS), [ONE_TRIP], [range(30)])


def test_optimal_repair_takes_the_cheapest_gap(tangle, gaps):
    assert repaired(tangle, destroy_repair.repair_optimal, 29, 3) == {min(gaps, key=lambda plan: km_of(plan, POINTS))}


def test_random_repair_takes_any_gap(tangle, gaps):
    assert repaired(tangle, destroy_repair.repair_random, 29, 600) == set(gaps)


def test_local_repair_looks_only_beside_near_sites(tmp_path):
    # The last site lies on the long leg home, but its nearest neighbours are a cluster early in the route.
    points = [*((10 + n / 100, 3) for n in range(12)), (40, 30), (40, 0), (10, 0)]
    local_search = local_search_of(tmp_path, sites_at(points), [ONE_TRIP], [range(15)])
    ((local,),) = repaired(local_search, destroy_repair.repair_local, 14, 3)
    ((optimal,),) = repaired(local_search, destroy_repair.repair_optimal, 14, 3)
    assert (local.index(14), optimal.index(14)) == (0, 14)


def test_the_roulette_learns_from_scores_and_draws_by_weight():
    wheel = alns_ts.Roulette(["good", "bad"], np.random.default_rng(0))
    for _ in range(alns_ts.CYCLE):
        assert wheel.weights.tolist() == [9, 9]
        wheel.reward(33 if wheel.draw() == "good" else 0)
    assert wheel.weights == pytest.approx([0.85 * 9 + 0.15 * 33, 0.85 * 9])
    assert sum(wheel.draw() == "good" for _ in range(5000)) / 5000 == pytest.approx(12.6 / 20.25, abs=0.02)


def test_losses_are_accepted_ever_more_rarely_under_logarithmic_cooling():
    assert alns_ts.acceptance(-1, 5) == 1
    assert alns_ts.acceptance(2, 0) == pytest.approx(math.exp(-1))
    assert alns_ts.acceptance(2, 999) == pytest.approx(math.exp(-1 - 0.95 * math.log(1000)))


def test_no_plan_on_the_tabu_list_is_accepted_again(tmp_path, monkeypatch):
    monkeypatch.setattr(alns_ts, "acceptance", lambda *_: 1)
    local_search = local_search_of(tmp_path, sites_at(POINTS[:4]), [ONE_TRIP])
    after_iteration = {}
    for _ in islice(alns_ts.steps(local_search), 3000):
        after_iteration.setdefault(local_search.iterations, plan_of(local_search))
    plans = list(after_iteration.values())[1:]
    accepted = [plan for plan, before in zip(plans[1:], plans, strict=False) if plan != before]
    returns = [accepted.index(plan, n + 1) - n for n, plan in enumerate(accepted) if plan in accepted[n + 1 :]]
    assert min(returns) == alns_ts.TABU_LENGTH + 1

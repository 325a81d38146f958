"""A published method on several cores."""

import pytest

from ecoroute_core import solve
from ecoroute_core.solvers import decomposition
from ecoroute_core.solvers.literature.published import Published
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from tests.builders import TRUCK, quick_solve, write_study
from tests.solvers.literature.local_searches import scattered, sites_at
from tests.solvers.test_decomposition import split_into_districts

pytestmark = pytest.mark.slow


@pytest.fixture
def town(tmp_path):
    fleet = [{**TRUCK, "count": 9, "payload_kg": 8, "max_trips": 2}]
    return write_study(tmp_path, sites_at(scattered(120), weight_kg=1), fleet=fleet)


@pytest.fixture
def seeds_searched_here(monkeypatch):
    seeds, search = [], Published.__call__

    def noting(self, compiled, start, sites, stopping, callbacks, *, warm):
        seeds.append(stopping.seed)
        return search(self, compiled, start, sites, stopping, callbacks, warm=warm)

    monkeypatch.setattr(Published, "__call__", noting)
    return seeds


def test_each_further_seed_has_a_process_and_the_best_wins(town, seeds_searched_here):
    alone = [quick_solve(town, 400, method="sa", seed=seed) for seed in range(6)]
    seed = next(seed for seed in range(3) if alone[2 * seed + 1].objective < alone[2 * seed].objective)
    seeds_searched_here.clear()
    assert solve(town, iterations=400, method="sa", workers=2, seed=seed).routes == alone[2 * seed + 1].routes
    assert seeds_searched_here == [2 * seed]


def test_districts_go_to_processes(town, seeds_searched_here, monkeypatch):
    split_into_districts(monkeypatch)
    monkeypatch.setattr(decomposition, "ROUND_ITERATIONS_PER_SITE", 0.1)
    assert solve(town, iterations=300, method="sa", workers=2).status == "complete"
    assert len(seeds_searched_here) == 6  # one district of each round


def test_stop_reaches_the_other_process(town):
    reports = []

    def report(progress):
        reports.append(progress.message)
        if reports.count("Searching for better routes") > 20:
            callbacks.stop.set()

    callbacks = Callbacks(report)
    assert (
        Planner(town, callbacks).solve(StoppingCriterion(iterations=10**9, workers=2), method="alns-ts").status
        == "complete"
    )

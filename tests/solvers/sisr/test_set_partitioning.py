import pytest

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.sisr.set_partitioning import solve_set_partitioning
from tests.builders import TRUCK, write_study

DEPOT = 8
# Two pairs of sites in the east and two in the west. Each plan has one side paired well and the other badly.
EAST_RIGHT, WEST_RIGHT = [(0, 1), (2, 3), (4, 6), (5, 7)], [(0, 2), (1, 3), (4, 5), (6, 7)]


def pooled(tmp_path, **settings):
    sites = [
        {"id": n, "x": (10 + n % 2) * (1 if n < 4 else -1), "y": 5 if n % 4 < 2 else -5, "volume_m3": 1}
        for n in range(8)
    ]
    planner = Planner(
        write_study(tmp_path, sites, fleet=[{**TRUCK, "count": 4, "volume_m3": 2, "max_trips": 1}], **settings)
    )
    annealer = Annealer(planner.compiled.with_objective(planner.objective, planner.reference.totals.terms), seed=0)
    annealer.state["pools"] = True
    for pairs in (EAST_RIGHT, WEST_RIGHT):
        annealer.begin([Tour("", "truck", (DEPOT, *pair, DEPOT)) for pair in pairs], range(8))
    return annealer


def test_the_good_halves_of_two_plans_are_joined(tmp_path):
    annealer = pooled(tmp_path)
    assert sorted(tour.stops[1:-1] for tour in solve_set_partitioning(annealer, annealer.fitness.cost, None)) == [
        (0, 1),
        (2, 3),
        (4, 5),
        (6, 7),
    ]


@pytest.mark.parametrize("caps", [{"co2_kg": 1}, {"fuel_l": 1}, {"co2_kg_per_km": 0.1}])
def test_no_mix_that_breaks_a_cap_is_offered(tmp_path, caps):
    annealer = pooled(tmp_path, caps=caps)
    assert solve_set_partitioning(annealer, annealer.fitness.cost, None) is None

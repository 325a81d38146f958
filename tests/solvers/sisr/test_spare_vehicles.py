import random

import numpy as np
import pytest

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.kernel.state import WORKING
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.sisr.run import HOT, Run
from ecoroute_core.solvers.sisr.spare_vehicles import dealt_to_fewer, settle_vehicles
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from tests.builders import write_study

SITES, YARD, TIP = 30, 30, 31


def three_trucks_at_work(folder, seed, **window):
    """Thirty sites of 10 minutes around a tip, and a yard 10 km away. They take two shifts."""
    draw = random.Random(0)
    sites = [
        {"id": n, "x": draw.uniform(-1, 1), "y": draw.uniform(-1, 1), "volume_m3": 1, "service_min": 10, **window}
        for n in range(SITES)
    ]
    facilities = [{"id": "yard", "kind": "depot", "x": 10, "y": 0}, {"id": "tip", "kind": "disposal", "x": 0, "y": 0}]
    truck = {"type": "truck", "count": 3, "volume_m3": 5, "rate_empty": 0.3, "speed_kmh": 60}
    planner = Planner(write_study(folder, sites, facilities, [{**truck, "shift_start": "08:00", "shift_end": "12:30"}]))
    compiled = planner.compiled.with_objective(planner.objective, planner.reference.totals.terms)
    tours = [Tour("", "truck", (YARD, *range(first, first + 10), TIP, YARD)) for first in (0, 10, 20)]
    return Run(compiled, tours, range(SITES), StoppingCriterion(iterations=4000, seed=seed), Callbacks())


@pytest.mark.parametrize(("window", "trucks"), [({}, 2), ({"closes": "10:25"}, 3)])
@pytest.mark.parametrize("seed", range(2))
def test_a_truck_goes_home_only_if_the_others_can_keep_its_windows(tmp_path, seed, window, trucks):
    run = three_trucks_at_work(tmp_path, seed, **window)
    assert run.annealer.mix(WORKING).tolist() == [3]
    settle_vehicles(run, HOT)
    assert (run.annealer.mix(WORKING).tolist(), run.annealer.state["absent"]) == ([trucks], 0)


def test_whole_trips_are_dealt_evenly_to_the_others(tmp_path):
    annealer = three_trucks_at_work(tmp_path, 0).annealer
    dealt = [stops["stop"].tolist() for stops in dealt_to_fewer(annealer, 0)]
    assert [len(stops) for stops in dealt] == [18, 18, 0]
    trips = sorted(stops[first : first + 6] for stops in dealt for first in range(0, len(stops), 6))
    assert trips == [[*range(first, first + 5), TIP] for first in range(0, SITES, 5)]


def test_a_held_vehicle_keeps_some_work_until_the_search_has_cooled(tmp_path):
    run = three_trucks_at_work(tmp_path, 0)
    run.hold_fleet(at_least=np.array([3]))
    run.cool(0.5, HOT, 0.3)
    assert run.annealer.mix(WORKING).tolist() == [3]
    run.cool(0.5, 0.3, 0.05)
    assert run.annealer.mix(WORKING).tolist() == [2]

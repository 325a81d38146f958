"""What a search with caps shows while it runs."""

import pytest

from ecoroute_core.solvers.phases import UNCAPPED_SHARE
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from tests.builders import TRUCK, write_study
from tests.solvers.test_cap_advice import EV, PRICES, SITE

STOPPING = StoppingCriterion(iterations=1500)


@pytest.fixture
def study(tmp_path):
    """Diesel is cheaper, and only the electric truck meets the cap."""
    return write_study(tmp_path, [SITE], fleet=[TRUCK, EV], caps={"co2_kg": 4}, **PRICES)


def test_a_plan_within_the_caps_is_shown_during_the_search_without_them(study):
    shares, shown = [], []
    callbacks = Callbacks(
        lambda progress: shares.append(progress.share or 0),
        improved=lambda tours: shown.append((shares[-1], [tour.type for tour in tours()])),
    )
    plan = Planner(study, callbacks).solve(STOPPING)
    assert {tuple(types) for share, types in shown if 0 < share < UNCAPPED_SHARE} == {("ev",)}
    assert plan == Planner(study).solve(STOPPING), "watching changes nothing"


def test_stopping_the_search_without_the_caps_keeps_the_plan_on_screen(study):
    callbacks = Callbacks(
        lambda progress: (progress.share or 0) > UNCAPPED_SHARE / 2 and callbacks.stop.set(), improved=bool
    )
    assert [route.type for route in Planner(study, callbacks).solve(STOPPING).routes] == ["ev"]

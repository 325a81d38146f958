import pytest

from ecoroute_core.analysis.journeys import journey
from tests.builders import Town
from tests.streets.towns import DRAWING, HEAVY, SCHOOL


@pytest.mark.parametrize(
    ("minute", "km", "leaves"),
    [(7 * 60, 0.4, 420), (8 * 60, 0.8, 480), (8 * 60 + 28, 0.4, 509.6), (22 * 60, 0.4, 1320)],
)
def test_a_journey_drives_round_a_closure_or_waits_for_its_end(tmp_path, minute, km, leaves):
    town = Town(DRAWING, "ac cd db cefd")
    study = town.study(tmp_path, fleet=[{**HEAVY, "shift_start": "07:00", "shift_end": "15:00"}], rules=SCHOOL)
    taken, _ = journey(study, study.fleet[0], town.lonlat("D"), town.lonlat("1"), minute)
    assert (taken.km, taken.depart) == pytest.approx((km, leaves), abs=0.01)

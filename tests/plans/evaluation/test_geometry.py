import pytest

from tests.builders import GEOD


def test_geometry_is_joined_up_and_as_long_as_its_leg(helsinki_plan):
    for route in helsinki_plan.routes:
        legs = [stop for stop in route.stops if stop.geometry]
        assert [leg.geometry[0] for leg in legs[1:]] == [leg.geometry[-1] for leg in legs[:-1]]
        lengths_km = [GEOD.line_length(*zip(*leg.geometry, strict=True)) / 1000 for leg in legs]
        assert lengths_km == pytest.approx([leg.km for leg in legs], abs=1e-4)

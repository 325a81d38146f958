import numpy as np
import pytest

from ecoroute_core.emissions.copert import per_km
from ecoroute_core.emissions.fuels import external_cost
from ecoroute_core.study.schema.factors import emission_classes
from ecoroute_core.study.schema.settings import Prices
from tests.builders import drive, write_study

HEAVY = {"type": "truck", "count": 1, "emission_class": "truck-26t-euro3", "payload_kg": 1000, "speed_kmh": 20}
SITE = {"id": 1, "x": 10, "y": 0, "weight_kg": 1000, "service_min": 60}


def test_molinas_route_does_10_27_euros_of_external_cost():
    prices = Prices(co2_per_t=25, nox_per_t=3600, nmvoc_per_t=800, pm_per_t=79800)
    assert round(external_cost(prices, co2_kg=127.11, nox_g=1209.82, nmvoc_g=85.43, pm_g=33.40), 2) == 10.27


@pytest.mark.parametrize("emission_class", emission_classes())
@pytest.mark.parametrize("load", [0, 0.5, 1])
def test_no_curve_is_negative_or_spikes(emission_class, load):
    speeds = np.arange(1, 90.01, 0.05)
    per_hour = np.array([per_km(emission_class, speed, load) for speed in speeds]) * speeds[:, None]
    assert (per_hour >= 0).all()
    assert (np.abs(np.diff(per_hour, axis=0)) <= 0.01 * per_hour.max(axis=0)).all()


@pytest.mark.parametrize(
    ("emission_class", "speed", "published"),
    [
        ("truck-26t-euro3", 20, (16.1, 10.6, 0.738 - 0.098, 0.302)),
        ("truck-26t-euro6", 40, (10.2, 0.38, 0.0359 - 0.00525, 0.00472)),
        ("truck-18t-euro3", 50, (7.86, 5.21, 0.28 - 0.098, 0.119)),
        ("cng-eev", 40, (14.2, 2.79, 0, 0.00777)),
    ],
)
def test_the_guidebooks_values_at_half_load(emission_class, speed, published):
    assert per_km(emission_class, speed, 0.5) == pytest.approx(published, rel=0.005)


def test_load_is_linear_between_the_curves_and_crawling_holds_the_hourly_rate():
    def at(speed, load):
        return np.array(per_km("truck-26t-euro5", speed, load))

    assert at(30, 0.75) == pytest.approx((at(30, 0.5) + at(30, 1)) / 2)
    assert at(4, 0.3) == pytest.approx(3 * at(12, 0.3))


def test_curves_give_the_fuel_unless_rates_do(tmp_path):
    out, back = (per_km("truck-26t-euro3", 20, load) for load in (0, 1))
    by_curves = drive(write_study(tmp_path, [SITE], fleet=[HEAVY]), "1").totals
    by_rates = drive(write_study(tmp_path, [SITE], fleet=[HEAVY | {"rate_empty": 0.5}]), "1").totals
    assert by_curves.fuel["diesel"] == pytest.approx(10 * (out.energy_mj + back.energy_mj) / 35.74)
    assert by_rates.fuel["diesel"] == pytest.approx(10)
    assert by_rates.nox_g == by_curves.nox_g == pytest.approx(10 * (out.nox_g + back.nox_g))


@pytest.mark.parametrize(("collect_kmh", "litres"), [(20, 3.03), (7, 0.03)])
def test_idling_is_not_added_to_a_crawl_that_already_holds_it(tmp_path, collect_kmh, litres):
    fleet = [HEAVY | {"idle_per_hour": 3, "fuel_per_lift": 0.03}]
    serving = drive(write_study(tmp_path, [SITE], fleet=fleet, stages={"collect": collect_kmh}), "1").routes[0].stops[1]
    assert serving.serving.fuel == pytest.approx(litres)
    assert (serving.serving.nox_g > 0) == (collect_kmh == 20)

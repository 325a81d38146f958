import pytest

from ecoroute_core.analysis.policy.simulation import simulate
from tests.builders import drive, write_study

TRUCK = {"type": "truck", "count": 1, "payload_kg": 1000, "speed_kmh": 60, "rate_empty": 0.2, "rate_full": 0.4}


def bin_at(km, *corners):
    names = ("weight_kg_min", "weight_kg_low", "weight_kg_high", "weight_kg_max")
    return {"id": f"at{km}", "x": km, "y": 0, "weight_kg": corners[1], **dict(zip(names, corners, strict=True))}


def risk_of(folder, sites, **truck):
    study = write_study(folder, sites, fleet=[TRUCK | truck], fuels={"diesel": {"co2_kg": 2.5, "price": 2}})
    return simulate(study, drive(study, [site["id"] for site in sites]), days=100_000)


@pytest.mark.parametrize(("shift_end", "overtime"), [("08:30", 1 / 8), ("08:45", 0)])
def test_the_simulation_matches_a_case_on_paper(tmp_path, shift_end, overtime):
    """Two bins, each evenly between 200 and 600 kg, pass 1,000 kg with chance 200² / (2 x 400²) = 1/8.

    The truck then drives 10 km full (4 L) and 10 km back (2 L), which makes its day 40 minutes and not 20.
    """
    sites = [bin_at(5, 200, 200, 600, 600), bin_at(10, 200, 200, 600, 600)]
    risk = risk_of(tmp_path, sites, shift_start="08:00", shift_end=shift_end)
    assert risk.overflow_chance == pytest.approx(1 / 8, abs=0.004)
    assert risk.overtime_chance == pytest.approx(overtime, abs=0.004)
    extras = risk.extra_km, risk.extra_co2_kg, risk.extra_cost
    assert extras == pytest.approx([risk.overflow_chance * each for each in (20, 6 * 2.5, 6 * 2)])


def test_amounts_follow_the_trapezoid(tmp_path):
    # Its area is 400, of which the corner beyond 1,000 kg is 100 x 0.5 / 2.
    assert risk_of(tmp_path, [bin_at(1, 500, 700, 900, 1100)]).overflow_chance == pytest.approx(25 / 400, abs=0.003)


def test_a_load_that_always_just_fits_never_overflows(tmp_path):
    risk = risk_of(tmp_path, [bin_at(1, 400, 400, 400, 400), bin_at(2, 600, 600, 600, 600)])
    assert (risk.overflow_chance, risk.overtime_chance, risk.extra_km) == (0, 0, 0)


def test_days_as_stated_follow_a_real_plan_without_trouble(helsinki, helsinki_plan):
    risk = simulate(helsinki, helsinki_plan, days=3)
    assert (risk.overflow_chance, risk.overtime_chance) == (0, 0)

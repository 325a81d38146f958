"""Each term of the objective and each cap, with answers worked out on paper."""

import pytest

from tests.builders import TRUCK, quick_solve, write_study

FUELS = {
    "diesel": {"price": 1, "co2_kg": 2.5},
    "petrol": {"price": 1, "co2_kg": 2.5},
    "cng": {"price": 0.1, "co2_kg": 2.5},
    "electric": {"price": 1, "co2_kg": 0.2},
}


def vehicle(name, **cells):
    return {"type": name, "count": 1, "depot": "D", "rate_empty": 0.4, "speed_kmh": 20, "fixed_cost": 50, **cells}


# One site, 10 km from depot D and 9 km from E. Each of these is the best at one thing.
SPECIALISTS = [
    vehicle("near", depot="E"),
    vehicle("fast", speed_kmh=80),
    vehicle("gas", fuel="cng"),
    vehicle("frugal", rate_empty=0.15, emission_class="truck-26t-euro3"),
    vehicle("ev", fuel="electric", rate_empty=1.6),
    vehicle("paid-off", fixed_cost=0),
]


@pytest.mark.parametrize(
    ("term", "winner", "value"),
    [
        ("distance", "near", 18),
        ("time", "fast", 20 / 80),
        ("fuel", "gas", 20 * 0.4 * 0.1),
        ("energy", "frugal", 20 * 0.15 * 35.74 / 3.6),
        ("co2", "ev", 20 * 1.6 * 0.2),
        ("cost", "paid-off", 8 + 8 * 2.5 * 0.1),
        ("external_cost", "ev", 20 * 1.6 * 0.2 * 0.1),
    ],
)
def test_each_term_picks_its_own_vehicle(tmp_path, term, winner, value):
    depots = [{"id": name, "kind": "depot", "x": x, "y": 0} for name, x in (("D", 0), ("E", 1))]
    settings = {"objective": {term: 1}, "fuels": FUELS, "prices": {"co2_per_t": 100}}
    plan = quick_solve(write_study(tmp_path, [{"id": 1, "x": 10, "y": 0}], depots, SPECIALISTS, **settings))
    assert [route.type for route in plan.routes] == [winner]
    assert plan.totals.terms[term] == pytest.approx(value)


@pytest.mark.parametrize(("nox_per_t", "winner"), [(0, "euro3"), (10_000, "euro6")])
def test_a_price_on_nox_outweighs_a_little_co2(tmp_path, nox_per_t, winner):
    # Over 20 km the Euro VI truck emits 1 kg more CO2 (0.10) and about 150 g less NOx (1.50).
    fleet = [vehicle(f"euro{n}", emission_class=f"truck-26t-euro{n}", rate_empty=r) for n, r in ((3, 0.4), (6, 0.42))]
    settings = {"objective": {"external_cost": 1}, "prices": {"co2_per_t": 100, "nox_per_t": nox_per_t}}
    plan = quick_solve(write_study(tmp_path, [{"id": 1, "x": 10, "y": 0}], fleet=fleet, fuels=FUELS, **settings))
    assert [route.type for route in plan.routes] == [winner]


@pytest.mark.parametrize(("balance", "sites", "km", "spread_hours"), [(0, [10], 2, 302 / 60), (5, [5, 5], 4, 0)])
def test_balance_shares_ten_equal_sites_between_two_trucks(tmp_path, balance, sites, km, spread_hours):
    rows = [{"id": number, "x": 1, "y": 0, "service_min": 30} for number in range(10)]
    fleet = [TRUCK | {"count": 2, "speed_kmh": 60}]
    plan = quick_solve(write_study(tmp_path, rows, fleet=fleet, objective={"distance": 1, "balance": balance}))
    assert [route.sites for route in plan.routes] == sites
    assert (plan.totals.km, plan.totals.spread_hours) == pytest.approx((km, spread_hours), abs=1e-6)


@pytest.mark.parametrize(("co2", "winner", "objective"), [(1, "diesel", 1), (9, "ev", 0.1 * 4 + 0.9 * 0.32)])
def test_terms_are_weighed_against_the_current_routes(tmp_path, co2, winner, objective):
    # Against today's diesel, the electric truck has 4 times the bill and 0.32 of the CO2.
    (tmp_path / "current_routes.csv").write_text("vehicle,type,stop\nv,diesel,1\n")
    fleet = [vehicle("diesel"), vehicle("ev", fuel="electric", rate_empty=1.6)]
    settings = {"objective": {"fuel": 1, "co2": co2}, "fuels": FUELS}
    plan = quick_solve(write_study(tmp_path, [{"id": 1, "x": 10, "y": 0}], fleet=fleet, **settings))
    assert ([route.type for route in plan.routes], plan.objective) == ([winner], pytest.approx(objective, abs=1e-5))


# Three full loads, each a 20 km trip. By diesel one takes 8 L, emits 20 kg and costs 8; by the two electric trucks,
# which make one trip each, it emits 4 kg and costs 20. With 0, 1 or 2 electric trips the day's figures are:
BY_ELECTRIC_TRIPS = {
    "co2_kg": (60, 44, 28),
    "co2_share": (60, 44, 28),
    "co2_kg_per_km": (1, 44 / 60, 28 / 60),
    "fuel_l": (24, 16, 8),
}


@pytest.mark.parametrize(
    ("cap", "limit", "electric_trips", "met"),
    [
        (cap, limit, *outcome)
        for cap, limits in {
            "co2_kg": (61, 50, 44, 27),
            "co2_share": (1.1, 0.8, 44 / 60, 0.4),
            "co2_kg_per_km": (1.1, 0.8, 44 / 60, 0.4),
            "fuel_l": (25, 20, 16, 0),
        }.items()
        for limit, outcome in zip(limits, [(0, True), (1, True), (1, True), (2, False)], strict=True)
    ],
)
def test_a_cap_that_is_slack_binding_exact_or_out_of_reach(tmp_path, cap, limit, electric_trips, met):
    (tmp_path / "current_routes.csv").write_text("vehicle,type,stop\n" + "".join(f"v,diesel,{s}\n" for s in "1D2D3"))
    sites = [{"id": number, "x": 10, "y": 0, "volume_m3": 1} for number in (1, 2, 3)]
    fleet = [
        vehicle("diesel", volume_m3=1),
        vehicle("ev", count=2, fuel="electric", rate_empty=1, volume_m3=1, max_trips=1),
    ]
    plan = quick_solve(write_study(tmp_path, sites, fleet=fleet, objective={"fuel": 1}, fuels=FUELS, caps={cap: limit}))
    (standing,) = plan.caps
    assert (standing.value, standing.met) == (pytest.approx(BY_ELECTRIC_TRIPS[cap][electric_trips]), met)
    assert plan.totals.fuel_cost == pytest.approx(24 + 12 * electric_trips)
    assert (plan.unserved, plan.status) == ([], "complete" if met else "incomplete")


@pytest.mark.parametrize(("fuel", "litres"), [("petrol", 8), ("cng", 0)])
def test_the_fuel_limit_counts_petrol_and_not_gas(tmp_path, fuel, litres):
    study = write_study(tmp_path, [{"id": 1, "x": 10, "y": 0}], fleet=[vehicle("v", fuel=fuel)], caps={"fuel_l": 9})
    assert quick_solve(study).caps[0].value == pytest.approx(litres)

"""The rules of a crew's day, with answers worked out on paper. A kilometre takes a minute."""

import pytest

from tests.builders import TRUCK, drive, quick_solve, stop_ids, write_study

AT_60 = {**TRUCK, "speed_kmh": 60, "payload_kg": 1000, "shift_start": "08:00"}
EV = {**AT_60, "fuel": "electric", "rate_empty": 1, "rate_full": 2}
BREAK = {"break_min": 30, "break_opens": "09:00", "break_closes": "10:00"}


def place(name, x, **cells):
    return {"id": name, "x": x, "y": 0, **cells}


DEPOT = place("D", 0, kind="depot")


@pytest.mark.parametrize(("weight_kg", "reserve_kwh", "served"), [(0, 0, 1), (500, 0, 1), (501, 0, 0), (500, 1, 0)])
def test_a_battery_that_lasts_only_while_the_truck_is_light(tmp_path, weight_kg, reserve_kwh, served):
    # 10 kWh out, and 10 back plus 1 for each 100 kg.
    fleet = [EV | {"battery_kwh": 25, "reserve_kwh": reserve_kwh}]
    study = write_study(tmp_path, [place(1, 10, weight_kg=weight_kg)], fleet=fleet)
    assert [site.reason for site in quick_solve(study).unserved] == ["range"] * (1 - served)
    assert [fault.kind for fault in drive(study, "1").violations] == ["battery"] * (1 - served)


def test_the_battery_decides_the_order(tmp_path):
    # Far site first: 20 + 10 + 10 x 2 = 50 kWh. Near site first: 10 + 30 x 2 = 70.
    sites = [place(1, 10, weight_kg=1000), place(2, 20)]
    plan = quick_solve(write_study(tmp_path, sites, fleet=[EV | {"battery_kwh": 50}]))
    assert (stop_ids(plan.routes[0]), plan.totals.fuel) == (list("D21D"), {"electric": pytest.approx(50)})


def test_a_truck_charges_no_more_than_it_needs(tmp_path):
    # 40 km take 40 kWh, and 30 are usable. The other 10 take 20 minutes at 30 kW.
    facilities = [DEPOT, place("C", 10, kind="charger", charger_kw=30)]
    fleet = [EV | {"battery_kwh": 35, "reserve_kwh": 5}]
    study = write_study(tmp_path, [place(1, 20)], facilities, fleet, fuels={"electric": {"grid": "Spain"}})
    plan = quick_solve(study)
    stops = plan.routes[0].stops
    assert sum(stop.charged_kwh or 0 for stop in stops) == pytest.approx(10)
    assert (plan.totals.hours, stops[-1].battery_kwh) == pytest.approx((1, 5))
    assert (plan.totals.co2_kg, plan.totals.nox_g, plan.status) == (pytest.approx(40 * 0.14615), 0, "complete")


def test_a_far_site_is_reached_by_a_chain_of_chargers(tmp_path):
    facilities = [DEPOT, *(place(name, x, kind="charger", charger_kw=60) for name, x in (("B", 20), ("C", 40)))]
    plan = quick_solve(write_study(tmp_path, [place(1, 50)], facilities, [EV | {"battery_kwh": 25}]))
    assert (stop_ids(plan.routes[0]), plan.totals.hours) == (list("DBC1CBD"), pytest.approx((100 + 75) / 60))


def test_a_truck_charges_at_the_tip_and_lifting_drains_the_battery(tmp_path):
    facilities = [DEPOT, place("T", 10, kind="disposal", charger_kw=60)]
    fleet = [EV | {"battery_kwh": 15, "fuel_per_lift": 2}]
    plan = quick_solve(write_study(tmp_path, [place(1, 10)], facilities, fleet))
    assert sum(stop.charged_kwh or 0 for stop in plan.routes[0].stops) == pytest.approx(10 + 2 + 10 - 15)


@pytest.mark.parametrize(("service_min", "breaks"), [(20, 0), (50, 0), (55, 1)])
def test_only_a_day_that_spans_the_window_has_a_break(tmp_path, service_min, breaks):
    sites = [place(1, 10, service_min=service_min, closes="08:10"), place(2, 10, service_min=service_min)]
    (route,) = quick_solve(write_study(tmp_path, sites, fleet=[AT_60 | BREAK])).routes
    taken = [stop for stop in route.stops if stop.kind == "break"]
    assert [(540 <= stop.start <= 600, stop.depart - stop.start) for stop in taken] == [(True, 30)] * breaks
    assert route.hours == pytest.approx((20 + 2 * service_min + 30 * breaks) / 60)


def test_a_break_fills_a_wait(tmp_path):
    sites = [place(1, 10, closes="08:10"), place(2, 20, opens="10:30")]
    (route,) = quick_solve(write_study(tmp_path, sites, fleet=[AT_60 | BREAK])).routes
    assert ([stop.kind for stop in route.stops].count("break"), route.stops[-1].arrive) == (1, pytest.approx(650))


@pytest.mark.parametrize(("closes", "tip"), [("08:15", "near"), ("08:14", "far")])
def test_a_closed_tip_is_passed_over(tmp_path, closes, tip):
    facilities = [DEPOT, place("near", 5, kind="disposal", closes=closes), place("far", 30, kind="disposal")]
    assert stop_ids(quick_solve(write_study(tmp_path, [place(1, 10)], facilities, [AT_60])).routes[0])[2] == tip


@pytest.mark.parametrize(("cells", "km"), [({}, 2), ({"depot": "E"}, 18), ({"vehicle_types": "crane"}, 18)])
def test_a_site_may_ask_for_a_depot_or_a_type(tmp_path, cells, km):
    fleet = [AT_60 | {"depot": "D"}, AT_60 | {"type": "crane", "depot": "E"}]
    study = write_study(tmp_path, [place(1, 1, **cells)], [DEPOT, place("E", 10, kind="depot")], fleet)
    assert quick_solve(study).totals.km == pytest.approx(km)
    assert [fault.kind for fault in drive(study, "1").violations] == ["compatibility"] * len(cells)


@pytest.mark.parametrize(("alpha", "kg"), [(None, 450), (0, 200), (0.25, 300), (0.5, 400), (0.75, 650), (1, 800)])
def test_the_credibility_level_sets_load_time_and_fuel(tmp_path, alpha, kg):
    corners = {"weight_kg_min": 200, "weight_kg_low": 400, "weight_kg_high": 500, "weight_kg_max": 800}
    sites = [place(number, 10, weight_kg=450, **corners) for number in (1, 2)]
    uncertainty = {} if alpha is None else {"alpha": alpha}
    study = write_study(tmp_path, sites, fleet=[AT_60 | {"load_kg_per_min": 50}], uncertainty=uncertainty)
    totals, trips = quick_solve(study).totals, 1 + (kg > 500)
    assert (totals.collected_kg, totals.trips, 60 * totals.hours, totals.fuel["diesel"]) == pytest.approx(
        (2 * kg, trips, 20 * trips + 2 * kg / 50, 4 * trips + 2 * 2 * kg / 1000)
    )

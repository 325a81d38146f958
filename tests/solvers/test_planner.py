import pytest

from ecoroute_core import InputError, evaluate, solve
from ecoroute_core.study.overrides import with_overrides
from tests.builders import TRUCK, quick_solve, stop_ids, write_study

DEPOT = {"id": "D", "kind": "depot", "x": 0, "y": 0}
TIP = {"id": "T", "kind": "disposal", "x": 3, "y": 0, "service_min": 10}
FUELS = {"diesel": {"price": 1, "co2_kg": 2.5}, "electric": {"price": 1, "co2_kg": 0.1}}


def test_trips_are_opened_as_needed_and_tipping_is_charged_once_each(tmp_path):
    sites = [{"id": n, "x": 3, "y": 0, "weight_kg": 2000} for n in range(6)]
    route = quick_solve(
        write_study(
            tmp_path, sites, [DEPOT, TIP], [{**TRUCK, "payload_kg": 5000, "speed_kmh": 60}], objective={"time": 1}
        )
    ).routes[0]
    assert [stop.load_kg for stop in route.stops if stop.kind == "disposal"] == [0, 0, 0]
    assert route.hours * 60 == pytest.approx(3 + 3 * 10 + 3)


def test_the_way_home_from_the_tip_is_counted(tmp_path):
    study = write_study(
        tmp_path, [{"id": 1, "x": 3, "y": 4, "weight_kg": 500}], [DEPOT, TIP], [{**TRUCK, "payload_kg": 1000}]
    )
    route = quick_solve(study).routes[0]
    assert stop_ids(route) == ["D", "1", "T", "D"]
    assert route.fuel["diesel"] == pytest.approx(5 * 0.2 + 4 * 0.3 + 3 * 0.2)


def test_a_day_that_costs_nothing_is_planned(tmp_path):
    assert quick_solve(write_study(tmp_path, [{"id": 1, "x": 0, "y": 0}]), 50).status == "complete"


def test_the_heavy_site_comes_last_to_save_fuel(tmp_path):
    sites = [{"id": "heavy", "x": 0, "y": 4, "weight_kg": 900}, {"id": "light", "x": 4, "y": 0, "weight_kg": 10}]
    study = write_study(tmp_path, sites, fleet=[{**TRUCK, "payload_kg": 1000}], objective={"fuel": 1})
    assert stop_ids(quick_solve(study).routes[0]) == ["D", "light", "heavy", "D"]


def test_each_trip_takes_the_tip_that_suits_it(tmp_path):
    sites = [{"id": "east", "x": 9, "y": 1, "volume_m3": 1}, {"id": "west", "x": -9, "y": 1, "volume_m3": 1}]
    tips = [{**TIP, "id": "E", "x": 8}, {**TIP, "id": "W", "x": -8}]
    stops = stop_ids(quick_solve(write_study(tmp_path, sites, [DEPOT, *tips], [{**TRUCK, "volume_m3": 1}])).routes[0])
    assert (stops[stops.index("east") + 1], stops[stops.index("west") + 1]) == ("E", "W")


def test_a_type_without_a_depot_takes_the_best_and_keeps_its_count(tmp_path):
    sites = [{"id": n, "x": x, "y": 1} for n, x in enumerate((1, 49, 51))]
    depots = [DEPOT, {**DEPOT, "id": "far", "x": 50}]
    assert [
        quick_solve(write_study(tmp_path, sites, depots, [{**TRUCK, "count": count}])).totals.vehicles
        for count in (1, 2)
    ] == [1, 2]


def test_a_vehicle_leaves_as_late_as_costs_it_nothing(tmp_path):
    study = write_study(
        tmp_path,
        [{"id": 1, "x": 10, "y": 0, "opens": "09:00"}],
        fleet=[{**TRUCK, "speed_kmh": 60, "shift_start": "06:00"}],
    )
    route = quick_solve(study).routes[0]
    assert (route.stops[0].depart, route.waiting_hours) == pytest.approx((530, 0))


def test_a_night_shift_serves_windows_after_midnight(tmp_path):
    fleet = [{**TRUCK, "shift_start": "22:00", "shift_end": "05:00"}]
    plan = quick_solve(
        write_study(tmp_path, [{"id": 1, "x": 1, "y": 0, "opens": "02:00", "closes": "03:00"}], fleet=fleet)
    )
    assert plan.routes[0].stops[1].start == pytest.approx(26 * 60)


def test_unserved_sites_have_different_reasons(tmp_path):
    sites = [
        {"id": "fine", "x": 1, "y": 0},
        {"id": "heavy", "x": 1, "y": 0, "weight_kg": 9000},
        {"id": "late", "x": 1, "y": 0, "opens": "20:00"},
        {"id": "far", "x": 40, "y": 0},
        {"id": "picky", "x": 1, "y": 0, "vehicle_types": "van"},
    ]
    fleet = [{**TRUCK, "payload_kg": 1000, "shift_end": "15:00", "max_km": 50}, {**TRUCK, "type": "van", "count": 0}]
    reasons = {site.id: site.reason for site in quick_solve(write_study(tmp_path, sites, fleet=fleet)).unserved}
    assert reasons == {"heavy": "too_large", "late": "time_window", "far": "range", "picky": "no_compatible_vehicle"}


@pytest.mark.parametrize(("count", "unserved"), [(0, 3), (1, 2)])
def test_a_fleet_that_is_too_small_is_said_to_be_full(tmp_path, count, unserved):
    sites = [{"id": n, "x": 1, "y": n, "volume_m3": 1} for n in range(3)]
    plan = quick_solve(write_study(tmp_path, sites, fleet=[{**TRUCK, "count": count, "volume_m3": 1, "max_trips": 1}]))
    assert [site.reason for site in plan.unserved] == ["fleet_full"] * unserved


@pytest.mark.parametrize(
    ("caps", "vehicle", "status"),
    [
        ({"co2_kg": 6}, "truck", "complete"),
        ({"co2_kg": 4}, "ev", "complete"),
        ({"co2_kg": 0.5}, "ev", "incomplete"),
        ({"co2_kg_per_km": 0.3}, "ev", "complete"),
    ],
)
def test_caps_move_work_to_the_cleaner_vehicle_and_never_leave_waste(tmp_path, caps, vehicle, status):
    # 10 km: diesel costs 2 and emits 5 kg; electricity costs 10 and emits 1 kg.
    fleet = [TRUCK, {"type": "ev", "count": 1, "fuel": "electric", "rate_empty": 1}]
    plan = quick_solve(
        write_study(tmp_path, [{"id": 1, "x": 5, "y": 0}], fleet=fleet, objective={"cost": 1}, caps=caps, fuels=FUELS)
    )
    assert ([route.type for route in plan.routes], plan.status, plan.unserved) == ([vehicle], status, [])


@pytest.mark.slow
def test_the_same_seed_iterations_and_workers_give_the_same_plan(helsinki):
    plans = [solve(helsinki, iterations=1200, workers=2, seed=seed) for seed in (1, 1, 2)]
    assert plans[0] == plans[1]
    assert plans[0].routes != plans[2].routes


def test_a_warm_start_is_never_made_worse(helsinki, helsinki_plan):
    assert quick_solve(helsinki, 100, start=helsinki_plan).objective <= helsinki_plan.objective + 1e-9


def test_a_warm_start_survives_losing_a_vehicle(helsinki, helsinki_plan):
    lost = helsinki_plan.routes[0].type
    plan = quick_solve(with_overrides(helsinki, {f"fleet.{lost}.count": 0, "caps": {}}), start=helsinki_plan)
    assert plan.status == "complete"
    assert lost not in {route.type for route in plan.routes}


def test_a_plan_evaluates_to_itself(helsinki, helsinki_plan, tmp_path):
    helsinki_plan.save(tmp_path / "plan.json")
    assert evaluate(helsinki, tmp_path / "plan.json").routes == helsinki_plan.routes


@pytest.mark.slow
def test_the_example_has_real_tension(helsinki, helsinki_plan):
    cheapest = quick_solve(with_overrides(helsinki, {"caps": {}}), 30_000).totals
    cleanest = quick_solve(with_overrides(helsinki, {"caps": {}, "objective": {"co2": 1}}), 8000).totals
    assert helsinki_plan.status == "complete"
    assert cheapest.co2_kg > helsinki_plan.caps[0].limit > cleanest.co2_kg
    assert cheapest.cost < helsinki_plan.totals.cost < cleanest.cost


@pytest.mark.parametrize("options", [{"seconds": -1}, {"workers": 0}, {"method": "magic"}, {"seconds": float("nan")}])
def test_bad_options_are_refused(helsinki, options):
    with pytest.raises(InputError):
        solve(helsinki, **options)

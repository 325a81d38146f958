"""How each method makes its first plan."""

import pytest

from ecoroute_core.solvers.literature.gls import cheapest_arcs
from ecoroute_core.solvers.literature.operators.ejection import serve_all
from ecoroute_core.solvers.literature.operators.savings import clarke_wright, ranked_savings
from ecoroute_core.solvers.literature.operators.semi_parallel import build_trip, semi_parallel_insertion
from tests.solvers.literature.local_searches import (
    ONE_TRIP,
    as_plan,
    finish,
    groups_of,
    km_of,
    local_search_of,
    plan_of,
    scattered,
    sites_at,
)


def test_cheapest_insertion_takes_the_cheapest_site_and_gap_each_time(tmp_path):
    points, route = scattered(12), [0, 1, 2]
    local_search = local_search_of(tmp_path, sites_at(points), [ONE_TRIP], [route])
    finish(local_search.insert_cheapest())
    while left := set(range(12)) - set(route):
        options = ([*route[:gap], site, *route[gap:]] for site in left for gap in range(len(route) + 1))
        route = min(options, key=lambda option: km_of([option], points))
    assert plan_of(local_search) == as_plan([route])


@pytest.mark.parametrize("tight", [1, 2])
def test_of_equal_insertions_the_tighter_window_wins(tmp_path, tight):
    sites = sites_at([(10, 0), (5, 1), (5, -1)], weight_kg=1, closes="20:00")
    sites[tight]["closes"] = "10:00"
    local_search = local_search_of(tmp_path, sites, [{**ONE_TRIP, "payload_kg": 2}], [[0]])
    finish(local_search.insert_cheapest())
    assert groups_of(local_search) == [[0, tight]]


@pytest.mark.parametrize("light", [0, 1])
def test_of_equal_insertions_the_lighter_route_wins(tmp_path, light):
    sites = sites_at([(10, 1), (10, -1), (5, 0)], weight_kg=2)
    sites[light]["weight_kg"] = 1
    local_search = local_search_of(tmp_path, sites, [{**ONE_TRIP, "count": 2, "payload_kg": 9}], [[0], [1]])
    finish(local_search.insert_cheapest())
    assert [light, 2] in groups_of(local_search)


@pytest.mark.parametrize(("opens_last", "vehicles"), [(False, 2), (True, 1)])
def test_a_vehicle_can_be_kept_back_until_nothing_fits(tmp_path, opens_last, vehicles):
    fleet = [{**ONE_TRIP, "cost_per_km": 9}, {**ONE_TRIP, "type": "van", "cost_per_km": 1}]
    local_search = local_search_of(tmp_path, sites_at([(9, 0), (-9, 0)]), fleet, [[0]], objective={"cost": 1})
    finish(local_search.insert_cheapest(opens_last=opens_last))
    assert len(plan_of(local_search)) == vehicles


def test_cheapest_arcs_go_to_the_nearest_site_that_fits_with_the_cheapest_truck_first(tmp_path):
    sites = sites_at([(1, 0), (2, 0, {"weight_kg": 3}), (3, 1), (5, 0)], weight_kg=1)
    fleet = [{**ONE_TRIP, "cost_per_km": 2}, {**ONE_TRIP, "type": "van", "cost_per_km": 1, "payload_kg": 3}]
    local_search = local_search_of(tmp_path, sites, fleet, objective={"cost": 1})
    cheapest_arcs(local_search)
    assert {tour.type: tour.stops[1:-1] for tour in local_search.annealer.tours()} == {"van": (0, 2, 3), "truck": (1,)}


def test_savings_are_ranked_greatest_first(tmp_path):
    points = scattered(8)
    pairs = ranked_savings(local_search_of(tmp_path, sites_at(points), [ONE_TRIP]))
    saved = [round(km_of([[one], [other]], points) - km_of([[one, other]], points), 6) for one, other in pairs]
    assert (len(set(pairs)), saved) == (8 * 7, sorted(saved, reverse=True))


def test_clarke_wright_joins_by_saving_while_the_load_fits(tmp_path):
    # The far pair saves most. Site 2 joins it and fills the truck, so 3 is left to pair with 4.
    points = [(20, 0), (20, 1), (15, 0), (10, 1), (5, 3)]
    local_search = local_search_of(tmp_path, sites_at(points, weight_kg=1), [{**ONE_TRIP, "count": 5, "payload_kg": 3}])
    finish(clarke_wright(local_search))
    assert groups_of(local_search) == [[0, 1, 2], [3, 4]]


@pytest.mark.parametrize(("alpha", "taken"), [(1.0, 1), (0.1, 2)])
def test_a_trip_begins_at_the_furthest_site_and_alpha_weighs_detour_against_size(tmp_path, alpha, taken):
    sites = sites_at([(10, 0), (5, 0), (5, 3, {"weight_kg": 4})], weight_kg=1)
    local_search = local_search_of(tmp_path, sites, [{**ONE_TRIP, "payload_kg": 5}])
    finish(build_trip(local_search, 0, alpha))
    assert groups_of(local_search) == [[0, taken]]


@pytest.mark.parametrize(("fixed_cost", "types"), [(150, ["truck"]), (500, ["van"] * 4)])
def test_semi_parallel_insertion_takes_the_vehicle_that_costs_least_per_unit_carried(tmp_path, fixed_cost, types):
    van = {**ONE_TRIP, "type": "van", "count": 4, "payload_kg": 1, "fixed_cost": 100}
    fleet = [van, {**ONE_TRIP, "payload_kg": 4, "fixed_cost": fixed_cost}]
    local_search = local_search_of(
        tmp_path, sites_at([(1, n / 10) for n in range(4)], weight_kg=1), fleet, objective={"cost": 1}
    )
    finish(semi_parallel_insertion(local_search, alpha=0.5))
    assert [tour.type for tour in local_search.annealer.tours()] == types


def test_room_is_made_for_a_site_that_fits_nowhere(tmp_path):
    sites = [{**site, "weight_kg": kg} for site, kg in zip(sites_at(scattered(5)), (3, 4, 2, 5, 6), strict=True)]
    local_search = local_search_of(tmp_path, sites, [{**ONE_TRIP, "count": 2, "payload_kg": 10}], [[0, 1], [2, 3]])
    finish(serve_all(local_search))
    assert groups_of(local_search) == [[0, 2, 3], [1, 4]]

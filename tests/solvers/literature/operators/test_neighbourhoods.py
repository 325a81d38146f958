"""Each move operator, against its definition written out on lists."""

from itertools import combinations, pairwise, permutations, product

import pytest

from ecoroute_core.solvers.literature.operators import neighbourhoods as moves
from tests.builders import TRUCK
from tests.solvers.literature.local_searches import (
    ONE_TRIP,
    as_plan,
    groups_of,
    km_of,
    local_search_of,
    plan_of,
    scattered,
    sites_at,
)

POINTS = scattered(11)
ROUTES = [0, 1, 2, 3, 4, 5], [6, 7, 8, 9, 10]
DRAWS = 3000


def cuts(route, count):
    return combinations(range(len(route) + 1), count)


def runs(route, lengths):
    return [(first, first + length) for length in lengths for first in range(len(route) - length + 1)]


def two_opt(one, other):
    return [(one[:i] + one[i:j][::-1] + one[j:], other) for i, j in cuts(one, 2)]


def three_opt(one, other):
    return [
        (one[:i] + one[j:k][::turn] + one[i:j][::other_turn] + one[k:], other)
        for i, j, k in cuts(one, 3)
        for turn, other_turn in ((1, 1), (1, -1), (-1, 1))
    ]


def relocate_within(one, other):
    return [
        ([*rest[:gap], site, *rest[gap:]], other)
        for site in one
        for rest in [[kept for kept in one if kept != site]]
        for gap in range(len(one))
    ]


def swap_within(one, other):
    return [([{a: b, b: a}.get(site, site) for site in one], other) for a, b in combinations(one, 2)]


def exchange(own_lengths, other_lengths, turns=(1,)):
    def results(one, other):
        return [
            (one[:i] + other[k:m] + one[j:], other[:k] + one[i:j][::turn] + other[m:])
            for (i, j), (k, m), turn in product(runs(one, own_lengths), runs(other, other_lengths), turns)
        ]

    return results


def tails(one, other):
    return [(one[:i] + other[j:], other[:j] + one[i:]) for (i,), (j,) in product(cuts(one, 1), cuts(other, 1))]


# The operator, its definition, and whether it reaches every such plan when all sites are neighbours.
OPERATORS = {
    "2-opt": (moves.TWO_OPT, two_opt, True),
    "3-opt": (moves.THREE_OPT, three_opt, False),
    "relocate within": (moves.within_trips(moves.RELOCATE), relocate_within, True),
    "swap within": (moves.within_trips(moves.SWAP), swap_within, True),
    "relocate between": (moves.between_trips(moves.RELOCATE), exchange([1], [0]), True),
    "swap between": (moves.between_trips(moves.SWAP), exchange([1], [1]), True),
    "double insertion": (moves.DOUBLE_INSERTION, exchange([2], [0], turns=(1, -1)), False),
    "cross": (moves.CROSS, exchange([1, 2, 3], [1, 2, 3]), False),
    "tails": (moves.TAILS, tails, True),
}


def drawn(local_search, shapes, look=plan_of, draws=DRAWS):
    local_search.save_snapshot()
    found = set()
    for draw in range(draws):
        if local_search.move(shapes, [local_search.sites[draw % len(local_search.sites)]], at_random=True):
            found.add(look(local_search))
            local_search.load_snapshot()
    return found


@pytest.fixture
def local_search(tmp_path):
    return local_search_of(tmp_path, sites_at(POINTS), [{**ONE_TRIP, "count": 2}], ROUTES)


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_makes_its_own_moves_and_can_pick_the_best(local_search, name):
    shapes, definition, is_whole = OPERATORS[name]
    start = {as_plan(ROUTES)}
    defined = {as_plan(routes) for pair in permutations(ROUTES) for routes in definition(*pair)} - start
    found = drawn(local_search, shapes) - start
    assert found == defined if is_whole else found < defined and len(found) > 0.4 * len(defined)
    assert local_search.move(shapes, local_search.sites)
    assert km_of(plan_of(local_search), POINTS) == pytest.approx(min(km_of(plan, POINTS) for plan in found))


def test_geni_puts_a_site_between_two_that_were_apart_and_mends_the_route(local_search):
    def edges(route):
        return {frozenset(leg) for leg in pairwise(["D", *route, "D"])}

    new_edges = set()
    for plan in drawn(local_search, moves.GENI):
        for donor, receiver in permutations(ROUTES):
            for grown in (route for route in plan if set(route) > set(receiver)):
                (site,) = set(grown) - set(receiver)
                assert tuple(kept for kept in donor if kept != site) in plan
                beside = frozenset(grown[grown.index(site) + step] for step in (-1, 1))
                assert beside not in edges(receiver)
                new_edges.add(len(edges(grown) - edges(receiver)))
    assert new_edges >= {3, 4, 5}, "one reversal, type I and type II"


def test_no_move_overloads_a_truck_or_misses_a_window(tmp_path):
    points = [(*POINTS[0], {"closes": "00:20"}), *POINTS[1:]]
    fleet = [{**ONE_TRIP, "count": 2, "payload_kg": 6, "speed_kmh": 40}]
    local_search = local_search_of(tmp_path, sites_at(points, weight_kg=1, service_min=30), fleet, ROUTES)
    plans = drawn(local_search, moves.together(*(shapes for shapes, _, _ in OPERATORS.values()), moves.GENI))
    assert len(plans) > 100
    assert all(len(route) <= 6 and 0 not in route[1:] for plan in plans for route in plan)


def test_fleet_moves_hand_a_route_to_the_cheaper_vehicle(tmp_path):
    fleet = [{**ONE_TRIP, "cost_per_km": 2}, {**ONE_TRIP, "type": "van", "cost_per_km": 1}]
    local_search = local_search_of(
        tmp_path, sites_at([(9, 0), (9, 1), (9, 2)]), fleet, [[0, 1, 2]], objective={"cost": 1}
    )
    assert local_search.move(moves.FLEET, local_search.sites)
    assert [(tour.type, tour.stops) for tour in local_search.annealer.tours()] == [("van", (3, 0, 1, 2, 3))]


def test_fleet_moves_cut_a_trip_in_two(tmp_path):
    local_search = local_search_of(tmp_path, sites_at(POINTS[:4]), [{**TRUCK, "max_trips": 2}], [[0, 1, 2, 3]])
    assert (4, 0, 1, 4, 2, 3, 4) in drawn(
        local_search, moves.FLEET, lambda _: tuple(local_search.stops_of(0).tolist()), draws=100
    )


def test_a_site_that_does_not_fit_ejects_the_one_least_often_left_out(tmp_path):
    local_search = local_search_of(
        tmp_path, sites_at(POINTS[:4], weight_kg=1), [{**ONE_TRIP, "payload_kg": 3}], [[0, 1, 2]]
    )
    assert not local_search.move(moves.INSERT, [3])
    local_search.search.absences[:] = 5, 1, 5, 5
    assert local_search.move(moves.EJECT_ONE, [3])
    assert (groups_of(local_search), local_search.absent.tolist()) == ([[0, 2, 3]], [1])

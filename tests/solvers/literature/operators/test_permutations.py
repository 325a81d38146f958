"""The encoding, decoder and operators of `ga`, `pso` and `sa`."""

from collections import Counter
from itertools import combinations, islice

import numpy as np
import pytest

from ecoroute_core.solvers.literature import ga, pso, sa
from ecoroute_core.solvers.literature.operators import permutations
from tests.builders import TRUCK
from tests.solvers.literature.local_searches import (
    ONE_TRIP,
    as_plan,
    finish,
    local_search_of,
    plan_of,
    scattered,
    sites_at,
)

GENES = list(range(7))
LINE = [(10, 0), (20, 0), (30, 0), (15, 0)]


@pytest.fixture
def random():
    return np.random.default_rng(0)


def decoded(local_search, genes):
    local_search.decode(np.array(genes, np.int32))
    return plan_of(local_search)


def test_the_decoder_starts_a_new_route_when_the_load_is_full(tmp_path):
    local_search = local_search_of(tmp_path, sites_at(LINE, weight_kg=1), [{**ONE_TRIP, "count": 4, "payload_kg": 3}])
    assert decoded(local_search, [2, 0, 3, 1]) == as_plan([[2, 0, 3], [1]])


@pytest.mark.parametrize(
    ("rate_full", "routes"), [(1.0, [[0, 1, 2, 3]]), (1.1, [[0, 1, 2], [3]]), (1.2, [[0, 1], [2, 3]])]
)
def test_the_decoder_keeps_enough_battery_to_carry_the_load_home(tmp_path, rate_full, routes):
    # With g = rate_full - 1, the first three sites take 60 + 30 g kWh, and all four 60 + 33.75 g.
    van = {**ONE_TRIP, "count": 4, "fuel": "electric", "rate_empty": 1, "rate_full": rate_full, "payload_kg": 4}
    local_search = local_search_of(tmp_path, sites_at(LINE, weight_kg=1), [{**van, "battery_kwh": 63.2}])
    assert decoded(local_search, [0, 1, 2, 3]) == as_plan(routes)


def test_the_decoder_unloads_where_a_vehicle_may_make_several_trips(tmp_path):
    local_search = local_search_of(tmp_path, sites_at(LINE, weight_kg=1), [{**TRUCK, "payload_kg": 2}])
    decoded(local_search, [3, 2, 1, 0])
    assert local_search.stops_of(0).tolist() == [4, 3, 2, 4, 1, 0, 4]


def test_a_vehicle_gene_hands_over_and_a_plan_decodes_to_itself(tmp_path):
    local_search = local_search_of(tmp_path, sites_at(LINE), [ONE_TRIP, {**ONE_TRIP, "type": "van"}], [[1], [3, 0, 2]])
    local_search.is_warm = True
    assert permutations.first_genes(local_search).tolist() == [4, 1, 5, 3, 0, 2]
    assert decoded(local_search, [5, 3, 0, 4, 2, 1]) == as_plan([[3, 0], [2, 1]])
    assert local_search.sites_of(1).tolist() == [3, 0]


def moved(lengths):
    return {
        (*rest[:gap], *GENES[first : first + length], *rest[gap:])
        for length in lengths
        for first in range(len(GENES) - length + 1)
        for rest in [GENES[:first] + GENES[first + length :]]
        for gap in range(len(rest) + 1)
        if gap != first
    }


PAIRS = list(combinations(GENES, 2))
MUTANTS = {
    permutations.swap: {tuple({a: b, b: a}.get(gene, gene) for gene in GENES) for a, b in PAIRS},
    permutations.inversion: {(*GENES[:a], *GENES[a : b + 1][::-1], *GENES[b + 1 :]) for a, b in PAIRS},
    permutations.insertion: moved([1]),
    permutations.double_insertion: moved([2]),
    permutations.block_relocation: moved([3, 4, 5, 6]),
}


@pytest.mark.parametrize("mutation", permutations.MUTATIONS)
def test_a_mutation_makes_just_the_permutations_of_its_kind(mutation, random):
    genes = np.array(GENES)
    assert {tuple(mutation(genes, random).tolist()) for _ in range(4000)} == MUTANTS[mutation]
    assert genes.tolist() == GENES


def test_order_crossover_keeps_a_run_of_one_parent_and_the_order_of_the_other(random):
    other, children = [3, 6, 0, 5, 1, 4, 2], set()
    for a, b in PAIRS:
        rest = [gene for gene in other if not a <= gene <= b]
        children.add((*rest[:a], *GENES[a : b + 1], *rest[a:]))
    assert {
        tuple(ga.order_crossover(np.array(GENES), np.array(other), random).tolist()) for _ in range(500)
    } == children


def test_a_tournament_favours_the_fit(random):
    population = [permutations.Scored(fitness, np.array(GENES)) for fitness in (2, 1)]
    wins = Counter(ga.tournament(population, random).fitness for _ in range(4000))
    assert wins[2] / 4000 == pytest.approx(1 / 8, abs=0.02)


def test_the_elite_live_on_in_each_generation(tmp_path, monkeypatch):
    generations, tournament = [], ga.tournament
    monkeypatch.setattr(ga, "tournament", lambda *own: generations.append(own[0]) or tournament(*own))
    finish(islice(ga.steps(local_search_of(tmp_path, sites_at(scattered(15)), [ONE_TRIP])), 28 + 2 * 25))
    first, second = generations[0], generations[-1]
    assert (len(first), len(second), first is second) == (28, 28, False)
    assert [member.fitness for member in second[:3]] == sorted(member.fitness for member in first)[:3]


@pytest.mark.parametrize(("chance", "least", "most"), [(0, 0, 0.02), (0.55, 0.52, 0.58), (1, 1, 1)])
def test_a_particle_is_drawn_towards_its_target_by_chance(random, chance, least, most):
    target = random.permutation(3000)
    genes = pso.drawn_towards(np.arange(3000), target, chance, random)
    assert sorted(genes) == list(range(3000))
    assert least <= np.mean(genes == target) <= most


def test_annealing_refines_first_and_then_cools_as_much_as_in_the_paper():
    assert sa.temperature(0) == 0
    assert sa.temperature(1) / sa.temperature(0.5) == pytest.approx(0.9975**1500)


def test_fitness_puts_caps_before_cost(tmp_path):
    clean = {**ONE_TRIP, "type": "ev", "fuel": "electric", "rate_empty": 0.1, "rate_full": 0.1, "cost_per_km": 1}
    local_search = local_search_of(
        tmp_path, sites_at(LINE), [ONE_TRIP, clean], objective={"distance": 1}, caps={"fuel_l": 1}
    )
    diesel, electric, roundabout = (
        permutations.scored(local_search, np.array(genes, np.int32)).fitness
        for genes in ([4, 0, 3, 1, 2], [5, 0, 3, 1, 2], [5, 2, 0, 1, 3])
    )
    assert electric < roundabout < diesel

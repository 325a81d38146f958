"""The best mix of pooled routes: set partitioning, with a row for each site, vehicle type and cap."""

import time
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.arrays import SITE
from ecoroute_core.solvers.annealer import Annealer, tour_of_nodes
from ecoroute_core.solvers.kernel.state import MAX_POOLED_VISITS
from ecoroute_core.support.cache import Array

# The size of each model, as visits summed over its routes.
RELAXED_ENTRIES, WHOLE_ENTRIES = 200_000, (5_000, 12_000, 30_000)
SCALE, GAIN = 1000.0, 1e-4  # costs are scaled so that the plan to beat costs this, and a better one that much less
MAX_NODES = 200


def solve_set_partitioning(annealer: Annealer, cost_to_beat: float, seconds: float | None) -> list[Tour] | None:
    """Return pooled routes that serve each site once, within the fleet and the caps, if they cost less."""
    pool, started = annealer.search.pool, time.perf_counter()
    slots = np.flatnonzero(pool["size"])
    slots = slots[np.argsort(pool["plan_cost"][slots], kind="stable")]
    slots = slots[pool["size"][slots].cumsum() <= RELAXED_ENTRIES]
    if not slots.size:
        return None
    matrix, lower, upper = _rows(annealer, slots)
    costs = pool["cost"][slots] * (SCALE / cost_to_beat)
    if not (relaxed := _solve(costs, matrix, lower, upper, seconds and seconds / 2)):
        return None
    # A route whose reduced cost exceeds the gap cannot be part of a better plan.
    reduced = np.array(relaxed.getSolution().col_dual)
    is_incumbent = pool["plan_cost"][slots] <= pool["plan_cost"][slots[0]] * (1 + 1e-9)
    promising = np.argsort(np.where(is_incumbent, -1, reduced), kind="stable")
    chosen, bound, tried = None, SCALE, 0
    # Small models are solved in a moment, and what they find narrows the larger ones.
    for entries in WHOLE_ENTRIES if seconds else WHOLE_ENTRIES[:2]:
        kept = promising[reduced[promising] < bound - relaxed.getObjectiveValue() - GAIN]
        kept = kept[pool["size"][slots[kept]].cumsum() <= entries]
        left_s = seconds and seconds - (time.perf_counter() - started)
        if len(kept) <= tried or (left_s is not None and left_s <= 0):
            break
        tried = len(kept)
        if whole := _solve(costs[kept], matrix[:, kept], lower, upper, left_s, bound=bound):
            chosen, bound = slots[kept[np.array(whole.getSolution().col_value) > 0.5]], whole.getObjectiveValue()
    if chosen is None:
        return None
    return [
        tour_of_nodes(
            annealer.compiled, pool["vehicle_class"][slot], annealer.search.pool_nodes[slot, : pool["size"][slot]]
        )
        for slot in chosen
    ]


def _rows(annealer: Annealer, slots: Array) -> tuple[Any, Array, Array]:
    problem, routes = annealer.compiled.problem, annealer.search.pool[slots]
    nodes, vehicle_class = annealer.search.pool_nodes[slots], routes["vehicle_class"][:, np.newaxis]
    serves = (problem.jobs["kind"][vehicle_class, nodes] == SITE) & (
        np.arange(MAX_POOLED_VISITS) < routes["size"][:, np.newaxis]
    )
    sites, row = np.unique(problem.jobs["stop"][vehicle_class, nodes][serves], return_inverse=True)
    cover = csc_array((np.ones(len(row)), (row, np.nonzero(serves)[0])), shape=(len(sites), len(slots)))
    vehicle_classes = problem.vehicle_classes[routes["vehicle_class"]]
    fleet_rows, first = np.unique(vehicle_classes["fleet_row"], return_index=True)
    caps = problem.caps
    per_fuel = np.where(
        caps["of_litres"][:, np.newaxis], vehicle_classes["litres_per_fuel"], vehicle_classes["co2_per_fuel"]
    )
    amounts = per_fuel * routes["fuel"] - np.outer(caps["limit"] * caps["per_km"], routes["km"])
    limits = caps["limit"] * ~caps["per_km"] - caps["spent"]
    others = np.vstack([vehicle_classes["fleet_row"] == fleet_rows[:, np.newaxis], amounts[caps["active"]]])
    lower = np.concatenate([np.ones(len(sites)), np.full(len(others), -np.inf)])
    upper = np.concatenate([np.ones(len(sites)), vehicle_classes["count"][first], limits[caps["active"]]])
    return csc_array(vstack([cover, csc_array(others.astype(float))])), lower, upper


def _solve(
    costs: Array, matrix: Any, lower: Array, upper: Array, seconds: float | None, bound: float | None = None
) -> Any:
    """Return HiGHS holding a solution, or None. With a `bound` to beat, routes are taken whole."""
    whole = bound is not None
    highs: Any = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": seconds or np.inf}
    if whole:
        options |= {
            "mip_max_nodes": MAX_NODES,
            "objective_bound": (bound or SCALE) - GAIN,
            "mip_rel_gap": 1e-6,
            "mip_pscost_minreliable": 0,
        }
    for name, value in {**options, "presolve": "off"}.items():
        highs.setOptionValue(name, value)
    columns = np.arange(len(costs), dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, [], [], [])
    highs.addCols(
        len(costs),
        costs,
        np.zeros(len(costs)),
        np.ones(len(costs)),
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    if whole:
        highs.changeColsIntegrality(len(costs), columns, np.ones(len(costs), np.uint8))
    highs.run()
    solved = (
        highs.getInfo().primal_solution_status == 2
        if whole
        else highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    )
    return highs if solved and highs.getObjectiveValue() < (bound or SCALE) - GAIN else None

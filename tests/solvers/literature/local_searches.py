"""Plans on straight lines, in a workbench. A site's id is its number, and the depot is at the origin."""

import math
import random
from itertools import pairwise

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.literature.local_search import LocalSearch
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion
from tests.builders import TRUCK, write_study

ONE_TRIP = {**TRUCK, "max_trips": 1}


def scattered(count, seed=1):
    draw = random.Random(seed)
    return [(round(draw.uniform(-10, 10), 2), round(draw.uniform(-10, 10), 2)) for _ in range(count)]


def sites_at(points, **cells):
    """A point is (x, y), or (x, y, cells of its own)."""
    return [{"id": n, "x": x, "y": y, **cells, **dict(*own)} for n, (x, y, *own) in enumerate(points)]


def local_search_of(folder, sites, fleet, routes=(), *, iterations=1000, fewest_vehicles=None, **settings):
    """Routes go to the fleet's vehicles in turn. Sites on none of them are absent."""
    planner = Planner(write_study(folder, sites, fleet=fleet, **settings), fewest_vehicles=fewest_vehicles)
    compiled, depot = planner.compiled.with_objective(planner.objective, planner.reference.totals.terms), len(sites)
    local_search = LocalSearch(compiled, range(depot), StoppingCriterion(iterations=iterations))
    types = [row["type"] for row in fleet for _ in range(row["count"])]
    placed = [site for route in routes for site in route]
    local_search.annealer.begin(
        [Tour("", kind, (depot, *route, depot)) for kind, route in zip(types, routes, strict=False)], placed
    )
    local_search.state["best_absent"] = depot + 1
    local_search.remove([])
    assert plan_of(local_search) == as_plan(routes)
    return local_search


def as_plan(routes):
    """Vehicles of a kind are alike, so a plan is a set of routes."""
    return frozenset(tuple(route) for route in routes if len(route))


def plan_of(local_search):
    return as_plan(local_search.sites_of(vehicle).tolist() for vehicle in range(len(local_search.routes)))


def groups_of(local_search):
    return sorted(sorted(route) for route in plan_of(local_search))


def km_of(plan, points):
    depot = (0, 0)
    return sum(
        math.dist(*leg) for route in plan for leg in pairwise([depot, *(points[site][:2] for site in route), depot])
    )


def finish(steps):
    for _ in steps:
        pass

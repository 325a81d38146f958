"""Plans on straight lines, in a workbench. A site's id is its number, and the depot is at the origin."""

import math
import random
from itertools import pairwise

from ecoroute_core.plans.tours import Tour
from ecoroute_core.solvers.methods.workbench import Workbench
from ecoroute_core.solvers.planning import Planner
from ecoroute_core.solvers.running import Effort
from tests.builders import TRUCK, write_study

ONE_TRIP = {**TRUCK, "max_trips": 1}


def scattered(count, seed=1):
    draw = random.Random(seed)
    return [(round(draw.uniform(-10, 10), 2), round(draw.uniform(-10, 10), 2)) for _ in range(count)]


def sites_at(points, **cells):
    """A point is (x, y), or (x, y, cells of its own)."""
    return [{"id": n, "x": x, "y": y, **cells, **dict(*own)} for n, (x, y, *own) in enumerate(points)]


def bench_of(folder, sites, fleet, routes=(), *, iterations=1000, fewest_vehicles=None, **settings):
    """Routes go to the fleet's vehicles in turn. Sites on none of them are absent."""
    planner = Planner(write_study(folder, sites, fleet=fleet, **settings), fewest_vehicles=fewest_vehicles)
    instance, depot = planner.instance.aimed_at(planner.goal, planner.reference.totals.terms), len(sites)
    bench = Workbench(instance, range(depot), Effort(iterations=iterations))
    types = [row["type"] for row in fleet for _ in range(row["count"])]
    placed = [site for route in routes for site in route]
    bench.chain.begin(
        [Tour("", kind, (depot, *route, depot)) for kind, route in zip(types, routes, strict=False)], placed
    )
    bench.state["best_absent"] = depot + 1
    bench.remove([])
    assert plan_of(bench) == as_plan(routes)
    return bench


def as_plan(routes):
    """Vehicles of a kind are alike, so a plan is a set of routes."""
    return frozenset(tuple(route) for route in routes if len(route))


def plan_of(bench):
    return as_plan(bench.sites_of(vehicle).tolist() for vehicle in range(len(bench.routes)))


def groups_of(bench):
    return sorted(sorted(route) for route in plan_of(bench))


def km_of(plan, points):
    depot = (0, 0)
    return sum(
        math.dist(*leg) for route in plan for leg in pairwise([depot, *(points[site][:2] for site in route), depot])
    )


def finish(steps):
    for _ in steps:
        pass

"""The memory of one search.

A route is a row of visits from depot to depot, with every unloading and charging stop among them. *Gap* `i` lies
between visits `i` and `i + 1`. Each vehicle has three rows (working, as last accepted, and best), and one is spare.
Any shelves come after that.
"""

from typing import NamedTuple

import numpy as np

from ecoroute_core.problem.arrays import UNLIMITED, ProblemData, record
from ecoroute_core.support.cache import Array

WORKING, ACCEPTED, BEST, SPARE = 0, 1, 2, 3
NOWHERE = -1
TOLERANCE = 1e-9
MAX_REFUSALS = 8
POOL_SIZE, MAX_POOLED_VISITS = 2**15, 64
MAX_OPTIONS = 12  # approaches or tips compared at one visit

# `feasible` is hopeful: direct legs, no break, no charging. `is_exact` routes have passed the exact timetable.
ROUTE = record(
    f8="km fuel pollutant_cost start minutes cost day_m3 min_trip_m3 min_trip_kg",
    i4="vehicle_class size sites trips fails_at",
    b1="feasible is_exact touched differs_from_best listed",
)
# Loads and `ready` are on leaving at the earliest; `latest` is the last start that keeps the rest of the route on time.
# `trip_*` is the whole load of the trip that the following gap belongs to.
VISIT = record(
    f8="leg_km load_share km_to_unload trip_volume_m3 trip_weight_kg ready latest volume_m3 weight_kg leave charge_kwh",
    i4="node trip trip_end detour",
    b1="rests removed is_site unloads",
)
PLACE = record(i4="route position")
# The objective's prices, with the caps' added.
WEIGHTS = record(f8="per_km per_load_km per_min per_fuel", i4="used idle")
INSERTION = record(f8="cost", i4="route gap node tip", b1="tip_first")
# One way of having come as far as a visit: see `timetable`.
LABEL = record(f8="ready leave_by cost km energy_kwh left charged_kwh", i4="before detour", b1="rested took_break")
STEP = record(f8="cost", i4="node before")
ROUTE_STOP = record(f8="key", i4="stop approach")
CAP_STATE = record(f8="penalty excess accepted_excess", i4="misses streak")
# An iteration is given up once it costs `abort_margin` more than could be accepted.
STATE = record(
    f8="cost accepted_cost best_cost best_miss miss mean_min spread_min balance_pull blink_rate failure_rate abort_margin",
    u8="random",
    i8="iterations",
    i4="""vehicles used max_used absent accepted_absent best_absent touched refusals neighbours max_removed
    adapt_every""",
    b1="exact_checks splits_trips minimises_fleet removes_routes pools",
)
# A good route that was met on the way: see `pooling`.
POOLED = record(f8="cost km fuel plan_cost", u8="key", i4="vehicle_class size")


class SearchState(NamedTuple):
    """Everything that the kernel writes."""

    state: Array
    routes: Array
    visits: Array
    places: Array  # by site
    absent: Array  # the sites on no route: working, and as last accepted
    absences: Array  # by site: how often it was left out
    shortlist: Array  # the routes worth trying for one site
    pool: Array
    pool_nodes: Array
    touched: Array  # the routes changed since then
    weights: Array  # by truck; `idle` is a route with no work, and `used` counts by fleet row
    caps: Array
    insertions: Array  # the best so far, then those refused
    labels: Array  # by position
    counts: Array  # of labels or steps, by position
    steps: Array
    stops: Array  # two lists of stops to lay out, and sorting keys


def new_search(problem: ProblemData, seed: int, *, beam: int, snapshots: int = 0) -> SearchState:
    """Allocate a search with empty routes.

    `beam` is how many ways of timing a route are followed at once. Each of the `snapshots` holds a copy of a plan.
    """
    sites, vehicle_classes = len(problem.sites), problem.vehicle_classes
    class_of_route = np.repeat(np.arange(len(vehicle_classes)), np.minimum(vehicle_classes["count"], sites))
    vehicles = len(class_of_route)
    longest = _longest_route(problem)
    rows = (SPARE + snapshots) * vehicles + 1
    routes, visits = np.zeros(rows, ROUTE), np.zeros((rows, longest), VISIT)
    routes["vehicle_class"][: SPARE * vehicles], routes["size"] = np.tile(class_of_route, SPARE), 2
    visits["node"][:, :2] = vehicle_classes["depot_node"][routes["vehicle_class"], np.newaxis]
    state = np.zeros(1, STATE)
    state["vehicles"] = state["max_used"] = vehicles
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    state["abort_margin"], state["adapt_every"] = UNLIMITED, 10
    state["blink_rate"] = max(0.01, min(0.15, 0.5 / sites))
    return SearchState(
        state=state,
        routes=routes,
        visits=visits,
        places=np.full(sites, NOWHERE, PLACE),
        absent=np.zeros((2, sites), np.int32),
        absences=np.ones(sites, np.int64),
        shortlist=np.zeros(vehicles + 1, np.int32),
        pool=np.zeros(POOL_SIZE, POOLED),
        pool_nodes=np.zeros((POOL_SIZE, MAX_POOLED_VISITS), np.int32),
        touched=np.zeros(vehicles, np.int32),
        weights=np.zeros(max(len(vehicle_classes), vehicle_classes["fleet_row"].max() + 1), WEIGHTS),
        caps=np.zeros(len(problem.caps), CAP_STATE),
        insertions=np.zeros(MAX_REFUSALS + 2, INSERTION),
        labels=np.zeros((longest, beam + 1), LABEL),
        counts=np.zeros(longest, np.int32),
        steps=np.zeros((longest, MAX_OPTIONS), STEP),
        stops=np.zeros((2, max(2 * longest, sites)), ROUTE_STOP),
    )


def _longest_route(problem: ProblemData) -> int:
    """Bound the visits of a route, by the smallest sites that its trips could hold."""
    sites, longest = len(problem.sites), 0
    for vehicle, jobs, approaches in zip(problem.vehicle_classes, problem.jobs, problem.approaches, strict=True):
        served = jobs[approaches["first_node"][:sites][approaches["count"][:sites] > 0]]
        per_trip = min(
            np.searchsorted(np.sort(served[amount]).cumsum(), vehicle[capacity], "right")
            for amount, capacity in (("volume_m3", "volume_m3"), ("weight_kg", "payload_kg"))
        )
        stops = min(len(served), int(per_trip) * int(vehicle["max_trips"]))
        longest = max(
            longest,
            int(vehicle["fixed"])
            + (stops + min(stops, int(vehicle["max_trips"])) + 2) * (3 if vehicle["chargers"] else 1),
        )
    return longest + 8

"""The memory of one search.

A route is a row of visits from depot to depot, with every unloading and charging stop among them. *Gap* `i` lies
between visits `i` and `i + 1`. Each vehicle has three rows (working, as last accepted, and best), and one is spare.
Any snapshots come after that.

A route's figures are *relaxed* until it has passed the feasibility check: direct legs, no break and no charging.
"""

from dataclasses import dataclass

import numpy as np

from ecoroute_core.problem.arrays import F4, F8, FLAG, I4, I8, U8, UNLIMITED, ProblemData, record
from ecoroute_core.solvers.kernel.drafts.records import new_drafts
from ecoroute_core.support.cache import Array
from ecoroute_core.support.structs import Struct

WORKING, ACCEPTED, BEST, SPARE = 0, 1, 2, 3  # times the number of vehicles: the first row of each plan
NOWHERE = -1
TOLERANCE = 1e-9
MAX_REFUSALS = 8  # insertions of one site that the feasibility check may turn down
POOL_SIZE, MAX_POOLED_VISITS = 2**15, 64
MAX_OPTIONS = 12  # approaches or tips compared at one visit

ROUTE = record(
    km=F8,  # of the whole day
    fuel=F8,  # driving and serving
    pollutant_cost=F8,  # the external cost of NOx, NMVOC and PM
    fees=F8,  # paid at the gates of tips
    start=F8,  # the latest departure that ends the day as early as can be
    minutes=F8,  # from then to coming home
    cost=F8,  # by the objective's weights, without any cap's penalty
    surcharge=F8,  # what the exact schedule added to the relaxed cost, the last time that it was made
    surcharge_min=F8,  # how much later it brought the vehicle home
    day_m3=F8,  # collected over all trips
    min_trip_m3=F8,  # the emptiest trip's load: a site that does not fit there fits no trip
    min_trip_kg=F8,  # the same by weight
    round_cost=F8,  # the part of `cost` that is for territory, change and turning round: see `rounds`
    east_km=F8,  # for the territory: the sum over its lifts
    north_km=F8,  # likewise
    squares_km2=F8,  # and of the squares of both
    lifts=I4,  # the study's sites that its `sites` stand for
    vehicle_class=I4,  # never changes
    size=I4,  # visits, with the depot at both ends
    sites=I4,  # 0 if the vehicle is idle
    trips=I4,  # unloadings with something aboard
    fails_at=I4,  # the first position at which a rule is broken, or else `size`
    near_gaps=I4,  # how many of its `gaps` are worth trying for the site in hand; 0 is all that it has
    shows=I4,  # the compartment of a split body that its loads are those of, if any: see `compartments`
    feasible=FLAG,  # no rule is known to be broken
    is_exact=FLAG,  # it passed the feasibility check, and its figures are no longer relaxed
    is_rough=FLAG,  # sites were added since the last `refresh`, so waits and speed curves are not up to date
    touched=FLAG,  # changed since the last commit; its ACCEPTED row holds what it was
    differs_from_best=FLAG,  # its BEST row is out of date
    listed=FLAG,  # already on the shortlist being made
    is_drafted=FLAG,  # its rows of `draft_trips` are up to date
)
VISIT = record(
    leg_km=F8,  # to the next visit
    leg_min=F8,  # the same in free-flow minutes, if the class follows the clock
    load_share=F8,  # on leaving
    km_to_unload=F8,  # how far whatever is picked up here is carried
    trip_volume_m3=F8,  # the whole load of the trip that the following gap belongs to
    trip_weight_kg=F8,  # the same by weight
    ready=F8,  # the earliest end of service
    latest=F8,  # the last start of service that keeps the rest of the route on time
    volume_m3=F8,  # on leaving
    weight_kg=F8,  # on leaving
    leave=F8,  # the departure, after any charge, break or wait for a closure
    charge_kwh=F8,  # taken here
    leg_lift_m=F4,  # on hills: the lift to the next visit
    lift_to_unload_m=F4,  # and that of whatever is picked up here
    node=I4,  # the only field that moves write; `refresh` works out the rest
    trip=I4,  # trips finished on leaving
    trip_end=I4,  # the position of the next unloading
    detour=I4,  # of the leg that leads here; 0 is the direct way
    listed_in=I4,  # the shortlist that the following gap was last put on
    rests=FLAG,  # the break is taken here
    removed=FLAG,  # marked for `compact_route` to drop
    is_site=FLAG,  # something is picked up
    unloads=FLAG,  # it is a tip
)
# Where a site is served.
PLACE = record(
    route=I4,  # NOWHERE if it is absent
    position=I4,  # among that route's visits
)
# By vehicle class: what guides one iteration. These are the objective's weights with the caps' penalties added.
WEIGHTS = record(
    per_km=F8,  # driven empty, fuel included
    per_load_km=F8,  # what a full load adds to that
    per_min=F8,  # of the crew's day
    per_fuel=F8,  # used while serving
    used=I4,  # vehicles with work; this one is indexed by fleet row
    allowed=I4,  # how many may have work, by fleet row too: the count, or that of the fleet mix being tried
    needed=I4,  # how many must keep some, likewise
    idle=I4,  # one route of the class with no work, or NOWHERE
)
INSERTION = record(
    cost=F8,  # the delta cost
    route=I4,  # NOWHERE while none is found
    gap=I4,  # the site comes after this position
    node=I4,  # its approach
    tip=I4,  # the node of a new unloading that comes with it, or NOWHERE
    tip_first=FLAG,  # the site starts a trip, and does not end one
)
# One way of having come as far as a visit, in the exact schedule.
LABEL = record(
    ready=F8,  # the service is over
    leave_by=F8,  # the street closes
    cost=F8,  # of the driving so far
    km=F8,  # so far
    departs=F8,  # while a break is `due`: the latest departure from the depot that is ready as early
    rest_start=F8,  # of the break, once it is taken
    energy_kwh=F8,  # above the reserve
    left=F8,  # the departure from the visit before
    charged_kwh=F8,  # at the visit before
    before=I4,  # the label there that this one extends
    detour=I4,  # of the leg from there
    rested=FLAG,  # the break window asks for no break any more
    due=FLAG,  # `break_after_min` still asks for one
    took_break=FLAG,  # at the visit before
)
# One option at a position, in the shortest path through approaches and tips.
STEP = record(
    cost=F8,  # of the cheapest way here
    node=I4,  # the option
    before=I4,  # the option at the position before, on that way
)
# A stop in a list to lay out as a route. The lists double as scratch space for sorting and for string removal.
ROUTE_STOP = record(
    key=F8,  # whether to unload here; when sorting, the sort key
    stop=I4,  # by its index in the problem
    approach=I4,  # counted from the stop's first node; when sorting, a key that comes before `key`
)
CAP_STATE = record(
    penalty=F8,  # per unit of scaled excess
    slack=F8,  # the share by which the limit is eased for the penalty, while the search is hot
    excess=F8,  # of the working plan, scaled
    accepted_excess=F8,  # of the last accepted plan
    over=F8,  # like `excess`, but below 0 where there is room to spare
    accepted_over=F8,  # of the last accepted plan
    misses=I4,  # iterations over the cap since the penalty was last adapted
    streak=I4,  # adaptations in a row that went up (above 0) or down
)
STATE = record(
    cost=F8,  # of the working plan, without penalties
    accepted_cost=F8,  # of the last accepted plan
    best_cost=F8,  # of the best plan
    best_miss=F8,  # `miss` of the best plan
    miss=F8,  # the working plan's excess over the caps, each as a share of its limit
    mean_min=F8,  # the mean working day
    spread_min=F8,  # the longest less the shortest
    balance_pull=F8,  # the extra weight on a minute, for each minute that a route is longer than the mean
    mean_removed=F8,  # sites taken out in an iteration
    blink_rate=F8,  # the chance that an insertion is overlooked, to vary the search
    failure_rate=F8,  # the recent share of relaxed plans that failed the feasibility check
    surcharge_share=F8,  # how much of a changed route's last surcharge this iteration expects it to have again
    amortises=F8,  # how far insertions pay for the room that they take, and not for opening a trip
    kick_margin=F8,  # above 0, iterations are kicks, and the first that costs no more than this ends the run
    abort_margin=F8,  # an iteration is given up once it costs this much more than could be accepted
    draft_share=F8,  # of the iterations; each of those is a few drafts
    random=U8,  # the generator's state
    iterations=I8,  # so far
    vehicles=I4,  # routes in a plan, idle ones included
    used=I4,  # routes with work
    max_used=I4,  # how many may have work
    absent=I4,  # sites on no route
    accepted_absent=I4,  # the same in the last accepted plan
    best_absent=I4,  # and in the best
    touched=I4,  # routes changed since the last commit
    refusals=I4,  # insertions of the site in hand that failed the feasibility check
    neighbours=I4,  # a site is tried in the routes of this many neighbours; 0 is all routes
    focus=I4,  # strings are removed around this site, or anywhere if it is NOWHERE
    tabu_class=I4,  # it may open no trip, so that a kick which took some from it is not simply undone
    shortlists=I4,  # made so far
    near_neighbours=I4,  # in a long route, only the gaps beside this many are tried
    max_removed=I4,  # shedding sites to make a route legal stops when more than these are absent
    adapt_every=I4,  # iterations between changes of the caps' penalties
    exact_checks=FLAG,  # check feasibility after each insertion, and not only at the end of the iteration
    adds_roughly=FLAG,  # insertions may leave routes `is_rough`
    opens_trip=FLAG,  # the site in hand must get a trip of its own
    works_by_trip=FLAG,  # some iterations take out or open whole trips
    splits_trips=FLAG,  # an insertion may cut a trip in two
    minimises_fleet=FLAG,  # judge plans by how hard their absent sites are to place, before cost
    minds_levels=FLAG,  # this iteration inserts the higher levels first, and is judged by them
    removes_routes=FLAG,  # take a vehicle away whenever every site is served
    pools=FLAG,  # keep good routes for set partitioning
)
# A good route that was met on the way: see `route_pool`.
POOLED = record(
    cost=F8,  # its own
    km=F8,  # for the caps
    fuel=F8,  # for the caps
    plan_cost=F8,  # of the best plan that it was part of
    key=U8,  # a hash of its class and its set of sites
    vehicle_class=I4,  # that drives it
    size=I4,  # its visits; 0 in an empty slot
)


@dataclass(frozen=True, eq=False)
class SearchState(Struct):
    """Everything that the kernel writes."""

    state: Array  # one STATE
    routes: Array  # by row
    visits: Array  # by row and position
    places: Array  # by site
    absent: Array  # the sites on no route: working, as last accepted and, where there are levels, best
    by_level: Array  # for counting those
    absences: Array  # by site: how often it was left out
    shortlist: Array  # the routes worth trying for one site
    gaps: Array  # by route: the gaps worth trying in it; the last row counts 0, 1, 2 ...
    pool: Array  # a hash table of POOLED
    pool_nodes: Array  # the nodes of each
    touched: Array  # the routes changed since the last commit
    weights: Array  # by vehicle class
    caps: Array  # of CAP_STATE
    insertions: Array  # the best so far, then those refused
    labels: Array  # by position
    counts: Array  # of labels or steps, by position
    steps: Array  # by position and option
    stops: Array  # two lists of ROUTE_STOP
    draft: Array  # one DRAFT
    draft_visits: Array  # of each route's trips, and then of those that a draft has copied
    draft_trips: Array  # of each route in turn
    draft_days: Array  # by route
    draft_places: Array  # by site
    draft_undo: Array  # the copied trips as they were
    draft_lists: Array  # the numbers of all trips with sites, and of those worth trying for one site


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
    state["focus"] = NOWHERE
    state["tabu_class"], state["mean_removed"], state["near_neighbours"] = NOWHERE, 10, 10
    state["blink_rate"] = max(0.01, min(0.15, 0.5 / sites))
    weights = np.zeros(max(len(vehicle_classes), vehicle_classes["fleet_row"].max() + 1), WEIGHTS)
    np.maximum.at(weights["allowed"], vehicle_classes["fleet_row"], vehicle_classes["count"])
    return SearchState(
        state=state,
        routes=routes,
        visits=visits,
        places=np.full(sites, NOWHERE, PLACE),
        absent=np.zeros((3, sites), np.int32),
        by_level=np.zeros(problem.objective["top_level"][0] + 1, np.int64),
        absences=np.ones(sites, np.int64),
        shortlist=np.zeros(vehicles + 1, np.int32),
        gaps=np.tile(np.arange(longest, dtype=np.int32), (vehicles + 1, 1)),
        pool=np.zeros(POOL_SIZE, POOLED),
        pool_nodes=np.zeros((POOL_SIZE, MAX_POOLED_VISITS), np.int32),
        touched=np.zeros(vehicles, np.int32),
        weights=weights,
        caps=np.zeros(len(problem.caps), CAP_STATE),
        insertions=np.zeros(MAX_REFUSALS + 2, INSERTION),
        labels=np.zeros((longest, beam + 1), LABEL),
        counts=np.zeros(longest, np.int32),
        steps=np.zeros((longest, MAX_OPTIONS), STEP),
        stops=np.zeros((2, max(2 * longest, sites)), ROUTE_STOP),
        **new_drafts(sites, vehicles, longest),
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
        unloadings = sites if vehicle["compartments"] else int(vehicle["max_trips"])  # not every one ends a trip
        stops = min(len(served), int(per_trip) * unloadings)
        longest = max(
            longest,
            int(vehicle["fixed"]) + (stops + min(stops, unloadings) + 2) * (3 if vehicle["chargers"] else 1),
        )
    return longest + 8

"""What local search keeps beside a `SearchState`.

A move is one or two *splices*. A splice makes a route of its own head, some *pieces* of any route, and a tail.
"""

from typing import NamedTuple

import numpy as np

from ecoroute_core.problem.arrays import ProblemData, record
from ecoroute_core.solvers.kernel.state import INSERTION, SearchState
from ecoroute_core.support.cache import Array

MAX_PIECES = 4
A_TIP = -1  # as the `first` of a piece that is on no route; any other value there is a site
CHOSEN = 2  # the splices and drafts of the best move so far follow those of the move in hand
WINDOW = 8  # how many sites the recent gain of guided search looks back over

# Sums from the depot up to and including a visit. `fuel` and `pollutant_cost` are those of standing at stops.
MARK = record(f8="km load_km minutes fuel pollutant_cost volume_m3", i4="penalty sites aboard stop")
PIECE = record(i4="route first count step")
# The route keeps its visits before `first`, and ends with those of `tail_route` from `tail` on.
# `ejects` of its sites, from `ejects_from` on, are left without a place.
SPLICE = record(i4="route first tail_route tail pieces size sites penalty ejects ejects_from", b1="cuts_trips")
# How a move is chosen: see `LocalSearch.move`. `penalty_weight` is the price of one penalty on an arc.
RULE = record(
    f8="penalty_weight max_score aspiration score",
    i4="neighbours only splices chosen_splices next_awake awake looks",
    b1="at_random takes_first is_tabu marks_fresh is_wide",
)
# Where a vehicle has got to, while a permutation is decoded.
CURSOR = record(f8="clock km fuel volume_m3 weight_kg day_m3", i4="node sites aboard trips")


class LocalState(NamedTuple):
    """Everything that local search writes, apart from the plan."""

    rule: Array
    wanted: Array  # by site: whether this search is to serve it
    marks: Array  # by route and position
    splices: Array
    pieces: Array  # by splice
    drafts: Array  # by splice: the nodes between head and tail; the last row is for working
    broken: Array  # the arcs at which the last move cut its routes, as pairs of stops
    penalties: Array  # by origin and destination stop
    queue: Array  # a ring of the sites to look at again
    is_awake: Array  # by site: whether it is in the queue
    links: Array  # by site: a key of the stops on either side, when it was last woken
    gains: Array  # of the last few looks
    insertions: Array  # by route and site
    is_priced: Array  # by route: whether its offers are up to date
    cursors: Array  # by route
    opened: Array  # by fleet row: the vehicles that decoding has sent out


def new_local(problem: ProblemData, search: SearchState) -> LocalState:
    """Allocate for a search."""
    vehicles, longest = int(search.state["vehicles"][0]), search.visits.shape[1]
    sites, stops = len(problem.sites), problem.approaches.shape[1]
    return LocalState(
        rule=np.zeros(1, RULE),
        wanted=np.zeros(sites, bool),
        marks=np.zeros((vehicles, longest), MARK),
        splices=np.zeros(2 * CHOSEN, SPLICE),
        pieces=np.zeros((CHOSEN, MAX_PIECES), PIECE),
        drafts=np.zeros((2 * CHOSEN + 1, 4 * longest), np.int32),
        broken=np.zeros((2, 2, 2), np.int32),
        penalties=np.zeros((stops, stops), np.int32),
        queue=np.zeros(sites, np.int32),
        is_awake=np.zeros(sites, bool),
        links=np.zeros(sites, np.int64),
        gains=np.zeros(WINDOW),
        insertions=np.zeros((vehicles, sites), INSERTION),
        is_priced=np.zeros(vehicles, bool),
        cursors=np.zeros(vehicles, CURSOR),
        opened=np.zeros(len(search.weights), np.int32),
    )

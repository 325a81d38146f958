"""The memory of drafts."""

import numpy as np

from ecoroute_core.problem.arrays import F4, F8, FLAG, I4, NO_WAY, record
from ecoroute_core.support.cache import Array

U4 = "u4"  # an index with no sign spares the test for counting from the end
MAX_REMOVED = 40  # sites, in one draft
SPARE_TRIPS = 2  # empty ones in each route, from a tip straight back to it, for a draft to fill

# A trip lists where it sets out from, its sites, and where it unloads. Times are as if it could set out at any hour.
DRAFT_VISIT = record(
    leg_km=F8,  # to the next visit
    leg_min=F8,  # the same in free-flow minutes
    load_share=F8,  # on leaving
    km=F8,  # of the trip, on arriving
    minutes=F8,  # of the trip on leaving, without waits
    ready=F8,  # the earliest end of service that the trip's windows allow
    latest=F8,  # the last start of service that keeps the rest of the trip within them
    opens=F8,  # of its job
    closes=F8,  # of its job
    service_min=F8,  # at the end of a trip, also what breaks, closures, charging and traffic added to the trip
    own_share=F8,  # the load picked up here
    lift_m=F4,  # on hills: of the trip, on arriving
    node=U4,  # its approach
    other_node=U4,  # another approach to the same site, or else the same
    is_site=FLAG,  # something is picked up
    removed=FLAG,  # marked to be taken out
    kept_after_other=FLAG,  # in choosing approaches: the best way to `node` comes from the `other_node` before
    turned_after_other=FLAG,  # the same for the best way to `other_node`
)
DRAFT_TRIP = record(
    volume_m3=F8,  # its whole load
    weight_kg=F8,  # the same by weight
    km=F8,  # from setting out to unloading
    load_km=F8,  # each weighted by the load share
    lifting=F8,  # the fuel that hills add, by the linear law and with masses judged by the load share
    minutes=F8,  # without waits
    paid_min=F8,  # the same, but a trip with no sites spares the unloading
    ready=F8,  # its earliest end, by its own windows
    latest=F8,  # its latest start, by its own windows
    sets_out=F8,  # at the earliest, after the trips before it
    ends_by=F8,  # for the trips after it
    first=U4,  # where its visits begin in `draft_visits`
    size=I4,  # its visits, both ends included
    sites=I4,  # among them
    gained=I4,  # sites that this draft has put in
    lost=I4,  # and taken out
    number=U4,  # its own place in `draft_trips`
    route=U4,  # that it is part of
    vehicle_class=U4,  # of that route
    listed_in=I4,  # the shortlist that it was last put on
    first_gap=I4,  # the first worth trying for that site
    end_gap=I4,  # the one after the last
    is_spare=FLAG,  # the plan does not make it
    copied=FLAG,  # this draft has changed it: its visits are a copy, and `draft_undo` holds what it was
)
# By route.
DRAFT_DAY = record(
    km=F8,  # added by this draft
    fuel=F8,  # added by this draft
    day_m3=F8,  # added by this draft
    sites=I4,  # added by this draft
    lifts=I4,  # added by this draft
    trips=I4,  # added by this draft
    first_spare=I4,  # the row of its first spare trip
    spares=I4,  # how many it has
    first_trip=U4,  # its first row of `draft_trips`
    end_trip=U4,  # the row after its last; the way home after the last unloading has one too
    is_timed=FLAG,  # its trips' `sets_out` and `ends_by` are up to date
)
# By site.
DRAFT_PLACE = record(
    trip=U4,  # in the accepted plan
    position=I4,  # among that trip's visits
)
DRAFT = record(
    cost=F8,  # added by this draft
    co2_kg=F8,  # added by this draft
    litres=F8,  # added by this draft
    best_cost=F8,  # of the best insertion so far for the site in hand
    best_trip=I4,  # where that is
    best_gap=I4,  # the site comes after this position
    best_node=I4,  # its approach
    copied=I4,  # trips changed
    free=I4,  # the next unused place in `draft_visits`
    trips=I4,  # in the whole plan
    trips_per_route=I4,  # the most rows of `draft_trips` that a route can need
    visits_per_route=I4,  # the same for `draft_visits`; copies come after the last route's
    tries_spares=FLAG,  # this draft may open trips
    is_current=FLAG,  # nothing was committed since the trips were read
)


def new_drafts(sites: int, vehicles: int, longest: int) -> dict[str, Array]:
    """Allocate for the worst case, with routes of up to `longest` visits. Most of it is never touched."""
    trips_per_route, max_copied = longest + SPARE_TRIPS, 2 * MAX_REMOVED
    draft, trips = np.zeros(1, DRAFT), np.zeros(max(1, vehicles) * trips_per_route, DRAFT_TRIP)
    draft["trips_per_route"], draft["visits_per_route"] = trips_per_route, 2 * trips_per_route
    trips["volume_m3"][0] = NO_WAY  # a site that was never placed points here, and nothing fits a trip that is not made
    rows = vehicles + min(max_copied, vehicles)
    return {
        "draft": draft,
        "draft_visits": np.zeros(rows * 2 * trips_per_route + max_copied * MAX_REMOVED, DRAFT_VISIT),
        "draft_trips": trips,
        "draft_days": np.zeros(vehicles, DRAFT_DAY),
        "draft_places": np.zeros(sites, DRAFT_PLACE),
        "draft_undo": np.zeros(max_copied, DRAFT_TRIP),
        "draft_lists": np.zeros((2, len(trips) + 1), np.uint32),
    }

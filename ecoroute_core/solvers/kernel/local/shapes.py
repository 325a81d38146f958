"""The kinds of move, each written as splices.

A *shape* is a kind with its sizes. It is applied to a site and a neighbouring site, or to a site and a vehicle.
"""

from typing import Any

from ecoroute_core.problem.arrays import FLAG, I4, ProblemData, record
from ecoroute_core.solvers.kernel.capacity import fits
from ecoroute_core.solvers.kernel.local.state import A_TIP, LocalState
from ecoroute_core.solvers.kernel.state import NOWHERE, SearchState
from ecoroute_core.support.compiling import inlined

# With a neighbour. `PLACE` is for a site that is on no route.
EXCHANGE, REVERSAL, THIRDS, GENERAL_INSERTION, TAILS, TRIP_TAILS, TRIPS, PLACE = range(8)
# With a vehicle.
NEW_TRIP, HAND_TRIP, HAND_TAIL, SWAP_VEHICLES, CUT_TRIP, TURN_TRIP = range(8, 14)
FIRST_WITH_VEHICLE = NEW_TRIP

SHAPE = record(
    kind=I4,  # one of the above
    own=I4,  # the length of the run at the site
    own_from=I4,  # where it begins, counted from the site
    other=I4,  # the length of the run at the neighbour
    other_from=I4,  # where that begins, counted from the neighbour
    reverses=FLAG,  # the site's run is turned round
    within=FLAG,  # the two may be on the same trip
    between=FLAG,  # they may be on different trips
)
NEAREST_TRIED = 24


@inlined
def _splice(local: LocalState, number: int, first: int, tail_route: int, tail: int) -> None:
    rule = local.rule[0]
    splice = local.splices[rule.splices]
    splice.route, splice.first, splice.tail_route, splice.tail = number, first, tail_route, tail
    splice.pieces, splice.ejects, splice.cuts_trips = 0, 0, False
    rule.splices += 1


@inlined
def _run(local: LocalState, number: int, first: int, end: int, reverses: bool) -> None:
    """Add the visits from `first` up to `end` to the latest splice."""
    side = local.rule[0].splices - 1
    piece = local.pieces[side, local.splices[side].pieces]
    piece.route, piece.count = number, end - first
    piece.first, piece.step = (end - 1, -1) if reverses else (first, 1)
    local.splices[side].pieces += 1


@inlined
def _lone(local: LocalState, stop: int) -> None:
    _run(local, NOWHERE, stop, stop + 1, False)


@inlined
def with_neighbour(
    problem: ProblemData, search: SearchState, local: LocalState, shape: Any, site: int, neighbour: int
) -> None:
    """Write the splices of a shape, or none if it does not apply."""
    one, here = search.places[site].route, search.places[site].position
    other, there = search.places[neighbour].route, search.places[neighbour].position
    if one == NOWHERE or shape.kind == PLACE:
        if one == NOWHERE and shape.kind == PLACE:
            _place(search, local, shape, site, other, there)
        return
    visits, other_visits = search.visits[one], search.visits[other]
    same_trip = one == other and visits[here].trip == visits[there].trip
    if not (shape.within if same_trip else shape.between):
        return
    first, other_first = here + shape.own_from, there + shape.other_from
    end, other_end = first + shape.own, other_first + shape.other
    if shape.kind == REVERSAL:
        first, end = min(here, there) + shape.own_from, max(here, there) + shape.own_from
        if end - first > 1:
            _splice(local, one, first, one, end)
            _run(local, one, first, end, True)
        return
    if shape.kind == GENERAL_INSERTION:
        _insert_generally(problem, search, local, shape, site, neighbour)
        return
    if shape.kind == TAILS:
        if one != other:
            _swap_tails(search, local, one, first, other, other_first)
        return
    if shape.kind == EXCHANGE:
        applies = _is_run(search, one, first, end) and _is_run(search, other, other_first, other_end)
        applies = applies and (same_trip or _loads_fit(problem, search, one, first, end, other, other_first, other_end))
    elif shape.kind == THIRDS:
        first, end, other_first = here + 1, there, there
        other_end = 1 + _near_on_trip(problem, search, local, one, first, there, visits[here].trip_end, shape.other)
        applies = first < end < other_end
    else:
        end, other_end = visits[here].trip_end, other_visits[there].trip_end
        applies = problem.objective[0].has_trips
        if shape.kind == TRIPS:
            other_first = there + 1 - local.marks[other, there].aboard
            applies = applies and local.marks[one, here].aboard == 1
    if applies:
        _exchange(local, one, first, end, other, other_first, other_end, shape.reverses)


@inlined
def _is_run(search: SearchState, number: int, first: int, end: int) -> Any:
    """Tell whether some visits are sites of one trip."""
    visits = search.visits[number]
    if first == end or first < 1 or end >= search.routes[number].size:
        return first == end
    return visits[first].is_site and visits[end - 1].is_site and visits[first].trip == visits[end - 1].trip


@inlined
def _loads_fit(
    problem: ProblemData,
    search: SearchState,
    one: int,
    first: int,
    end: int,
    other: int,
    other_first: int,
    other_end: int,
) -> Any:
    """Weigh an exchange between two trips, which rules out most moves before they are drafted."""
    before, other_before = search.visits[one, first - 1], search.visits[other, other_first - 1]
    gain_kg = search.visits[other, other_end - 1].weight_kg - other_before.weight_kg
    gain_kg -= search.visits[one, end - 1].weight_kg - before.weight_kg
    vehicle = problem.vehicle_classes[search.routes[one].vehicle_class]
    other_vehicle = problem.vehicle_classes[search.routes[other].vehicle_class]
    return fits(vehicle, 0.0, before.trip_weight_kg + gain_kg) and fits(
        other_vehicle, 0.0, other_before.trip_weight_kg - gain_kg
    )


@inlined
def _exchange(
    local: LocalState, one: int, first: int, end: int, other: int, other_first: int, other_end: int, reverses: bool
) -> None:
    """Swap two runs, either of which may be empty. `reverses` turns the first round."""
    if one != other:
        _splice(local, other, other_first, other, other_end)
        _run(local, one, first, end, reverses)
        _splice(local, one, first, one, end)
        _run(local, other, other_first, other_end, False)
    elif (end == other_first or other_end == first) and (first == end or other_first == other_end):
        return
    elif end <= other_first:
        _splice(local, one, first, one, other_end)
        _run(local, one, other_first, other_end, False)
        _run(local, one, end, other_first, False)
        _run(local, one, first, end, reverses)
    elif other_end <= first:
        _splice(local, one, other_first, one, end)
        _run(local, one, first, end, reverses)
        _run(local, one, other_end, first, False)
        _run(local, one, other_first, other_end, False)


@inlined
def _swap_tails(search: SearchState, local: LocalState, one: int, first: int, other: int, other_first: int) -> None:
    alike = search.routes[one].vehicle_class == search.routes[other].vehicle_class
    if alike and first == other_first == 1:
        return
    for number, cut, donor, start in ((one, first, other, other_first), (other, other_first, one, first)):
        if alike:
            _splice(local, number, cut, donor, start)
        else:
            _splice(local, number, cut, number, search.routes[number].size - 1)
            _run(local, donor, start, search.routes[donor].size - 1, False)
            local.splices[local.rule[0].splices - 1].cuts_trips = True


@inlined
def _near_on_trip(
    problem: ProblemData,
    search: SearchState,
    local: LocalState,
    number: int,
    position: int,
    first: int,
    end: int,
    skipped: int,
) -> Any:
    """Find the site nearest to a visit among some positions of its route, after `skipped` nearer ones."""
    if not search.visits[number, position].is_site:
        return NOWHERE
    for neighbour in problem.neighbours[local.marks[number, position].stop, 1:NEAREST_TRIED]:
        place = search.places[neighbour]
        if place.route == number and first <= place.position < end:
            if skipped == 0:
                return place.position
            skipped -= 1
    return NOWHERE


@inlined
def _insert_generally(
    problem: ProblemData, search: SearchState, local: LocalState, shape: Any, site: int, neighbour: int
) -> None:
    """GENI: put a site between the neighbour and a later or earlier site of that trip, and mend the trip.

    `own` is the type: 1 and 2 as in Gendreau, Hertz and Laporte, and 0 for type 1 with a single reversal.
    """
    one, here = search.places[site].route, search.places[site].position
    other, there = search.places[neighbour].route, search.places[neighbour].position
    low, high = there + 1 - local.marks[other, there].aboard, search.visits[other, there].trip_end
    if one == other or not _loads_fit(problem, search, one, here, here + 1, other, there, there):
        return
    # Type 1 needs i < j <= k and type 2 needs i < l <= j < k, counted along the trip or, if `reverses`, against it.
    way, j = -1 if shape.reverses else 1, NOWHERE
    for near in problem.neighbours[site, 1:NEAREST_TRIED]:
        place = search.places[near]
        if j == NOWHERE and place.route == other and low <= place.position < high:
            j = place.position if (place.position - there) * way > 1 else NOWHERE
    if j == NOWHERE:
        return
    onward = (j + 1, high) if way > 0 else (low, j)
    k = _near_on_trip(problem, search, local, other, there + way, onward[0], onward[1], 0) if shape.own else j
    inside = (there + 2, j + 1) if way > 0 else (j, there - 1)
    ell = _near_on_trip(problem, search, local, other, j + way, inside[0], inside[1], 0) if shape.own == 2 else j
    if min(k, ell) == NOWHERE:
        return
    last = k - way * (shape.own == 2)
    first, end = (there + 1, last + 1) if way > 0 else (last, there)
    _splice(local, other, first, other, end)
    if way > 0:
        _run(local, one, here, here + 1, False)
        _run(local, other, ell if shape.own == 2 else first, j + 1, True)
        _run(local, other, j + 1, end, shape.own < 2)
        _run(local, other, first, ell if shape.own == 2 else first, True)
    else:
        _run(local, other, ell + 1 if shape.own == 2 else end, end, True)
        _run(local, other, first, j, shape.own < 2)
        _run(local, other, j, ell + 1 if shape.own == 2 else end, True)
        _run(local, one, here, here + 1, False)
    _splice(local, one, here, one, here + 1)


@inlined
def _place(search: SearchState, local: LocalState, shape: Any, site: int, number: int, there: int) -> None:
    """Eject `other` sites from the neighbour on, and put the site `own_from` visits before or after their place."""
    end = there + shape.other
    first, tail = min(there, there + shape.own_from), max(end, end + shape.own_from)
    if not _is_run(search, number, first, tail):
        return
    _splice(local, number, first, number, tail)
    _run(local, number, end, tail, False)
    _lone(local, site)
    _run(local, number, first, there, False)
    local.splices[0].ejects, local.splices[0].ejects_from = shape.other, there


@inlined
def with_vehicle(
    problem: ProblemData, search: SearchState, local: LocalState, shape: Any, site: int, other: int
) -> None:
    """Write the splices of a shape, or none if it does not apply. `other_from` puts a trip last instead of first."""
    one, here = search.places[site].route, search.places[site].position
    route = search.routes[other]
    vehicle = problem.vehicle_classes[route.vehicle_class]
    if shape.kind <= HAND_TRIP:
        has_room = route.trips < vehicle.max_trips or (one == other and route.trips > 1)
        if has_room and (route.sites or shape.other_from):
            _add_trip(search, local, shape, site, other, route.size - 1 if shape.other_from else 1)
    elif one == NOWHERE:
        return
    elif shape.kind == HAND_TAIL:
        if not route.sites:
            _swap_tails(search, local, one, here, other, 1)
    elif shape.kind == SWAP_VEHICLES:
        if local.marks[one, here].sites == 1 and route.vehicle_class != search.routes[one].vehicle_class:
            _swap_tails(search, local, one, 1, other, 1)
    elif one == other and shape.kind == CUT_TRIP:
        if route.trips < vehicle.max_trips and local.marks[one, here].aboard > 1:
            _splice(local, one, here, one, here)
            _lone(local, A_TIP)
    elif one == other and local.marks[one, here].aboard == 1 and search.visits[one, here].trip_end > here + 1:
        _splice(local, one, here, one, search.visits[one, here].trip_end)
        _run(local, one, here, search.visits[one, here].trip_end, True)


@inlined
def _add_trip(search: SearchState, local: LocalState, shape: Any, site: int, other: int, gap: int) -> None:
    """Make a new trip of a site, or of the whole trip that it begins."""
    one, here = search.places[site].route, search.places[site].position
    end = here + 1
    if shape.kind == HAND_TRIP:
        if one == NOWHERE or local.marks[one, here].aboard != 1:
            return
        end = search.visits[one, here].trip_end
    if one == other and gap == 1:
        _splice(local, one, 1, one, end)
        _run(local, one, here, end, False)
        _lone(local, A_TIP)
        _run(local, one, 1, here, False)
    elif one == other:
        _splice(local, one, here, one, gap)
        _run(local, one, end, gap, False)
        _lone(local, A_TIP)
        _run(local, one, here, end, False)
    else:
        _splice(local, other, gap, other, gap)
        local.splices[0].cuts_trips = True
        _lone(local, A_TIP)
        if one == NOWHERE:
            _lone(local, site)
        else:
            _run(local, one, here, end, False)
        if gap < search.routes[other].size - 1:
            _lone(local, A_TIP)
        if one != NOWHERE:
            _splice(local, one, here, one, end)

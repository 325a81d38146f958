"""Serving every site when the fleet is tight, which the papers leave open."""

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods as moves

ALL_NEIGHBOURS = 100
SERVE_ALL_SHARE = 0.3  # of the budget
MAX_EXTRA_ABSENT = 4
SHAKES = 3
_EJECT_ANY = moves.together(moves.EJECT_ONE, moves.EJECT_TWO)
_STIR = moves.together(moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)


def eject_to_serve(local_search: LocalSearch, until: float) -> Steps:
    """Place the absent sites, until a share of the budget is spent.

    A site that fits nowhere ejects those that have least often had that trouble, as in Nagata and Bräysy (2009).
    """
    max_absent = len(local_search.absent) + MAX_EXTRA_ABSENT
    while len(absent := local_search.absent) and local_search.spent < until:
        site = absent[-1:] if local_search.random.random() < 0.9 else local_search.random.choice(absent, 1)
        if not local_search.move(moves.INSERT, site, neighbours=ALL_NEIGHBOURS):
            local_search.search.absences[site] += 1
            local_search.move(
                _EJECT_ANY if len(absent) < max_absent else moves.EJECT_ONE, site, neighbours=ALL_NEIGHBOURS
            )
            local_search.shake(_STIR, SHAKES)
            local_search.end_iteration()
        yield


def serve_all(local_search: LocalSearch) -> Steps:
    """Insert what a construction has left out, making room if need be. End on the plan that serves the most."""
    if len(local_search.absent):
        yield from local_search.insert_cheapest()
        yield from eject_to_serve(local_search, until=SERVE_ALL_SHARE)
        if len(local_search.absent):
            local_search.return_to_best()

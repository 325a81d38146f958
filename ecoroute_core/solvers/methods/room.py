"""Serving every site when the fleet is tight, which the papers leave open."""

from ecoroute_core.solvers.methods import neighbourhoods as moves
from ecoroute_core.solvers.methods.workbench import Steps, Workbench

ALL_NEIGHBOURS = 100
SERVE_ALL_SHARE = 0.3  # of the effort
MOST_EXTRA_ABSENT = 4
SHAKES = 3
_EJECT_ANY = moves.together(moves.EJECT_ONE, moves.EJECT_TWO)
_STIR = moves.together(moves.RELOCATE, moves.SWAP, moves.TAILS, moves.FLEET)


def make_room(bench: Workbench, until: float) -> Steps:
    """Place the absent sites, until a share of the effort is spent.

    A site that fits nowhere ejects those that have least often had that trouble, as in Nagata and Bräysy (2009).
    """
    most_absent = len(bench.absent) + MOST_EXTRA_ABSENT
    while len(absent := bench.absent) and bench.spent < until:
        site = absent[-1:] if bench.random.random() < 0.9 else bench.random.choice(absent, 1)
        if not bench.move(moves.INSERT, site, neighbours=ALL_NEIGHBOURS):
            bench.search.absences[site] += 1
            bench.move(_EJECT_ANY if len(absent) < most_absent else moves.EJECT_ONE, site, neighbours=ALL_NEIGHBOURS)
            bench.shake(_STIR, SHAKES)
            bench.end_iteration()
        yield


def serve_all(bench: Workbench) -> Steps:
    """Insert what a construction has left out, making room if need be. End on the plan that serves the most."""
    if len(bench.absent):
        yield from bench.insert_cheapest()
        yield from make_room(bench, until=SERVE_ALL_SHARE)
        if len(bench.absent):
            bench.return_to_best()

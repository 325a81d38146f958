"""The guided local search that `hgls` and `gls` share."""

from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.support.cache import Array

PATIENCE_PER_SITE = 30  # local minima without a better plan, before the penalties are dropped


def guided_search(bench: Workbench, narrow: Array, wide: Array, *, alpha: float, least_gain: float) -> Steps:
    """Search under arc penalties. When that stalls, go on from the best plan without them."""
    bench.forget_penalties()
    best, improved_at = bench.chain.rank, bench.iterations
    while True:
        bench.guide(narrow, wide, alpha=alpha, least_gain=least_gain)
        if len(bench.absent):
            yield from bench.insert_cheapest()
        if bench.chain.rank < best:
            best, improved_at = bench.chain.rank, bench.iterations
        elif bench.iterations - improved_at > PATIENCE_PER_SITE * len(bench.sites):
            bench.return_to_best()
            bench.forget_penalties()
            improved_at = bench.iterations
        yield

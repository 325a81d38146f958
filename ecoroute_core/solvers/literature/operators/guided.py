"""The guided local search that `hgls` and `gls` share."""

from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.support.cache import Array

PATIENCE_PER_SITE = 30  # local minima without a better plan, before the penalties are dropped


def guided_search(local_search: LocalSearch, narrow: Array, wide: Array, *, alpha: float, min_gain: float) -> Steps:
    """Search under arc penalties. When that stalls, go on from the best plan without them."""
    local_search.forget_penalties()
    best, improved_at = local_search.annealer.fitness, local_search.iterations
    while True:
        local_search.guide(narrow, wide, alpha=alpha, min_gain=min_gain)
        if len(local_search.absent):
            yield from local_search.insert_cheapest()
        if local_search.annealer.fitness < best:
            best, improved_at = local_search.annealer.fitness, local_search.iterations
        elif local_search.iterations - improved_at > PATIENCE_PER_SITE * len(local_search.sites):
            local_search.return_to_best()
            local_search.forget_penalties()
            improved_at = local_search.iterations
        yield

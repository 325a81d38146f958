"""The default method: a chain of ruin and recreate on each core, which share their best as they cool."""

import time
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.building import Instance
from ecoroute_core.solvers.chain import Chain
from ecoroute_core.solvers.running import Effort, Pace, Watch
from ecoroute_core.support.progress import Progress

# Temperatures, as shares of the mean cost per site.
HOTTEST, WARM, COLDEST = 0.5, 0.15, 0.005
SLICE_S = 0.05
SLICE_ITERATIONS = 500


def search(
    instance: Instance, start: Sequence[Tour], sites: Collection[int], effort: Effort, watch: Watch, *, warm: bool
) -> tuple[list[Tour], int]:
    """Improve on `start`, serving `sites`. Return the best tours, and the iterations that one worker ran."""
    chains = [Chain(instance, effort.seed * effort.workers + worker) for worker in range(effort.workers)]
    for chain in chains:
        chain.begin(start, sites)
    if not chains[0].has_work:
        return [], 0
    pace, hottest = Pace(effort), WARM if warm else HOTTEST
    counts = [20 if effort.iterations is None else SLICE_ITERATIONS] * len(chains)
    leader = min(chains, key=lambda chain: chain.rank)
    with ThreadPoolExecutor(len(chains)) as pool:
        while (spent := pace.spent(chains[0].iterations)) < 1 and not watch.stop.is_set():
            if effort.iterations is not None:
                counts = [min(SLICE_ITERATIONS, effort.iterations - chains[0].iterations)] * len(chains)
            ends = pace.spent(chains[0].iterations + counts[0], SLICE_S)
            heat = [leader.cost_per_site * hottest * (COLDEST / hottest) ** share for share in (spent, ends)]
            took_s = list(pool.map(partial(_run_slice, *heat), chains, counts))
            counts = [
                max(1, int(count * min(4, SLICE_S / seconds))) for count, seconds in zip(counts, took_s, strict=True)
            ]
            leader = min(chains, key=lambda chain: chain.rank)
            watch.report(Progress("Searching for better routes", ends))
            if watch.improved:
                watch.improved(leader.tours)
    return leader.tours(), chains[0].iterations


def _run_slice(hottest: float, coldest: float, chain: Chain, iterations: int) -> float:
    started = time.perf_counter()
    chain.run(iterations, hottest, coldest)
    return max(time.perf_counter() - started, 1e-6)

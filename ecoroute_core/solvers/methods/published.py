"""Running a published method: its start, its time limit and its reports."""

import threading
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.building import Instance
from ecoroute_core.solvers.methods import neighbourhoods
from ecoroute_core.solvers.methods.workbench import Steps, Workbench
from ecoroute_core.solvers.running import Effort, Outcome, Pace, Watch
from ecoroute_core.support.progress import Progress

REPORT_EVERY_S = 0.02
_ready = threading.Event()


@dataclass(frozen=True)
class Published:
    """A method made of a paper's steps."""

    steps: Callable[[Workbench], Steps]

    def __call__(
        self,
        instance: Instance,
        start: Sequence[Tour],
        sites: Collection[int],
        effort: Effort,
        watch: Watch,
        *,
        warm: bool,
    ) -> Outcome:
        """Go on from a `warm` start. Any other is returned only if the method's own plan serves fewer sites."""
        compile_steps(instance)
        bench = Workbench(instance, sites, effort)
        chain, reported = bench.chain, 0.0
        chain.begin(start, sites)
        fallback = Outcome(chain.tours(), chain.rank, 0)
        if not chain.has_work:
            return fallback
        bench.is_warm, bench.pace = warm, Pace(effort)
        if not warm:
            bench.state["best_absent"] = instance.site_count + 1
            bench.clear()
        for _ in self.steps(bench):
            spent = bench.spent
            is_over = spent >= 1 or watch.stop.is_set()
            if is_over or time.monotonic() - reported > REPORT_EVERY_S:
                reported = time.monotonic()
                watch.report(Progress("Searching for better routes", spent))
                if watch.improved and chain.rank.unserved <= fallback.rank.unserved:
                    watch.improved(chain.tours)
            if is_over:
                break
        if chain.rank.unserved > fallback.rank.unserved:
            return fallback._replace(iterations=bench.iterations)
        return Outcome(chain.tours(), chain.rank, bench.iterations)


def is_ready() -> bool:
    """Tell whether this process has the compiled steps at hand."""
    return _ready.is_set()


def compile_steps(instance: Instance) -> None:
    """Take each compiled step once, on an empty plan, so that no search spends its time compiling or loading."""
    if is_ready():
        return
    bench = Workbench(instance, [], Effort(iterations=0))
    bench.chain.begin([], [])
    bench.decode(bench.sites)
    list(bench.insert_cheapest())
    bench.move(neighbourhoods.TWO_OPT, [])
    bench.guide(neighbourhoods.TWO_OPT, neighbourhoods.TWO_OPT, alpha=0.0, least_gain=0.0)
    bench.shelve()
    bench.end_iteration()
    _ready.set()

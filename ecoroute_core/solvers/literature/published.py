"""Running a published method: its start, its time limit and its reports."""

import threading
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.compiled_problem import CompiledProblem
from ecoroute_core.solvers.literature.local_search import LocalSearch, Steps
from ecoroute_core.solvers.literature.operators import neighbourhoods
from ecoroute_core.solvers.stopping import Budget, Callbacks, Outcome, StoppingCriterion
from ecoroute_core.support.progress import Progress

REPORT_EVERY_S = 0.02
_ready = threading.Event()


@dataclass(frozen=True)
class Published:
    """A method made of a paper's steps."""

    steps: Callable[[LocalSearch], Steps]

    def __call__(
        self,
        compiled: CompiledProblem,
        start: Sequence[Tour],
        sites: Collection[int],
        stopping: StoppingCriterion,
        callbacks: Callbacks,
        *,
        warm: bool,
    ) -> Outcome:
        """Go on from a `warm` start. Any other is returned only if the method's own plan serves fewer sites."""
        compile_steps(compiled)
        local_search = LocalSearch(compiled, sites, stopping)
        annealer, reported = local_search.annealer, 0.0
        annealer.begin(start, sites)
        fallback = Outcome(annealer.tours(), annealer.fitness, 0)
        if not annealer.has_work:
            return fallback
        local_search.is_warm, local_search.budget = warm, Budget(stopping)
        if not warm:
            local_search.state["best_absent"] = compiled.site_count + 1
            local_search.clear()
        for _ in self.steps(local_search):
            spent = local_search.spent
            is_over = spent >= 1 or callbacks.stop.is_set()
            if is_over or time.monotonic() - reported > REPORT_EVERY_S:
                reported = time.monotonic()
                callbacks.report(Progress("Searching for better routes", spent))
                if callbacks.improved and annealer.fitness.unserved <= fallback.fitness.unserved:
                    callbacks.improved(annealer.tours)
            if is_over:
                break
        if annealer.fitness.unserved > fallback.fitness.unserved:
            return fallback._replace(iterations=local_search.iterations)
        return Outcome(annealer.tours(), annealer.fitness, local_search.iterations)


def is_ready() -> bool:
    """Tell whether this process has the compiled steps at hand."""
    return _ready.is_set()


def compile_steps(compiled: CompiledProblem) -> None:
    """Take each compiled step once, on an empty plan, so that no search spends its time compiling or loading."""
    if is_ready():
        return
    local_search = LocalSearch(compiled, [], StoppingCriterion(iterations=0))
    local_search.annealer.begin([], [])
    local_search.decode(local_search.sites)
    list(local_search.insert_cheapest())
    local_search.move(neighbourhoods.TWO_OPT, [])
    local_search.guide(neighbourhoods.TWO_OPT, neighbourhoods.TWO_OPT, alpha=0.0, min_gain=0.0)
    local_search.save_snapshot()
    local_search.end_iteration()
    _ready.set()

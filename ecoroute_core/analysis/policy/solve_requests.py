"""Running many independent searches on an executor, in waves that each start from the plans found before."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from ecoroute_core.analysis.archive import Archive, Found, with_objective
from ecoroute_core.plans.evaluation.evaluator import evaluate_tours
from ecoroute_core.plans.plan import Plan, Reference
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
from ecoroute_core.study.study import Study
from ecoroute_core.support.executors import POLL_S, open_threads
from ecoroute_core.support.progress import Progress

SEEDS_PER_RUN = 1000


class StoppedError(Exception):
    """The user asked to stop. What was finished is in the archive."""


class SolveRequest(NamedTuple):
    """One search. It starts from `start`, or if `warm` from the archive's best, or else from nothing."""

    study: Study
    warm: bool = False
    start: Plan | None = None


def run_search(
    study: Study, reference: Reference, stopping: StoppingCriterion, start: Plan | None, stop: threading.Event | None
) -> Found:
    """Search on one core, here or on another machine."""
    planner = Planner(study, Callbacks(stop=stop) if stop else Callbacks(), reference)
    return Found.of(planner, planner.solve(stopping, start=start, explain_caps=False))


@dataclass
class Runner:
    """Feeds an archive with searches, and says how far it has come."""

    today: Plan
    archive: Archive
    executor: Executor
    stopping: StoppingCriterion  # of each search
    callbacks: Callbacks
    expected: int = 1  # searches in all, for the progress bar
    finished: int = 0
    _started: int = 0

    def run(self, message: str, searches: Sequence[SolveRequest]) -> Iterator[tuple[int, Found]]:
        """Give each search's number and plan as it finishes, and raise `StoppedError` if some never will."""
        stop, slots = self.callbacks.stop, self.archive.slots
        if stop.is_set():
            raise StoppedError
        # An event cannot be sent to another machine, where a search that has begun runs to its end.
        halt = threading.Event() if isinstance(self.executor, ThreadPoolExecutor) else None
        pending, first_slot = {}, len(slots)
        try:
            for number, search in enumerate(searches):
                leader = self.archive.leader(search.study) if search.warm else None
                stopping = replace(self.stopping, seed=self.stopping.seed * SEEDS_PER_RUN + self._started, workers=1)
                arguments = (
                    search.study,
                    self.archive.reference,
                    stopping,
                    leader.plan if leader else search.start,
                    halt,
                )
                pending[self.executor.submit(run_search, *arguments)] = number
                self._started += 1
                slots.append(None)
            while pending:
                self.callbacks.report(Progress(message, min(1.0, self.finished / self.expected)))
                for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                    number, found = pending.pop(future), future.result()
                    slots[first_slot + number] = found
                    self.finished += 1
                    yield number, found
                if pending and stop.is_set():
                    raise StoppedError
        finally:
            for future in pending:
                future.cancel()
            if halt:
                halt.set()

    def run_all(self, message: str, searches: Sequence[SolveRequest]) -> list[Found]:
        """Return the plans in the order of their searches."""
        finished = dict(self.run(message, searches))
        return [finished[number] for number in range(len(searches))]


@contextmanager
def open_runner(
    study: Study,
    stopping: StoppingCriterion,
    executor: Executor | None,
    callbacks: Callbacks,
    memory: list[Found] | None,
) -> Iterator[Runner]:
    """Replay today and start an archive with it. `memory` brings the plans of earlier runs, and takes this one's."""
    planner = Planner(with_objective(study, study.settings.objective.model_dump()), callbacks)
    tours, reference = planner.reference_tours, planner.reference
    if study.current_routes:
        today = evaluate_tours(planner.model, tours, reference)
    else:
        today = planner.score(tours, method="nearest_neighbour")
    archive = Archive(reference, [*(memory or ()), Found.of(planner, today)])
    _ = planner.first_tours  # finds the paths and compiles the solver once, and says so, before searches need them
    with open_threads(stopping.workers) as threads:
        yield Runner(today, archive, executor or threads, stopping, callbacks)
    if memory is not None:
        memory[:] = filter(None, archive.slots)

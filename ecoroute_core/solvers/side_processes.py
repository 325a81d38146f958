"""Processes for the published methods, which loop in Python: on threads, each would slow all the others down."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass

from ecoroute_core.problem.compiled_problem import compile_problem
from ecoroute_core.solvers.literature.published import compile_steps
from ecoroute_core.solvers.stopping import POLL_S, Callbacks, Outcome
from ecoroute_core.solvers.subproblem import model_of
from ecoroute_core.study.study import Study
from ecoroute_core.support.processes import Pool, WorkerLostError, asked_to_finish, open_processes
from ecoroute_core.support.progress import Progress, silent


@dataclass(frozen=True)
class SideProcesses:
    """Runs the searches that nobody watches."""

    pool: Pool

    def run(self, search: Callable[[Callbacks], Outcome], stop: threading.Event) -> Outcome:
        """Search in a process and wait for it. If the process is lost, search again in this one."""
        if not stop.is_set():
            future = self.pool.submit(_until_asked, search)
            while wait([future], POLL_S).not_done and not future.cancelled():
                if stop.is_set():
                    self.pool.ask_to_finish()
            if not isinstance(future.exception(), WorkerLostError):
                return future.result()
        return search(Callbacks(stop=stop))


@contextmanager
def open_side_processes(study: Study, count: int, callbacks: Callbacks) -> Iterator[SideProcesses]:
    """Start the processes and let them load, so that they begin to search together with this one."""
    callbacks.report(Progress("Starting the other cores"))
    with open_processes(count) as pool:
        loading = [pool.submit(_load, study) for _ in range(count)]
        while not callbacks.stop.is_set() and wait(loading, POLL_S).not_done:
            pass
        yield SideProcesses(pool)


def _load(study: Study) -> None:
    compile_steps(compile_problem(model_of(study), silent, [0]))


def _until_asked(search: Callable[[Callbacks], Outcome]) -> Outcome:
    return search(Callbacks(stop=asked_to_finish))

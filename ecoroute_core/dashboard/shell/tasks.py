"""Long work in the background, so that no page ever freezes.

A page's state owns a `TaskRunner`. The page starts work on it, calls `collect` at the top of each run, and draws
`frame.follow` while it is busy. Work reports through its callbacks, and never touches Streamlit.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from ecoroute_core.solvers.stopping import Callbacks
from ecoroute_core.support.errors import InputError, StoppedError
from ecoroute_core.support.progress import Countdown, Progress

Result = TypeVar("Result")


class _AbandonedError(Exception):
    """Unwinds work whose result nobody wants any more."""


class Task(Generic[Result]):
    """One piece of work on its own thread."""

    def __init__(self, work: Callable[[Callbacks], Result], stop_error: str | None = None) -> None:
        self.progress, self.countdown = Progress("Starting"), Countdown()
        self.result: Result | None = None
        self.error: str | None = None
        self._abandoned, self._stop_error = False, stop_error
        self._callbacks = Callbacks(self._report)
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether the work is still going on."""
        return self._thread.is_alive()

    def stop(self) -> None:
        """Ask the work to finish with what it has."""
        self._callbacks.stop.set()

    def abandon(self) -> None:
        """End the work when it next reports progress, whatever step it is in, with no result."""
        self._abandoned = True
        self.stop()

    def wait(self, seconds: float | None = None) -> None:
        """Wait until the work ends, or for some seconds at most."""
        self._thread.join(seconds)

    def _report(self, progress: Progress) -> None:
        if self._abandoned:
            raise _AbandonedError
        self._fail_if_stopped()
        self.progress = progress
        self.countdown.note(progress, time.monotonic())

    def _fail_if_stopped(self) -> None:
        if self._stop_error and self._callbacks.stop.is_set():
            raise StoppedError(self._stop_error)

    def _run(self, work: Callable[[Callbacks], Result]) -> None:
        try:
            result = work(self._callbacks)
            self._fail_if_stopped()
            self.result = result
        except _AbandonedError:
            return
        except InputError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A background task failed")
            self.error = "EcoRoute ran into a fault of its own. The details are in the terminal that started it."


class TaskRunner(Generic[Result]):
    """Runs one task at a time. Its attributes change only when the page calls it, so they hold for a whole run."""

    def __init__(self) -> None:
        self.task: Task[Result] | None = None  # started, and not yet collected
        self.result: Result | None = None  # this and `error` are those of the task that was collected
        self.error: str | None = None

    @property
    def busy(self) -> bool:
        """Whether there is a task still to collect."""
        return self.task is not None

    def start(self, work: Callable[[Callbacks], Result], *, stop_error: str | None = None) -> Task[Result]:
        """Start work in place of any that is under way.

        Work that is of no use half done gives a `stop_error`: Stop then ends it with that message and no result.
        """
        self.cancel()
        self.task = Task(work, stop_error)
        return self.task

    def collect(self) -> bool:
        """Take the result or error of a task that has ended, and tell whether there was one."""
        if not self.task or self.task.running:
            return False
        self.result, self.error, self.task = self.task.result, self.task.error, None
        return True

    def cancel(self) -> None:
        """Abandon the task under way, and forget the last one."""
        if self.task:
            self.task.abandon()
        self.task = self.result = self.error = None

"""Long work in the background, so that no page ever freezes."""

import logging
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from ecoroute_core.solvers.stopping import Callbacks
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Progress

Result = TypeVar("Result")


class _AbandonedError(Exception):
    """Unwinds work whose result nobody wants any more."""


class Job(Generic[Result]):
    """One piece of work on its own thread. Pages read its attributes, and it never touches Streamlit."""

    def __init__(self, work: Callable[[Callbacks], Result]) -> None:
        self.progress = Progress("Starting")
        self.result: Result | None = None
        self.error: str | None = None
        self._abandoned = False
        self._watch = Callbacks(self._report)
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether the work is still going on."""
        return self._thread.is_alive()

    def stop(self) -> None:
        """Ask the work to finish with what it has."""
        self._watch.stop.set()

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
        self.progress = progress

    def _run(self, work: Callable[[Callbacks], Result]) -> None:
        try:
            self.result = work(self._watch)
        except _AbandonedError:
            return
        except InputError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = "EcoRoute ran into a fault of its own. The details are in the terminal that started it."

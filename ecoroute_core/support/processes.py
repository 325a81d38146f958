"""Worker processes that never outlive their owner.

`multiprocessing` starts a worker by running the main module again, which under Streamlit is a page, and its workers
stay behind when their parent is killed. These are plain programs that end as soon as their input closes.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, ParamSpec, TypeVar

from ecoroute_core.support.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

asked_to_finish = threading.Event()  # in a worker: its owner wants what it has so far


class WorkerLostError(Exception):
    """A worker ended without answering, as when the system runs out of memory."""


@contextmanager
def open_processes(count: int) -> Iterator["Pool"]:
    """Give an executor on `count` processes. Leaving the block ends them at once, whatever they are doing."""
    pool = Pool(count)
    try:
        for _ in range(count):
            pool.add_worker()
        yield pool
    finally:
        pool.end()


class Pool(Executor):
    """Hands each task to the next idle worker."""

    def __init__(self, count: int) -> None:
        self._callers = ThreadPoolExecutor(count)  # each waits for one worker's answer
        self._workers: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def add_worker(self) -> None:
        """Start one more."""
        worker = subprocess.Popen(
            # Not -m, which would make a second copy of this module, with its own `asked_to_finish`.
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the owner to act on
        )
        self._workers.append(worker)
        self._idle.put(worker)

    def submit(
        self, function: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        """Send a module-level function and its arguments."""
        return self._callers.submit(self._call, (function, args, kwargs))

    def ask_to_finish(self) -> None:
        """Set `asked_to_finish` in every worker, for good."""
        for worker in self._workers:
            assert worker.stdin
            with suppress(OSError):
                _send(worker.stdin, None)

    def end(self) -> None:
        """Kill the workers."""
        self._callers.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.kill()
        self._callers.shutdown()
        for worker in self._workers:
            with suppress(OSError), worker:  # closes its pipes, and waits for it
                pass

    def _call(self, request: object) -> Any:
        worker = self._idle.get()
        assert worker.stdin
        assert worker.stdout
        try:
            _send(worker.stdin, pickle.dumps(request))
            result, error = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerLostError from None
        finally:
            self._idle.put(worker)
        if error:
            raise error
        return result


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    try:
        while True:
            if (request := pickle.load(pipe)) is None:
                asked_to_finish.set()
            else:
                requests.put(request)
    finally:
        os._exit(0)  # the owner has gone


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move off the standard streams, so that a library that prints cannot garble an answer.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        answer = _answer(requests.get())
        with suppress(OSError):
            _send(outgoing, answer)


def _answer(request: bytes) -> tuple[object, Exception | None]:
    try:
        function, args, kwargs = pickle.loads(request)
        return function(*args, **kwargs), None
    except InputError as error:
        return None, error
    except Exception:  # noqa: BLE001 (the owner raises it)
        return None, RuntimeError(f"A worker failed.\n{traceback.format_exc()}")

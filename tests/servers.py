"""Real dashboard servers, a new one for each test."""

import multiprocessing
import os
import socket
import subprocess
import sys
import time
from contextlib import chdir, contextmanager
from pathlib import Path

ITERATIONS = 1500

# Loading the libraries takes longer than most tests, so servers are forked from a process that has done it once.
if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload(["tests.preloading"])
else:
    PROCESSES = multiprocessing.get_context("spawn")


@contextmanager
def dashboard(*arguments, iterations=ITERATIONS, workers=1):
    """Run `ecoroute app`, and give its address.

    Its searches use up to `workers` cores, and stop after `iterations`, or with None on the clock as a user's do.
    """
    port = _free_port()
    words = ["app", *map(str, arguments), "--port", str(port)]
    server = PROCESSES.Process(target=_run_command, args=(words, _environment(), iterations, workers))
    with chdir(Path(__file__).parents[1]):  # from where `tests.preloading` can be imported
        server.start()
    try:
        yield _address_once_up(port, server.is_alive)
    finally:
        server.kill()
        server.join()


@contextmanager
def serving(*command, folder=None):
    """Run a module whose last argument asks for a port in a new interpreter, and give its address."""
    port = _free_port()
    server = subprocess.Popen([sys.executable, "-m", *map(str, command), str(port)], cwd=folder, env=_environment())
    try:
        yield _address_once_up(port, lambda: server.poll() is None)
    finally:
        server.kill()
        server.wait()


def _run_command(words, environment, iterations, workers):
    os.environ.clear()
    os.environ.update(environment)
    from ecoroute_core.cli import main
    from ecoroute_core.solvers import stopping

    check = stopping.StoppingCriterion.__post_init__

    def stop_on_iterations(criterion):
        check(criterion)
        if criterion.seconds and criterion.iterations is None:
            vars(criterion).update(seconds=None, iterations=iterations)

    stopping.MAX_DEFAULT_WORKERS = workers
    if iterations:
        stopping.StoppingCriterion.__post_init__ = stop_on_iterations
    sys.argv = ["ecoroute", *words]
    main()


def _environment():
    return {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true"}


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _address_once_up(port, is_running):
    while True:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return f"http://127.0.0.1:{port}"
        assert is_running(), "The dashboard did not start."
        time.sleep(0.02)

import os
import subprocess
import sys
import threading
import time

import pytest

from ecoroute_core.support.errors import InputError
from ecoroute_core.support.executors import WorkerLostError, open_processes
from ecoroute_core.support.files import read_bytes

OWNER = """
import time
from ecoroute_core.support.executors import open_processes
with open_processes(1) as pool:
    pool.submit(exec, "import time; print('busy', flush=True); time.sleep(3000)").result()
"""
PAGE = """
from ecoroute_core.support.executors import open_processes
print("drawn")
with open_processes(1) as pool:
    print(pool.submit(abs, -1).result())
"""


def test_a_worker_answers_from_its_own_process_and_hands_errors_back(tmp_path):
    with open_processes(1) as pool:
        assert pool.submit(print, "noise", flush=True).result() is None
        assert pool.submit(os.getpid).result() != os.getpid()
        with pytest.raises(InputError, match=r"bins\.csv: there is no such file"):
            pool.submit(read_bytes, tmp_path / "bins.csv").result()
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            pool.submit(divmod, 1, 0).result()
        with pytest.raises(WorkerLostError):
            pool.submit(os._exit, 1).result()


def test_leaving_ends_the_work_in_hand():
    with open_processes(1) as pool:
        busy, waiting = pool.submit(time.sleep, 3000), pool.submit(time.sleep, 3000)
        while not busy.running():
            time.sleep(0.01)
    assert isinstance(busy.exception(), WorkerLostError)
    assert waiting.cancelled()


def test_a_busy_worker_ends_when_its_owner_is_killed():
    with subprocess.Popen([sys.executable, "-c", OWNER], stderr=subprocess.PIPE, text=True) as owner:
        assert owner.stderr.readline() == "busy\n"
        owner.kill()
        owner.communicate(timeout=60)  # the worker shares this pipe, which closes only once both have ended


def test_a_lost_worker_spares_the_others():
    with open_processes(2) as pool:
        assert isinstance(pool.submit(os._exit, 1).exception(), WorkerLostError)
        assert pool.submit(abs, -1).result() == 1


def test_the_work_of_a_lost_worker_is_done_here():
    stop = threading.Event()
    with open_processes(1) as pool:
        pool.submit(os._exit, 1).exception()
        assert pool.run(id, stop) == id(stop)


def test_a_worker_does_not_run_the_main_module_again(tmp_path):
    (page := tmp_path / "page.py").write_text(PAGE)
    ran = subprocess.run([sys.executable, page], capture_output=True, text=True, check=True)
    assert (ran.stdout + ran.stderr).split() == ["drawn", "1"]

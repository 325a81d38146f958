import os
import subprocess
import sys
import time

import pytest

from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_bytes
from ecoroute_core.support.processes import WorkerLostError, open_processes

OWNER = """
import time
from ecoroute_core.support.processes import open_processes
with open_processes(1) as pool:
    pool.submit(exec, "import time; print('busy', flush=True); time.sleep(3000)").result()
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

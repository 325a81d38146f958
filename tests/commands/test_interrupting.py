import signal
import sys

import pytest

from ecoroute_core import Plan
from tests.builders import write_study
from tests.commands.running import ecoroute_process


@pytest.mark.slow
@pytest.mark.usefixtures("compiled_solver")
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    write_study(tmp_path, [{"id": number, "x": number % 5, "y": number // 5} for number in range(20)])
    options = ["--seconds", 3000, "--workers", 1, "--out", tmp_path / "plan.json"]
    with ecoroute_process("solve", tmp_path, *options) as solving:
        try:
            assert any(line.startswith("Searching") for line in solving.stderr)
            solving.send_signal(signal.SIGINT)
            said = solving.stderr.read()
            assert ("Traceback" in said, "Ctrl-C again" in said) == (False, True)
            assert solving.wait() == 0
        finally:
            solving.kill()
    assert Plan.load(tmp_path / "plan.json").totals.sites == 20

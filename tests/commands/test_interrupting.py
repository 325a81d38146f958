import signal
import subprocess
import sys

import pytest

from ecoroute_core import Plan
from tests.builders import write_study


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    write_study(tmp_path, [{"id": number, "x": number % 5, "y": number // 5} for number in range(20)])
    arguments = ["solve", tmp_path, "--seconds", "3000", "--workers", "1", "--out", tmp_path / "plan.json"]
    command = [sys.executable, "-m", "ecoroute_core.cli", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as solving:
        try:
            assert any(line.startswith("Searching") for line in solving.stderr)
            solving.send_signal(signal.SIGINT)
            assert "Traceback" not in solving.stderr.read()
            assert solving.wait() == 0
        finally:
            solving.kill()
    assert Plan.load(tmp_path / "plan.json").totals.sites == 20

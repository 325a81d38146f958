import subprocess
import sys
import threading

from ecoroute_core.support.folders import locked

HOLDER = """
import pathlib, sys, time
from ecoroute_core.support.folders import locked
with locked(pathlib.Path(sys.argv[1])):
    print("locked", flush=True)
    time.sleep(3000)
"""


def test_a_lock_holds_by_any_path_ends_with_its_holder_and_leaves_no_file(tmp_path):
    (folder := tmp_path / "study").mkdir()
    (link := tmp_path / "link").symlink_to(folder)
    entered = threading.Event()

    def enter():
        with locked(link):
            entered.set()

    with subprocess.Popen([sys.executable, "-c", HOLDER, folder], stdout=subprocess.PIPE, text=True) as holder:
        try:
            assert holder.stdout.readline() == "locked\n"
            threading.Thread(target=enter, daemon=True).start()
            assert not entered.wait(0.2)
        finally:
            holder.kill()
    assert entered.wait(60)
    assert set(tmp_path.rglob("*")) == {folder, link}

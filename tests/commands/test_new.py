from tests.commands.running import ecoroute
from tests.streets.sources import map_server


def test_a_failed_download_leaves_nothing(tmp_path, monkeypatch):
    with map_server.map_server(monkeypatch) as server:
        server.replies["/api/interpreter"] = [map_server.BUSY]
        run = ecoroute("new", tmp_path / "town", "--place", "-71.3,-29.95,-71.2,-29.9")
    assert (run.returncode, "is busy" in run.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_exactly_one_source_is_needed(tmp_path):
    run = ecoroute("new", tmp_path / "town")
    assert (run.returncode, "exactly one" in run.stderr) == (2, True)

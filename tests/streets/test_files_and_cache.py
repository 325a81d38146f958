from dataclasses import replace

import numpy as np
import osmium
import pytest

from ecoroute_core import InputError
from ecoroute_core.problem.matrix import stop_matrix
from ecoroute_core.streets import network
from ecoroute_core.streets.routing import path_finder, router, snapping
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.support.progress import silent
from tests.builders import Town, quick_solve

TOWN = Town("a.D.1.b\n\nc..2..d", {"abdca": {"oneway": "yes"}})


def forget_what_is_in_memory():
    router._street_router.cache_clear()
    path_finder.path_finder.cache_clear()
    network.load_network.cache_clear()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_CACHE", str(tmp_path / "cache"))
    forget_what_is_in_memory()
    return tmp_path / "cache"


def test_the_matrix_follows_one_ways(tmp_path):
    matrix = stop_matrix(TOWN.study(tmp_path), None, silent)
    assert matrix["ids"].tolist() == ["1", "2", "D"]
    assert matrix["km"] == pytest.approx(np.array([[0, 0.45, 0.9], [0.55, 0, 0.45], [0.1, 0.55, 0]]), abs=1e-3)
    assert matrix["minutes"] == pytest.approx(matrix["km"] / 21 * 60)


def test_pbf_and_xml_give_the_same_legs(tmp_path):
    study = TOWN.study(tmp_path)
    with osmium.SimpleWriter(str(tmp_path / "streets.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(study.street_file)):
            writer.add(item)
    from_pbf = stop_matrix(with_overrides(study, {"streets": "streets.osm.pbf"}), None, silent)
    assert np.array_equal(from_pbf["km"], stop_matrix(study, None, silent)["km"])


@pytest.mark.parametrize(
    ("content", "message"), [("not a map", "cannot be read"), ('<osm version="0.6"/>', "no street")]
)
def test_a_useless_street_file_is_named(tmp_path, content, message):
    study = TOWN.study(tmp_path)
    study.street_file.write_text(content)
    with pytest.raises(InputError, match=f"streets.osm: .*{message}"):
        quick_solve(study)


def test_weights_prices_caps_and_counts_rebuild_nothing(tmp_path, cache):
    study = TOWN.study(tmp_path)
    quick_solve(study)
    built = {path.name: path.stat().st_ino for path in cache.iterdir()}
    forget_what_is_in_memory()
    quick_solve(
        with_overrides(study, {"objective.co2": 2, "prices.co2_per_t": 9, "caps.co2_kg": 9, "fleet.truck.count": 3})
    )
    assert len(built) == 5
    assert {path.name: path.stat().st_ino for path in cache.iterdir()} == built


def test_only_a_moved_site_is_snapped_again_and_all_end_up_as_if_afresh(helsinki, cache, monkeypatch):
    def snapped(study):
        return vars(router.router_for(study.fleet[0], study).snapped)

    moved = helsinki.sites[0].model_copy(update={"lat": helsinki.sites[0].lat + 0.001})
    changed = replace(helsinki, sites=(*helsinki.sites[9:], moved, *helsinki.sites[1:5]), current_routes=())
    afresh, asked, snap = snapped(changed), [], snapping.snap_stops
    next(cache.glob("stops-*")).unlink()
    forget_what_is_in_memory()
    snapped(helsinki)
    monkeypatch.setattr(snapping, "snap_stops", lambda study, *more: asked.append(study.sites) or snap(study, *more))
    assert all(np.array_equal(array, afresh[name]) for name, array in snapped(changed).items())
    assert asked == [(moved,)]


def test_a_damaged_cache_is_rebuilt(tmp_path, cache):
    study = TOWN.study(tmp_path)
    before = quick_solve(study)
    for number, path in enumerate(sorted(cache.iterdir())):
        path.write_bytes(path.read_bytes()[: 300 * number])
    forget_what_is_in_memory()
    assert quick_solve(study) == before

import gzip
import tempfile
from itertools import pairwise

import osmium
import pytest

from ecoroute_core.streets.sources import osm
from ecoroute_core.streets.sources.download import download_streets
from tests.builders import drive, write_study
from tests.streets.sources.map_server import map_server
from tests.streets.towns import bypass


def osm_xml(nodes, ways):
    points = "".join(f'<node id="{node}" lon="{lon}" lat="-16.8"/>' for node, lon in nodes.items())
    lines = "".join(
        f'<way id="{number}"><nd ref="{start}"/><nd ref="{end}"/><tag k="highway" v="residential"/></way>'
        for number, (start, end) in enumerate(ways, 1)
    )
    return f'<osm version="0.6">{points}{lines}</osm>'


@pytest.fixture
def narrow_paths(monkeypatch):
    """Make libosmium refuse a path with accents, as it does on Windows."""

    def refusing(kind):
        def build(source, *args, **options):
            if not isinstance(source, osmium.io.FileBuffer) and not str(source).isascii():
                raise RuntimeError("Open failed: No such file or directory")
            return kind(source, *args, **options)

        return build

    for module, name in ((osmium, "FileProcessor"), (osmium, "SimpleWriter"), (osm, "Reader")):
        monkeypatch.setattr(module, name, refusing(getattr(module, name)))


@pytest.mark.usefixtures("narrow_paths")
@pytest.mark.parametrize(("name", "pack"), [("Straßen.osm", bytes), ("Straßen.v2.OSM.gz", gzip.compress)])
def test_a_path_with_accents(tmp_path, name, pack):
    (tmp_path / name).write_bytes(pack(bypass().xml().encode()))
    assert osm.read_osm(tmp_path / name).number_of_edges() == 4


@pytest.mark.usefixtures("narrow_paths")
def test_a_download_by_a_user_whose_name_has_accents(tmp_path, monkeypatch):
    (home := tmp_path / "Müller").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    with map_server(monkeypatch):
        download_streets("9.99,49.99,10.01,50.01", home / "streets.osm.pbf")
    assert osm.read_osm(home / "streets.osm.pbf").number_of_edges() == 5


def test_ids_in_any_order_and_however_spread_take_no_block_of_memory_each(tmp_path, monkeypatch):
    blocks = []
    monkeypatch.setattr(osm, "IdFilter", lambda ids: blocks.extend({number // osm.ID_BLOCK for number in ids}))
    nodes = {(number * 37 % 300 - 3) * osm.ID_BLOCK + 1: number / 1000 for number in range(300)}
    (tmp_path / "spread.osm").write_text(osm_xml(nodes, pairwise(nodes)))
    assert dict(osm.read_osm(tmp_path / "spread.osm").nodes(data="x")) == nodes
    assert blocks == []


@pytest.mark.parametrize("ways", [[(1, 2), (3, 4)], [(1, 4)], [(1, 2), (2, 4)], [(4, 1)]])
def test_a_street_across_longitude_180(tmp_path, ways):
    (tmp_path / "streets.osm").write_text(osm_xml({1: 179.997, 2: 180, 3: -180, 4: -179.997}, ways))
    site, depot = {"id": "1", "lon": -179.998, "lat": -16.8}, {"id": "D", "kind": "depot", "lon": 179.998, "lat": -16.8}
    leg = drive(write_study(tmp_path, [site], [depot], streets="streets.osm"), "1").routes[0].stops[1]
    assert leg.km == pytest.approx(0.426, abs=0.002)
    assert all(179.99 < abs(lon) <= 180 for lon, _ in leg.geometry)

import geopandas as gpd
import osmium
import pytest
import shapely

from ecoroute_core import load_study, save_study
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.streets.scenery.layers import read_scenery
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.storage.saver import zip_study
from ecoroute_core.support.errors import StoppedError
from tests.builders import Town
from tests.streets.sources.gis_exports import export
from tests.streets.towns import SCENIC

PLAIN = Town("a.D.1.b", "ab")


def scenery_of(study):
    return read_scenery(study.street_file, study.settings.gis, network_of(study))


def write_scenery(xml, folder):
    (folder / "scenery.osm").write_text(xml, encoding="utf-8")
    with osmium.SimpleWriter(str(folder / "streets.scenery.osm.pbf")) as writer:
        osmium.apply(str(folder / "scenery.osm"), writer)


def test_the_street_file_gives_what_can_be_seen(tmp_path):
    scenery = scenery_of(SCENIC.study(tmp_path))
    found = sorted(zip(scenery.kinds, scenery.names, (shape.geom_type for shape in scenery.shapes), strict=True))
    areas = [(kind, name, "Polygon") for kind, name in (("building", ""), ("park", ""), ("water", "Étang"))]
    assert found == sorted([*areas, ("railway", "", "LineString")])


def test_stop_ends_the_reading_and_is_not_kept_as_a_fault(tmp_path):
    study = SCENIC.study(tmp_path)
    write_scenery(SCENIC.xml().replace("Étang", str(tmp_path)), tmp_path)  # which no cache has seen

    def stop_among_the_ways(progress):
        if progress.share is not None:
            raise StoppedError("Stopped.")

    with pytest.raises(StoppedError):
        read_scenery(study.street_file, study.settings.gis, network_of(study), stop_among_the_ways)
    scenery = scenery_of(study)
    assert (scenery.fault, len(scenery.shapes)) == ("", 4)


def test_a_lake_in_pieces_keeps_its_island_though_the_extract_lacks_a_corner(tmp_path):
    shores = {way: {"highway": ""} for way in ("cdf", "fzec", "ghjig")}
    town = Town("c.......d\n  g.h\n  i.j\ne.......f\na.D.1.b", {"ab": {}, **shores})
    study = town.study(tmp_path)
    members = "".join(
        f'<member type="way" ref="{way}" role="{role}"/>' for way, role in ((2, "outer"), (3, "outer"), (4, "inner"))
    )
    lake = f'<relation id="9">{members}<tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>'
    write_scenery(town.xml().replace("</osm>", f"{lake}</osm>"), tmp_path)
    [water] = scenery_of(study).shapes
    assert water.contains(shapely.Point(town.lonlat("h", east_m=50)))
    assert not water.contains(shapely.Point(town.lonlat("g", 50, -50)))


@pytest.mark.parametrize(("coast", "has_sea"), [("ef", True), ("fe", False)])
def test_the_sea_is_right_of_the_coast_and_never_over_the_town(tmp_path, coast, has_sea):
    ways = {"aghijkb": {}, "cmnopqd": {}, "ac": {}, "cx": {}, coast: {"highway": "", "natural": "coastline"}}
    town = Town("aDg1hijkb\nc.mnopq.d\n e.....f\n\nx", ways)
    scenery = scenery_of(town.study(tmp_path))
    water = shapely.union_all(scenery.shapes[scenery.kinds == "water"])
    assert water.contains(shapely.Point(town.lonlat("e", 100, -50))) == has_sea
    assert not water.contains(shapely.Point(town.lonlat("e", 100, 50)))


def test_a_scenery_file_changes_no_digest_and_travels_with_the_study(tmp_path):
    before = PLAIN.study(tmp_path / "town")
    digest = before.digest
    assert not len(scenery_of(before).shapes)
    write_scenery(SCENIC.xml(), before.folder)
    save_study(load_study(before.folder), tmp_path / "copy")
    (tmp_path / "town.zip").write_bytes(zip_study(before))
    for source in ("town", "copy", "town.zip"):
        study = load_study(tmp_path / source)
        assert (study.digest, len(scenery_of(study).shapes)) == (digest, 4)


def test_a_damaged_scenery_file_is_named_and_the_rest_is_drawn(tmp_path):
    study = SCENIC.study(tmp_path)
    (tmp_path / "streets.scenery.osm.pbf").write_bytes(b"\0\0\0\x0dnot a map")
    scenery = scenery_of(study)
    assert (len(scenery.shapes), scenery.fault.partition(":")[0]) == (4, "streets.scenery.osm.pbf")


def test_a_geopackage_gives_the_layers_that_are_named_for_scenery(tmp_path):
    study = PLAIN.study(tmp_path)
    export(PLAIN).to_file(tmp_path / "town.gpkg", layer="roads")
    square = gpd.GeoDataFrame({"NAME": ["Green"]}, geometry=[shapely.box(10, 50, 10.001, 50.001)], crs=4326)
    for layer in ("Parks", "parking", "gis_osm_water_a_free_1"):
        square.to_crs(32632).to_file(tmp_path / "town.gpkg", layer=layer)
    scenery = scenery_of(with_overrides(study, {"streets": "town.gpkg"}))
    assert sorted(zip(scenery.kinds, scenery.names, strict=True)) == [("park", "Green"), ("water", "Green")]
    assert scenery.shapes[0].bounds == pytest.approx((10, 50, 10.001, 50.001))

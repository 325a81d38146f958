import io
import json
import sqlite3
import zipfile
from contextlib import closing, suppress

import geopandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecoroute_core import InputError
from ecoroute_core.study.importing.importer import Choices, import_sites
from ecoroute_core.study.importing.sources import open_source, read_source
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.tables.records import read_table
from ecoroute_core.study.tables.writer import write_table
from ecoroute_core.views.common.import_report import finding_line
from tests.commands.running import ecoroute

LAT, LON = 60.17, 24.94
EAST, NORTH = 385_700.42, 6_672_126.74  # the same point in EPSG:3067
HELSINKI = (24.9, 60.15, 25.0, 60.2)
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><Placemark><name>Töölö</name>
<ExtendedData><Data name="id"><value>007</value></Data><Data name="litres"><value>660</value></Data></ExtendedData>
<Point><coordinates> 24.94, 60.17,0 </coordinates></Point></Placemark></Folder>{}</Document></kml>"""


def imported(content, file_name="bins.csv", **choices):
    return import_sites(
        read_source(content if isinstance(content, bytes) else content.encode(), file_name), Choices(**choices)
    )


def report(result):
    return "\n".join(map(finding_line, result.findings))


def positions(result):
    return [(round(site.lat, 4), round(site.lon, 4)) for site in result.sites]


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def bin_file(folder, kind):
    path = folder / f"bins.{kind}"
    if kind in ("kml", "kmz"):
        path.write_bytes(KML.format("").encode() if kind == "kml" else zipped({"doc.kml": KML.format("")}))
    elif kind == "xlsx":
        layer().drop(columns="geometry").assign(lat=LAT, lon=LON).to_excel(path, index=False)
    else:
        layer().to_file(path, driver="ESRI Shapefile" if "shp" in kind else None)
    return path


def layer():
    cells = {"id": ["007"], "name": ["Töölö"], "litres": [660]}
    return geopandas.GeoDataFrame(cells, geometry=geopandas.points_from_xy([LON], [LAT]), crs=4326).to_crs(3067)


@pytest.mark.parametrize(
    "text",
    [
        "Breitengrad;Längengrad\n60,17;24,94",
        "経度,緯度\n24.94,60.17",
        "Долгота,Широта\n24.94,60.17",
        "خط العرض,خط الطول\n60.17,24.94",
        "Szerokość geograficzna,Długość geograficzna\n60.17,24.94",
        "long_name,GPS_Lat,GPS_Long\nx,60.17,24.94",
        "POINT_X,POINT_Y\n24.94,60.17",
        "X,Y,LATITUD,LONGITUD\n5,5,60.17,24.94",
        "X_ETRS,Y_ETRS,X_WGS84,Y_WGS84\n385700,6672126,24.94,60.17",
        "lat;lon\n60°10'12\"N;24° 56,4′ E",
        'a,geo_point_2d\n1,"60.17, 24.94"',
        "a;lon/lat\n1;(24,94 60,17)",
        "a;where\n1;60°10'12\"N 24°56'24\"E",
        "a,shape\n1,POINT Z (24.94 60.17 0)",
        f"a,wkt\n1,SRID=3067;POINT ({EAST} {NORTH})",
        'a;geo_shape\n1;"{""coordinates"": [24.94, 60.17], ""type"": ""Point""}"',
        '[{"lat": 60.17, "lon": 24.94}]',
    ],
)
def test_positions_are_recognised(text):
    assert positions(imported(text)) == [(LAT, LON)]


POINT = {"type": "Point", "coordinates": [LON, LAT]}


@pytest.mark.parametrize(
    "document",
    [
        [{"id": "k7", "place": {"latitude": str(LAT), "longitude": str(LON)}}],
        {"total_count": 1, "results": [{"id": "k7", "geo": {"lon": LON, "lat": LAT}}]},
        {"result": {"fields": [{"id": "lat"}, {"id": "lon"}], "records": [{"id": "k7", "lat": LAT, "lon": LON}]}},
        {"records": [{"fields": {"id": "k7", "geo_point_2d": [LAT, LON]}}]},
        {"records": [{"fields": {"id": "k7"}, "geometry": POINT}]},
        [{"Cells": {"ID": "k7", "geoData": POINT}}],
        {"data": {"type": "FeatureCollection", "features": [{"properties": {"id": "k7"}, "geometry": POINT}]}},
        {
            "spatialReference": {"wkid": 3067},
            "features": [{"attributes": {"ID": "k7"}, "geometry": {"x": EAST, "y": NORTH}}],
        },
    ],
)
def test_records_are_found_however_a_portal_wraps_them(document):
    result = imported(json.dumps(document), "bins.json")
    assert (positions(result), result.sites[0].id) == ([(LAT, LON)], "k7")


@pytest.mark.parametrize(
    "header",
    [
        "OBJECTID,VALID,BINID,SITENAME,GPSLAT,GPSLON",
        "a,b,Behälternr,Standortname,lat,lon",
        "a,b,КодПлощадки,НазваниеОбъекта,Широта,Долгота",
        "a,b,НОМЕРПЛОЩАДКИ,НАИМЕНОВАНИЕ,ШИРОТА,ДОЛГОТА",
    ],
)
def test_words_that_are_run_together_are_recognised(header):
    site = imported(f"{header}\n1,yes,0042,Quay,{LAT},{LON}").sites[0]
    assert (site.id, site.name, site.lat) == ("0042", "Quay", LAT)


@pytest.mark.parametrize("text", ["Straße;Hausnummer;Liter\nRingweg;4;240", "SITEADDRESS,lat,lon\n4 Mill Lane,,"])
def test_addresses_need_geocoding_first(text):
    with pytest.raises(InputError, match=r"need geocoding first.*QGIS"):
        imported(text)


def test_a_far_bin_is_reported_with_its_distance():
    """A degree of longitude is 111.3 km at the equator."""
    assert "row 7: it is 5,566 km from the middle" in report(imported("lat,lon\n" + "0,60.5\n" * 5 + "0,10.5"))


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shp", "shp.zip", "xlsx", "kml", "kmz"])
def test_every_kind_of_file_gives_the_same_site(tmp_path, kind):
    path = bin_file(tmp_path, kind)
    result = import_sites(open_source(path), Choices())
    assert positions(result) == [(LAT, LON)]
    assert [(site.id, site.name, site.volume_m3) for site in result.sites] == [("007", "Töölö", 0.66)]


def test_a_grid_is_asked_for_and_the_streets_suggest_one():
    text = f"id,Easting,Northing\n1,{EAST},{NORTH}"
    with pytest.raises(InputError, match=r"CRS.*--crs EPSG:N.*EPSG:3067"):
        imported(text, streets=HELSINKI)
    assert positions(imported(text, crs="epsg:3067")) == [(LAT, LON)]
    assert positions(imported(f"X,Y\n{NORTH},{EAST}", crs="3067", streets=HELSINKI)) == [(LAT, LON)]
    with pytest.raises(InputError, match="no position lies where that system is used"):
        imported(text, crs="EPSG:2056")


def test_a_shapefile_without_its_system_or_code_page(tmp_path):
    layer().to_file(tmp_path / "bins.shp", encoding="cp1252")
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.suffix not in (".prj", ".cpg")}
    with pytest.raises(InputError, match="--crs"):
        imported(zipped(parts))
    assert imported(zipped(parts), crs="EPSG:3067").sites[0].name == "Töölö"


def test_swapped_columns():
    text = f"lat,lon\n{LON},{LAT}"
    assert positions(imported(text)) == [(LON, LAT)], "in range, so the file is trusted"
    assert "24.9400 N, 60.1700 E" in imported(text).extent
    assert positions(imported(text, swap=True)) == [(LAT, LON)]
    by_streets = imported(text, streets=HELSINKI)
    assert positions(by_streets) == [(LAT, LON)]
    assert "swapped, since only then do the bins lie on the study's streets" in report(by_streets)
    assert positions(imported("lat,lon\n121.5,25.05")) == [(25.05, 121.5)]


def test_every_row_that_is_skipped_or_changed_is_reported():
    good = "".join(f"g{number},60.17,24.94,1,\n" for number in range(30))
    result = imported(
        "id,lat,lon,weight_kg,opens\n"
        "a,60.17,24.94,5,\na,60.17,24.94,lots,soon\na-2,60.17,24.94,-1,\n,60.17,24.94,,\n"
        "b,,,,\nc,0,0,,\nd,x,y,,\ne,24.94,60.17,,\nf,61.5,23.8,,\nh,95,200,,\nD,60.17,24.94,,\n" + good,
        streets=HELSINKI,
        taken_ids=["D"],
    )
    assert [site.id for site in result.sites[:7]] == ["a", "a-3", "a-2", "4", "e", "f", "D-2"]
    assert positions(result)[4] == (LAT, LON)
    assert (result.sites[1].source_weight_kg, result.sites[1].source_opens) == ("lots", "soon")
    for line in (
        "Changed row 3: the id 'a' is already used, so it became 'a-3'",
        "Changed row 3: weight_kg was left empty, since 'lots'",
        "Changed row 3: opens was left empty, since 'soon'",
        "Changed row 4: weight_kg was left empty",
        "Changed row 5: it has no id",
        "Skipped row 6: there is no position",
        "Skipped row 7: the position is 0, 0",
        "Skipped row 8: the position 'x', 'y' cannot be read",
        "Changed row 9: latitude and longitude were the wrong way round",
        "Check row 10: it is 161 km from the middle",
        "Check row 10: it lies outside the study's streets",
        "Skipped row 11: the position is out of range",
        "Changed row 12: the id 'D' is already used",
    ):
        assert line in report(result)


def test_amounts_are_taken_only_with_a_unit():
    text = "lat;lon;Capacidade;Peso (kg)\n60,17;24,94;660;70"
    unsure = imported(text)
    assert (unsure.sites[0].volume_m3, unsure.sites[0].weight_kg) == (0, 70)
    assert "volume_m3 was not taken from Capacidade: no unit is given" in report(unsure)
    site = imported(text, columns={"volume_l": "capacidade"}, fill={"service_min": "2", "weight_t": "1"}).sites[0]
    assert (site.volume_m3, site.weight_kg, site.service_min) == (0.66, 70, 2)
    with pytest.raises(InputError, match=r"row 2, column litros: '1\.100' can be read two ways"):
        imported("lat;lon;litros\n60,17;24,94;1.100")
    assert imported("lat;lon;litros\n60,17;24,94;1.100", decimal_mark=",").sites[0].volume_m3 == 1.1


def test_an_outline_among_points_is_no_bin():
    outline = "<Placemark><LineString><coordinates>24,60 25,61</coordinates></LineString></Placemark>"
    assert "Skipped row 2: it is a line or an area" in report(imported(KML.format(outline)))


def test_no_file_can_make_another_be_read(tmp_path):
    (tmp_path / "other.csv").write_text("lat,lon\n1,2")
    source = f"<SrcDataSource>{tmp_path}/other.csv</SrcDataSource>"
    link = f"<OGRVRTDataSource><OGRVRTLayer name='other'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    layer().to_file(tmp_path / "bins.gpkg")
    with closing(sqlite3.connect(tmp_path / "bins.gpkg")) as database:
        database.execute("CREATE VIEW linked AS SELECT 1")
    network_link = f"<kml><NetworkLink><Link><href>{tmp_path}/other.csv</href></Link></NetworkLink></kml>"
    for content, name, expected in [
        (link, "bins.gpkg", "not clear which columns|no rows"),
        (link, "bins.geojson", "this is not JSON"),
        (zipped({"a.shp": link, "a.shx": "", "a.dbf": ""}), "bins.zip", "this is not a shapefile"),
        (zipped({"a.vrt": link}), "bins.zip", "holds no bins"),
        ((tmp_path / "bins.gpkg").read_bytes(), "bins.gpkg", "views or linked tables"),
        (network_link, "bins.kml", "never fetched"),
        (f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{tmp_path}/other.csv">]><kml>&a;</kml>', "bins.kml", "XML entities"),
    ]:
        with pytest.raises(InputError, match=expected):
            imported(content, name)


def test_one_of_several_layers_must_be_named(tmp_path):
    for name in ("glass", "paper"):
        layer().assign(name=name).to_file(tmp_path / "bins.gpkg", layer=name)
    with pytest.raises(InputError, match="glass, paper"):
        open_source(tmp_path / "bins.gpkg")
    assert import_sites(open_source(tmp_path / "bins.gpkg", sheet="paper"), Choices()).sites[0].name == "paper"


def test_the_command(tmp_path):
    (source := tmp_path / "bins.csv").write_text(f"NR;Lat;Lon;Owner\ntip;{LON};{LAT};=1+1\n2;;;\n", "utf-8")
    done = ecoroute("import-sites", source, "--study", "helsinki", "--column", "id=NR", "--fill", "volume_l=240")
    assert done.stdout.splitlines() == ["id,lat,lon,volume_m3,Owner", "tip-2,60.17,24.94,0.24,'=1+1"]
    assert "1 site from 2 rows; 1 skipped." in done.stderr
    refused = ecoroute("import-sites", source, "--out", source)
    assert (refused.returncode, source.read_text("utf-8")[:2]) == (2, "NR")


CELLS = st.sampled_from(
    ["", "60.17", "24,94", "1e999", "-0", "nan", "POINT (1 2)", "POINT (nan 1)", "=a", "8 AM", "5 t"]
)
HEADERS = st.sampled_from(["id", "Name", "x", "geometry", "weight", "weight_kg_min", "opens", "Side", "", "volume l"])


@settings(max_examples=150)
@given(st.lists(HEADERS, max_size=5), st.lists(st.lists(CELLS, max_size=8), max_size=5), st.booleans())
def test_any_table_is_accounted_for_and_reads_back(tmp_path_factory, headers, rows, named):
    text = "\n".join(";".join(row) for row in [["lat", "lon"] * named + headers, *rows])
    try:
        result = imported(text)
    except InputError:
        return
    skipped = {row for finding in result.findings if finding.kind == "skipped" for row in finding.rows}
    assert len(result.sites) + len(skipped) == result.rows_read
    assert len({site.id for site in result.sites}) == len(result.sites)
    (path := tmp_path_factory.getbasetemp() / "imported.csv").write_bytes(write_table(result.sites, Site).encode())
    assert tuple(read_table(path, Site).values()) == result.sites


KEYS = st.sampled_from(["features", "geometry", "properties", "type", "coordinates", "crs", "lat", "lon"])
JSON = st.recursive(
    st.none() | st.floats() | st.sampled_from(["Point", "Polygon", "", [LON, LAT]]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
)


@settings(max_examples=150)
@given(JSON)
def test_any_json_gives_sites_or_a_message(document):
    with suppress(InputError):
        assert imported(json.dumps(document), "bins.geojson").sites


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shp.zip", "xlsx", "kml"])
def test_a_file_cut_short_gives_a_message(tmp_path, kind):
    content = bin_file(tmp_path, kind).read_bytes()
    for share in (0.1, 0.5, 0.9):
        with pytest.raises(InputError, match=f"bins.{kind}"):
            imported(content[: int(share * len(content))], f"bins.{kind}")

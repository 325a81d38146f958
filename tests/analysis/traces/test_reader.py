import pytest
from pyproj import Transformer

from ecoroute_core import InputError
from ecoroute_core.analysis.traces.reader import read_traces

TO_GRID = Transformer.from_crs(4326, 25832, always_xy=True)


def drive(lat, start_s=0, every_s=10):
    """Go east at 26 km/h."""
    seconds = range(start_s, start_s + 8 * every_s, every_s)
    return [(f"08:{s // 60:02}:{s % 60:02}", lat, round(10 + s / 10_000, 6)) for s in seconds]


def two_trucks(folder, header, row, *, lat=50.01, **options):
    fixes = sorted([(*fix, "north") for fix in drive(lat, 3)] + [(*fix, "south") for fix in drive(50.0)])
    grid = (TO_GRID.transform(lon, lat) for _, lat, lon, _ in fixes)
    lines = [
        row.format(t=t, lat=lat, lon=lon, v=v, x=x, y=y) for (t, lat, lon, v), (x, y) in zip(fixes, grid, strict=True)
    ]
    (folder / "gps.csv").write_text("\n".join([header, *lines]), "utf-8")
    return read_traces([folder / "gps.csv"], None, **options)


def gpx(path, fixes):
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"><time>2026-06-23T{t}Z</time></trkpt>' for t, lat, lon in fixes)
    path.write_text(f'<gpx version="1.1"><trk><name>Current track</name><trkseg>{points}</trkseg></trk></gpx>')
    return path


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Kennzeichen;Datum;Uhrzeit;Breite;Länge", "{v};23.06.2026;{t};{lat};{lon}", {}),
        ("Lorry No,when,X,Y", "{v},6/23/2026 {t} AM,{lon},{lat}", {}),
        ("speed,Kutsche,time,position", '26,{v},2026-06-23 {t},"{lat}, {lon}"', {}),
        ("device,Kutsche,time,lat,lon", "shared,{v},2026-06-23 {t},{lat},{lon}", {}),
        ("unit,time,Easting,Northing", "{v},2026-06-23 {t},{x},{y}", {"crs": "EPSG:25832"}),
        (
            "a,b,c,d",
            "{v},2026-06-23 {t},{lat},{lon}",
            {"columns": {"vehicle": "a", "time": "b", "lat": "c", "lon": "d"}},
        ),
    ],
)
def test_any_tracker_gives_the_same_traces(tmp_path, header, row, options):
    south, north = two_trucks(tmp_path, header, row, **options)[0]
    assert (south.vehicle, north.vehicle, str(north.day)) == ("south", "north", "2026-06-23")
    assert south.seconds.tolist() == list(range(8 * 3600, 8 * 3600 + 80, 10))
    assert south.lonlat[-1] == pytest.approx([10.007, 50])


def test_trucks_close_enough_to_pass_for_one_are_told_apart_by_any_column(tmp_path):
    traces, remarks = two_trucks(tmp_path, "q,time,lat,lon", "{v},2026-06-23 {t},{lat},{lon}", lat=50.001)
    assert (len(traces), remarks) == (2, ["gps.csv: the column 'q' was taken to name the vehicles."])


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("time,lat,lon", "2026-06-23 {t},{lat},{lon}", "from 2026-06-23 08:00:00, .* --column vehicle=NAME"),
        ("unit,time,x,y", "{v},2026-06-23 {t},{x},{y}", "--crs EPSG:N"),
    ],
)
def test_what_only_the_user_knows_is_asked(tmp_path, header, row, expected):
    with pytest.raises(InputError, match=expected):
        two_trucks(tmp_path, header, row)


@pytest.mark.parametrize(
    ("second", "vehicles"),
    [
        (drive(50.001, 5), ["a", "b"]),
        (drive(50.1, 80), ["a", "b"]),
        (drive(50, 80), ["Current track"]),
        (drive(50, 35), ["Current track"]),
    ],
    ids=["side by side", "too far to get there", "carried on", "exported twice"],
)
def test_tracks_of_one_name_are_joined_only_if_one_vehicle_can_have_made_them(tmp_path, second, vehicles):
    traces, _ = read_traces([gpx(tmp_path / "a.gpx", drive(50)), gpx(tmp_path / "b.gpx", second)], None)
    assert [trace.vehicle for trace in traces] == vehicles
    assert sum(len(trace.seconds) for trace in traces) == 16


def test_a_column_that_says_utc_is_put_on_the_local_clock(tmp_path):
    (tmp_path / "gps.csv").write_text("Time (UTC),lat,lon\n2026-06-23 06:00,50,10")
    assert read_traces([tmp_path / "gps.csv"], "Europe/Berlin")[0][0].seconds.tolist() == [8 * 3600]

import pytest

from ecoroute_core import InputError, evaluate
from tests.builders import TRUCK, stop_ids, write_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    sites = [{"id": name, "x": x, "y": 0, "weight_kg": 400} for x, name in enumerate("abcd", 1)]
    places = (("D", "depot", 0), ("far", "disposal", 20), ("near", "disposal", 5))
    facilities = [{"id": name, "kind": kind, "x": x, "y": 0} for name, kind, x in places]
    fleet = [{**TRUCK, "payload_kg": 2000}, {**TRUCK, "type": "van", "payload_kg": 800}]
    return write_study(tmp_path_factory.mktemp("study"), sites, facilities, fleet)


def driven(study, text):
    (path := study.folder / "log.csv").write_text(text, "utf-8")
    return [(route.vehicle, route.type, " ".join(stop_ids(route)[1:-2])) for route in evaluate(study, path).routes]


@pytest.mark.parametrize(
    "text",
    [
        "Truck,Timestamp,Bin ID\nK1,2026-06-23 08:10,a\nK1,2026-06-23 08:00,c\nK1,2026-06-23 08:11,a",
        "Id;Fahrzeug;Datum;Uhrzeit;Chip\n1;K1;23.06.2026;23:55;c\n2;K1;24.06.2026;00:05;a",
        "plate,time,site\nK1,8:00 AM,c\nK1,1:00 PM,a",
        "unit,when,tag\nK1,2026-06-22 08:00,b\nK1,2026-06-23 08:00,c\nK1,2026-06-23 08:05,a",
    ],
    ids=["unsorted and lifted twice", "over midnight", "no date", "two days"],
)
def test_a_vehicle_a_time_and_a_bin_are_enough(study, text, caplog):
    assert driven(study, text) == [("K1", "truck", "c a")]
    assert "K1 was taken for a 'truck'" in caplog.text


def test_a_full_truck_unloads_at_the_nearest_tip(study, caplog):
    rows = "".join(f"Van 2,08:0{minute},{site}\n" for minute, site in enumerate("abcd"))
    assert driven(study, f"vehicle,time,bin\n{rows}") == [("Van 2", "van", "a b near c d")]
    assert "unloads at the nearest" in caplog.text


def test_a_routes_table_keeps_its_order_whatever_its_times(study):
    assert driven(study, "vehicle,type,stop,time\nv,van,b,09:00\nv,van,a,08:00") == [("v", "van", "b a")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("car,time,bin\nK1,08:00,a\nK1,soon,b", "row 3: it needs a vehicle, a bin, and a time"),
        ("car,time,bin\nK1,08:00,a\nK1,08:05,e", "row 3, column stop: there is no site or facility 'e'"),
        ("car,bin\nK1,a", "a log of lifts will do too"),
    ],
)
def test_faults_are_named(study, text, expected):
    with pytest.raises(InputError, match=expected):
        driven(study, text)

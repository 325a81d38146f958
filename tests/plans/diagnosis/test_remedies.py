"""Each remedy names a value, and that value is enough."""

import pytest

from tests.builders import TRUCK, Town, drive, write_study

AT_60 = {**TRUCK, "speed_kmh": 60, "shift_start": "08:00"}
NEAR, FAR = {"id": 1, "x": 1, "y": 0}, {"id": 2, "x": 30.2, "y": 0, "service_min": 10}


def left_out(folder, site=None, vehicle=None, tip=None, depot=None, others=()):
    facilities = [
        {"id": "D", "kind": "depot", "x": 0, "y": 0, **(depot or {})},
        {"id": "T", "kind": "disposal", "x": 0, "y": 0, **(tip or {})},
    ]
    study = write_study(folder, [NEAR, FAR | (site or {})], facilities, [AT_60 | (vehicle or {}), *others])
    (unserved,) = drive(study, "1").unserved
    return unserved


@pytest.mark.parametrize(
    ("row", "column", "tight", "enough", "reason", "remedy"),
    [
        ("site", "closes", "08:10", "08:31", "time_window", "Keep the site open until 08:31."),
        ("tip", "closes", "08:10", "09:11", "time_window", "Keep T open until 09:11."),
        ("depot", "closes", "09:00", "09:11", "time_window", "Extend the depot's hours to 09:11."),
        ("vehicle", "shift_end", "09:00", "09:11", "time_window", "Extend the shift to 09:11."),
        ("vehicle", "last_pickup_end", "08:30", "08:41", "time_window", "Move last_pickup_end to 08:41."),
        ("vehicle", "max_km", 50, 61, "range", "Raise max_km to 61."),
    ],
)
def test_a_limit_is_named_with_the_value_that_would_do(tmp_path, row, column, tight, enough, reason, remedy):
    unserved = left_out(tmp_path, **{row: {column: tight}})
    assert (unserved.reason, unserved.message[-len(remedy) :]) == (reason, remedy)
    assert left_out(tmp_path, **{row: {column: enough}}).reason == "not_routed"


def test_a_battery_is_sized_with_its_reserve(tmp_path):
    electric = {"fuel": "electric", "reserve_kwh": 2}
    assert "Raise battery_kwh to 15," in left_out(tmp_path, vehicle=electric | {"battery_kwh": 5}).message
    assert left_out(tmp_path, vehicle=electric | {"battery_kwh": 15}).reason == "not_routed"


def test_every_limit_in_the_way_is_named(tmp_path):
    message = left_out(tmp_path, vehicle={"shift_end": "09:00", "max_km": 50}).message
    assert message.endswith("Extend the shift to 09:11. Raise max_km to 61.")


def test_a_large_site_is_split_or_given_to_a_spare_type(tmp_path):
    spare = {"type": "big", "count": 0}
    message = left_out(tmp_path, {"volume_m3": 13}, {"volume_m3": 2, "compaction": 3}, others=[spare]).message
    assert message.endswith("takes 6 m³ loose. Split it into 3 sites, or let a vehicle of type big come.")


def test_a_missing_type_is_named(tmp_path):
    unserved = left_out(tmp_path, {"vehicle_types": "crane"}, others=[{"type": "crane", "count": 0}])
    assert unserved.reason == "no_compatible_vehicle"
    assert "of type crane" in unserved.message


TOWN = Town("a.D.1.b.......2.c", {"ab": {}, "bc": {"maxweight": "3"}})
LON, LAT = TOWN.lonlat("1")


@pytest.mark.parametrize(
    ("cells", "remedy"),
    [
        ({"lon": 0, "lat": 0}, "0, 0"),
        ({"lon": LAT, "lat": LON}, "look swapped"),
        ({"north_m": 399.5}, "raise rules.max_snap_m to 401"),
        ({"north_m": 2000}, "a street file that covers it"),
    ],
)
def test_a_wrong_position_is_diagnosed(tmp_path, cells, remedy):
    (unserved,) = drive(TOWN.study(tmp_path, {"2": cells}), "1").unserved
    assert unserved.reason == "off_network"
    assert remedy in unserved.message


def test_a_type_that_can_get_there_is_named(tmp_path):
    fleet = [TRUCK | {"gross_t": 18}, {"type": "mini", "count": 0, "gross_t": 2}]
    (unserved,) = drive(TOWN.study(tmp_path, fleet=fleet), "1").unserved
    assert unserved.reason == "unreachable"
    assert "Type mini can get there" in unserved.message

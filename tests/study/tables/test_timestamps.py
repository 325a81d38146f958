import pytest

from ecoroute_core.study.tables.timestamps import parse_timestamps


def read(*cells):
    return [time and time.isoformat() for time in parse_timestamps(cells).times]


@pytest.mark.parametrize(
    "typed",
    [
        "2026-06-23 19:30", "2026/6/23 19:30:00", "23.06.2026 19.30.00", "23/06/26 19:30", "6/23/2026 7:30:00 PM",
        "23-Jun-2026 19:30", "Tue, 23 June 2026 19:30", "June 23, 2026, 7:30 p.m.", "23. Juni 2026 19:30 Uhr",
        "19:30:00 23/06/2026", "2026年6月23日 19:30", "20260623193000", "20260623T193000", "46196,8125",
        "2026-06-23 19h30",
    ],
)  # fmt: skip
def test_spellings(typed):
    assert read(typed) == ["2026-06-23T19:30:00"]


@pytest.mark.parametrize("typed", ["1782243000", "1782243000000", "2026-06-23T19:30Z", "23/06/2026 19:30:00 UTC"])
def test_utc(typed):
    assert read(typed) == ["2026-06-23T19:30:00+00:00"]


def test_the_order_of_day_and_month_comes_from_the_column_or_is_reported():
    sure = parse_timestamps(["06/07/2026 08:00", "06/13/2026 08:00"])
    assert (sure.times[0].month, sure.remark) == (6, "")
    assert read("06/07/2026 23:59", "06/08/2026 00:01") == ["2026-06-07T23:59:00", "2026-06-08T00:01:00"]
    assert "was read as 6 July 2026" in parse_timestamps(["06/07/2026 08:00"]).remark


def test_what_is_no_time_is_not_read():
    assert read("", "noon", "31/31/2026 08:00", "2026-06-23 19:75", "17") == [None] * 5

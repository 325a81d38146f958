import datetime
import io
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecoroute_core import InputError
from ecoroute_core.study.schema.clock import parse_clock
from ecoroute_core.study.schema.rows import Site, VehicleType
from ecoroute_core.study.tables import reader
from ecoroute_core.study.tables.records import find_table, parse_table, read_table


def sites_of(content, model=Site):
    rows, problems = parse_table(
        find_table(content if isinstance(content, bytes) else content.encode(), "f", model), model
    )
    if problems:
        raise InputError(*problems)
    return list(rows.values())


def workbook(**sheet_rows):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheet_rows.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["Töölö"]),
        ("utf-16", ["Töölö"]),
        ("utf-16-le", ["Töölö"]),
        ("utf-32", ["Töölö"]),
        ("cp1252", ["Töölö"]),
        ("cp1252", ["Praça São João", "Glória"]),
        ("cp1252", ["Cañada", "Vía Pública"]),
        ("cp1250", ["Łódź Główna", "Święty Krzyż"]),
        ("cp1250", ["Náměstí Míru", "Příkopě"]),
        ("cp1254", ["Kadıköy", "Beşiktaş", "Bağdat"]),
        ("cp1251", ["улица Ленина", "Центральный рынок", "проспект Мира", "Школьная улица"]),
        ("cp1251", ["Парк Победы", "Мира", "Ленина"]),
        ("cp1253", ["Πλατεία Συντάγματος", "Οδός Ερμού", "Λεωφόρος Αθηνών"]),
        ("cp932", ["東京都新宿区のごみ集積所", "さくら公園の前", "駅前センター"]),
        ("cp950", ["臺北市中山區建國北路", "臺北市大安區和平東路", "南京東路市場前"]),
        ("gbk", ["北京市朝阳区建国路", "海淀区中关村大街", "人民公园东门"]),
        ("cp949", ["서울특별시 종로구 세종대로", "강남구 테헤란로", "시청 앞 광장"]),
    ],
)
def test_names_survive_their_encoding(encoding, names):
    text = "id,name\n" + "".join(f"{number},{name}\n" for number, name in enumerate(names))
    assert [site.name for site in sites_of(text.encode(encoding))] == names


def test_a_guessed_encoding_is_reported(tmp_path, caplog):
    (tmp_path / "sites.csv").write_bytes("id,name\n1,Töölö\n".encode("cp1252"))
    read_table(tmp_path / "sites.csv", Site)
    assert "read as cp1252, which gives 'Töölö'" in caplog.text


@pytest.mark.parametrize(
    ("typed", "minutes"),
    {
        "8:00": 480, "0800": 480, "830": 510, "8 AM": 480, "12:15 a.m.": 15, "12 pm": 720, "2:30:00 PM": 870,
        "8h30": 510, "8.30": 510, "0.25": 360, "0,333333": 480, "26:00": 1560, "30/12/1899 07:00:00": 420,
    }.items(),
)  # fmt: skip
def test_times(typed, minutes):
    assert parse_clock(typed) == minutes


@pytest.mark.parametrize("typed", ["8.5", "8.25", "0.30", "15", "13 pm", "8:75", "480", "49:00", "noon"])
def test_times_that_could_be_misread_are_refused(typed):
    with pytest.raises(ValueError, match="HH:MM"):
        parse_clock(typed)


@pytest.mark.parametrize(
    ("text", "volume_m3", "weight_kg"),
    [
        ("id,Volume (L),Weight [t]\n1,660,0.07", 0.66, 70),
        ("id,volume_m3,weight_kg\n1,240 litres,1.5 t", 0.24, 1500),
        ("id,VolumeM3,weight_lb\n1,1.1 m³,100", 1.1, 45.359237),
        ("id,volume,weight\n,L,t\n1,660,2", 0.66, 2000),
        ("id;volume_m3;weight_kg\n1;1,100;1 234,5", 1.1, 1234.5),
        ("id;volume_m3;weight_kg\n1;0,5;1.234", 0.5, 1234),
        ('id,volume_m3,weight_kg\n1,0.5,"1,234"', 0.5, 1234),
        ("id,volume_m3,weight_kg\n1,1.100,1.234", 1.1, 1.234),
        ("id|volume_m3|weight_kg\r1|２|1'200", 2, 1200),
    ],
)
def test_amounts(text, volume_m3, weight_kg):
    (site,) = sites_of(text)
    assert (site.volume_m3, site.weight_kg) == (volume_m3, weight_kg)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id;weight_kg\n1;1.234", "row 2, column weight_kg: found '1.234'; that may be 1234 or about 1"),
        ('id,volume_l\n1,"1,100"', "that may be 1100"),
        ("id,weight_kg\n1,5 L", "write a plain number in kg"),
        ("id,weight_kg\n1,1_0", "write a plain number"),
        ("id,weight (stone)\n1,5", "Did you mean 'weight_kg'?"),
        ("id,wieght_kg\n1,5", "Did you mean 'weight_kg'?"),
        ("id,volume_l,Volume M3\n1,5,5", "two columns for 'volume_m3'"),
        ("id,x\n1,2,5", "row 2: '5' is under no column"),
        ('id,name\n1,"open\n2,b\n3,"c"', "row 2: a quotation mark is not closed"),
        ("name\nx", "the column 'id' is missing"),
        ("", "it is empty"),
        ("id,name\n1,Töölö\n".encode() + b"2,\xe9", "line 3: this is not UTF-8 text"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "cannot be unzipped"),
        (saved(workbook(a=[["id", "x"], [1, "=1+1"]])), "cell B2: its formula has no result"),
        (saved(workbook(mon=[["id"], [1]], tue=[["id"], [2]])), "several sheets or layers: mon, tue"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_for_certain_is_refused(content, expected):
    with pytest.raises(InputError) as caught:
        sites_of(content)
    assert expected in str(caught.value)


def test_a_workbook_gives_what_it_shows():
    rows = [
        ["Bins, spring"],
        [],
        [None, "ID", "Weight kg", "Opens", "Closes"],
        [None, 7, 1.234, datetime.time(22, 30), datetime.timedelta(hours=26)],
        [None, "08", 2, 0.25, 800],
    ]
    book = workbook(notes=[["Read me"]], bins=rows)
    book["bins"]["B4"].number_format = "000"
    found = [(site.id, site.weight_kg, site.opens, site.closes) for site in sites_of(saved(book))]
    assert found == [("007", 1.234, 1350, 1560), ("08", 2, 360, 480)]


@pytest.mark.parametrize(
    "text",
    [
        "type,count,payload_kg,rate_empty,shift_start,fixed_cost\n,pcs,kg,L/km,hh:mm,EUR/day",
        "type,count,payload_kg,rate_empty,shift_start,fixed_cost\ntext,vehicles,kilos,l per km,HH:MM,€",
        "type,count,payload,rate_empty,shift_start,fixed_cost\n-,-,[kg],[L/km],[hh:mm],[Kč]",
        "type,count (pcs),payload_kg (kg),Rate empty (L/km),Shift start [hh:mm],Fixed cost (EUR)",
    ],
)
def test_a_fleet_may_state_its_units(text):
    (truck,) = sites_of(f"{text}\ntruck,2,6500,0.35,07:00,80", VehicleType)
    assert (truck.count, truck.payload_kg, truck.rate_empty, truck.shift_start, truck.fixed_cost) == (
        2,
        6500,
        0.35,
        420,
        80,
    )


@pytest.mark.parametrize(
    "text",
    [
        "type,count,rate_empty\n,pcs,L/100km\ntruck,2,35",
        "type,count,rate_empty (km/l)\ntruck,2,3",
        "type,count,payload_kg\n,,t\ntruck,2,6",
        "type,count,payload_kg\ntruck,2,6.500\nvan,1,900",
    ],
)
def test_a_fleet_in_other_units_is_never_misread(text):
    with pytest.raises(InputError, match=r"column (rate_empty|payload_kg)"):
        sites_of(text, VehicleType)


def test_a_row_of_totals_is_no_vehicle():
    assert [row.type for row in sites_of("type,count\na,2\nb,3\nTotal,5", VehicleType)] == ["a", "b"]
    assert len(sites_of("type,count\na,2\nb,3\nTotal,4", VehicleType)) == 3


def test_limits(tmp_path):
    with (tmp_path / "sites.csv").open("wb") as file:
        file.truncate(reader.MAX_TABLE_MB * 10**6 + 1)
    with pytest.raises(InputError, match="larger than the limit of 50 MB"):
        read_table(tmp_path / "sites.csv", Site)
    with pytest.raises(InputError, match="more than 200,000 rows"):
        sites_of("id\n" + "1\n" * (reader.MAX_ROWS + 1))
    with pytest.raises(InputError, match="over 500 columns"):
        sites_of("id" + ",a" * reader.MAX_COLUMNS)


NAMES = st.text("abÄé ,;\"'\t\n|", max_size=8).map(str.strip)


@given(
    rows=st.lists(
        st.tuples(st.from_regex(r"0?[0-9]{1,3}(\.0|e1)?", fullmatch=True), NAMES, st.integers(0, 10**7)), min_size=1
    ),
    form=st.sampled_from([(",", "."), (",", ","), (";", ","), (";", "."), ("\t", ","), ("|", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Bins, 2026; north", ""]]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
)
def test_the_form_of_a_table_does_not_change_it(rows, form, encoding, line_end, title, case):
    separator, mark = form
    cells = [(site, name, f"{cents / 100:.2f}".replace(".", mark)) for site, name, cents in rows]
    lines = [separator.join('"{}"'.format(cell.replace('"', '""')) for cell in row) for row in cells]
    text = line_end.join([*title, case(separator.join(["id", "name", "weight kg"])), *lines, separator * 2])
    found = [(site.id, site.name, site.weight_kg) for site in sites_of(text.encode(encoding))]
    assert found == [(site, reader.tidy(name), cents / 100) for site, name, cents in rows]


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text("0123456789.,;:-+e'\" \nLt°٣²", max_size=40).map(str.encode))
def test_any_cells_give_sites_or_a_message(content):
    with suppress(InputError):
        assert all(site.id and site.weight_kg >= 0 for site in sites_of(b"id,weight_kg,opens\n" + content))

import csv
import io

import openpyxl

from ecoroute_core.study.tables.reader import tidy
from ecoroute_core.study.tables.writer import SheetColumn, write_rows, write_workbook

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=1+1"]


def test_csv_text_never_runs_and_reads_back_as_it_was():
    header, *rows = csv.reader(io.StringIO(write_rows(["=name"], [[text] for text in FORMULAS])))
    assert [header, *rows] == [[f"'{text}"] for text in ("=name", *FORMULAS)]
    assert [tidy(cell) for (cell,) in rows] == FORMULAS


def test_csv_numbers_stay_numbers():
    assert write_rows("abcd", [[-1e-05, -3, 2.0, None]]) == "a,b,c,d\r\n-1e-05,-3,2,\r\n"


def test_a_workbook_keeps_text_as_text_and_drops_what_xml_cannot_hold():
    column = SheetColumn("=name", [*FORMULAS, "007", "a\x07\uffffb", 1.5], 12, "0.00")
    *texts, number = openpyxl.load_workbook(io.BytesIO(write_workbook([("Sites", [column])])))["Sites"]["A"]
    assert [(cell.value, cell.data_type) for cell in texts] == [
        (text, "s") for text in ("=name", *FORMULAS, "007", "ab")
    ]
    assert (number.value, number.number_format) == (1.5, "0.00")

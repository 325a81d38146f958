"""Writing tables as CSV and XLSX. Every table is written here, so that no user's text can run as a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ecoroute_core.study.schema.rows import Row
from ecoroute_core.study.tables.numbers import number_text
from ecoroute_core.study.tables.reader import FORMULA
from ecoroute_core.study.tables.records import columns_for

EXCEL_UTF8 = "utf-8-sig"  # Excel takes a CSV file for UTF-8 only if it starts with a byte order mark
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class SheetColumn(NamedTuple):
    """One column of a worksheet."""

    heading: str
    values: Sequence[object]  # text, numbers, and None for an empty cell
    width: float  # in characters
    number_format: str = "General"  # as Excel writes it


def write_table(rows: Sequence[Row], model: type[Row]) -> str:
    """Write a study's table as CSV: the required columns, and the others that some row fills."""
    cells = [row.cells() for row in rows]
    return write_cells(columns_for(cells, model), cells)


def write_cells(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """Write CSV from cells by their column's name."""
    return write_rows(columns, ([row.get(column) for column in columns] for row in rows))


def write_rows(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, float_text: Callable[[float], str] = number_text
) -> str:
    """Write CSV. Text that a spreadsheet would run gets a leading apostrophe, which the reader takes off again."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return float_text(value)
        text = "" if value is None else str(value)
        return f"'{text}" if FORMULA.match(text) else text

    file = io.StringIO()
    csv.writer(file, lineterminator="\r\n").writerows(map(cell, row) for row in (columns, *rows))
    return file.getvalue()


def encode_csv(text: str) -> bytes:
    """Encode results so that Excel shows their accents. Plain ASCII goes without the mark, which trips up scripts."""
    return text.encode("ascii" if text.isascii() else EXCEL_UTF8)


def write_workbook(sheets: Iterable[tuple[str, Sequence[SheetColumn]]], *, wrap_headings: bool = False) -> bytes:
    """Write XLSX from each sheet's title and columns, with numbers as numbers and text as text."""
    from openpyxl import Workbook  # slow to import, and most tables are CSV
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.active)
    for title, columns in sheets:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for across, column in enumerate(columns, 1):
            for down, value in enumerate((column.heading, *column.values), 1):
                cell = sheet.cell(down, across)
                if isinstance(value, str):
                    cell.value = NOT_IN_XML.sub("", value)
                    cell.data_type = "s"  # or else text that starts with = is a formula
                else:
                    cell.value, cell.number_format = value, column.number_format
            heading = sheet.cell(1, across)
            heading.font = Font(bold=True)
            if wrap_headings:
                heading.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.column_dimensions[heading.column_letter].width = column.width
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()

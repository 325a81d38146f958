"""The cells of an Excel workbook, as text."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from ecoroute_core.study.tables.numbers import number_text
from ecoroute_core.support.archives import open_archive
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import MAX_TEXT_MB

EXCEL_ROWS = 2**20
# A formula that no spreadsheet has worked out yet, as programs write them. It would read as an empty cell.
_NO_RESULT = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def worksheets(content: bytes, file_name: str) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Give the name and rows of each sheet that is not hidden. Links to other files are not followed."""
    import openpyxl  # slow to import, and most tables are CSV

    with open_archive(content, file_name, MAX_TEXT_MB) as archive:
        for name in archive.namelist():
            if "worksheets/" in name and (match := _NO_RESULT.search(archive.read(name))):
                raise InputError(
                    f"{file_name}, cell {match[1].decode()}: its formula has no result yet. "
                    "Open the file in a spreadsheet and save it."
                )
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # noqa: BLE001 (openpyxl has no error class for a damaged file)
        raise _damaged(file_name, error) from None
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _rows(sheet, file_name)


def cell_text(value: Any) -> str:
    """Write a spreadsheet's or a GIS's value as a person would type it."""
    if value is None or value != value:  # noqa: PLR0124, RUF100 (NaN)
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return number_text(value)
    if isinstance(value, datetime.datetime) and value.year in (1899, 1900, 1904):  # a time past midnight
        value -= datetime.datetime(*((1904, 1, 1) if value.year == 1904 else (1899, 12, 31)))  # noqa: DTZ001
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min  # noqa: DTZ901
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(value).replace("\0", "").encode("utf-8", "replace").decode()


def _rows(sheet: Any, file_name: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # many programs write a wrong size
    try:
        for _, row in zip(range(EXCEL_ROWS), sheet.iter_rows(), strict=False):
            yield [_shown(cell) for cell in row]
    except Exception as error:  # noqa: BLE001
        raise _damaged(file_name, error) from None


def _shown(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):  # an id such as 007
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)


def _damaged(file_name: str, error: Exception) -> InputError:
    return InputError(f"{file_name}: cannot be read as an Excel workbook ({error}). Save it as .xlsx or .csv.")

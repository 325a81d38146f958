"""From a CSV file or a workbook to a table of text cells. Every table that a user gives is read here."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from ecoroute_core.study.tables.numbers import UNITS, Exact, changes_scale, is_unit, parse_number, unit_text
from ecoroute_core.study.tables.workbooks import worksheets
from ecoroute_core.support.encodings import decode
from ecoroute_core.support.errors import InputError, suggestion

MAX_TABLE_MB = 50
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_TITLE_ROWS = 50
# A spreadsheet runs a cell that starts like this. A leading apostrophe stops it, and reading takes that off again.
FORMULA = re.compile(r"'*(?:\s*[=@]|[\t\r]|\s*[+-](?![\d.]+$))")
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|gesamt|totaal|totale|suma|razem|итого|合計|合计|總計|总计")
Lines: TypeAlias = dict[int, list[str]]
Score: TypeAlias = Callable[[list[str]], int]


@dataclass
class Table:
    """Named columns, and the rows under them that are not blank, by their number in a spreadsheet."""

    file_name: str
    columns: list[str]
    rows: Lines
    header_row: int = 1
    separator: str = ","
    remarks: list[str] = field(default_factory=list)  # what the reader assumed or left out

    def cells(self, index: int) -> list[str]:
        """Return the filled cells of a column."""
        return [line[index] for line in self.rows.values() if index < len(line) and line[index]]


def sheet_of(
    content: bytes, file_name: str, score: Score, *, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Read the table under the row that looks most like a header to `score`."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file_name}: this is an old or locked Excel file. Save it as .xlsx or .csv.")
    if content.startswith(b"PK\x03\x04"):
        table = _from_workbook(content, file_name, score, sheet)
    else:
        text, remark = decode(content, file_name, encoding)
        table = _from_text(text, file_name, score)
        table.remarks += filter(None, [remark])
    _absorb_units(table)
    _drop_total(table)
    return table


def tidy(cell: str) -> str:
    """Trim a cell, and take off the apostrophe that the writer puts before a formula."""
    if not cell or isinstance(cell, Exact):
        return cell
    cell = cell.strip().strip("\ufeff\u200b").strip()
    return cell[1:].strip() if cell.startswith("'") and FORMULA.match(cell) else cell


def limited(rows: Iterable[list[str]], file_name: str) -> Lines:
    """Keep the filled rows by their number from 1, up to the limits."""
    lines: Lines = {}
    for number, row in enumerate(rows, 1):
        if any(row) and any(cells := [tidy(cell) for cell in row]):
            if any(cells[MAX_COLUMNS:]):
                raise InputError(f"{file_name}, row {number}: it has over {MAX_COLUMNS} columns. Remove some.")
            lines[number] = cells[:MAX_COLUMNS]
            if len(lines) > MAX_ROWS + 1:
                raise InputError(f"{file_name}: it has more than {MAX_ROWS:,} rows. Split it by district or day.")
    return lines


def _header(lines: Lines, score: Score) -> tuple[tuple[int, int], int]:
    """Rate the likeliest header, by `score` and then by width, and give its number."""
    top = islice(lines.items(), MAX_TITLE_ROWS)
    ratings = [((score(line), sum(map(bool, line))), number) for number, line in top]
    return max(ratings, key=lambda rated: (rated[0][0] or rated[0][1] / 1000, -rated[1]), default=((0, 0), 0))


def _table(lines: Lines, file_name: str, score: Score) -> Table:
    _, header_row = _header(lines, score)
    if not header_row:
        raise InputError(f"{file_name}: it is empty. It needs a row of column names, and rows under it.")
    rows = {number: line for number, line in lines.items() if number > header_row and line != lines[header_row]}
    table = Table(file_name, lines[header_row], rows, header_row)
    if repeats := [str(number) for number in lines if number > header_row and number not in rows]:
        table.remarks.append(f"The column names are repeated in row {', '.join(repeats)}, which was left out.")
    return table


def _from_text(text: str, file_name: str, score: Score) -> Table:
    if text.count("\n") > MAX_ROWS * 6:  # beyond even the empty rows that a spreadsheet can leave
        raise InputError(f"{file_name}: it has more than {MAX_ROWS:,} rows. Split it by district or day.")

    def rating(separator: str) -> tuple[int, int]:
        start = islice(_split(text[:100_000], separator, file_name, strict=False), 4 * MAX_TITLE_ROWS)
        return _header({number: list(map(tidy, row)) for number, row in enumerate(start, 1) if any(row)}, score)[0]

    separator = max(",;\t|", key=rating)
    try:
        lines = limited(_split(text, separator, file_name, strict=True), file_name)
    except InputError:
        # Text after a closing quotation mark is harmless, unless an open one has swallowed the next rows.
        loose = list(_split(text, separator, file_name, strict=False))
        if any("\n" in cell or "\r" in cell for row in loose for cell in row):
            raise
        lines = limited(loose, file_name)
    table = _table(lines, file_name, score)
    table.separator = separator
    return table


def _split(text: str, separator: str, file_name: str, *, strict: bool) -> Iterator[list[str]]:
    number = 0
    try:
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict):
            number += 1
            yield row
    except csv.Error as error:
        cause = "a cell is too long, or " if "limit" in str(error) else ""
        raise InputError(f"{file_name}, row {number + 1}: {cause}a quotation mark is not closed. Mend it.") from None


def _from_workbook(content: bytes, file_name: str, score: Score, sheet: str | None) -> Table:
    sheets = {name: limited(rows, file_name) for name, rows in worksheets(content, file_name)}
    if sheet is None:
        ratings = {name: _header(lines, score)[0] for name, lines in sheets.items() if lines}
        best = max(ratings.values(), default=(0, 0))
        likely = [name for name, rating in ratings.items() if (rating[0] == best[0] if best[0] else rating == best)]
        if len(likely) > 1:
            raise SeveralSheetsError(file_name, likely)
        sheet = likely[0] if likely else ""
    elif sheet not in sheets:
        raise InputError(f"{file_name}: there is no sheet '{sheet}'. {suggestion(sheet, sheets)}")
    table = _table(sheets.get(sheet, {}), file_name, score)
    table.separator = ""
    if others := [name for name, lines in sheets.items() if lines and name != sheet]:
        table.remarks.append(f"The sheet '{sheet}' was read, and not: {', '.join(others)}.")
    return table


class SeveralSheetsError(InputError):
    """A file with more than one sheet or layer that could be meant."""

    def __init__(self, file_name: str, names: list[str]) -> None:
        super().__init__(
            f"{file_name}: it has several sheets or layers: {', '.join(names)}. "
            "Keep one, or when importing sites choose it with --sheet."
        )
        self.names = names


def _absorb_units(table: Table) -> None:
    """Make a row of units under the header part of the column names."""
    number, line = next(iter(table.rows.items()), (0, []))
    units = list(map(unit_text, line))
    filled = [unit for unit in units if unit not in ("", "-")]
    bracketed = all(cell[0] + cell[-1] in ("()", "[]", "--") for cell in line if cell)
    # A first cell such as `truck` or `a` may be a name. Then the rest must leave no doubt.
    first_is_blank = not "".join(units[:1]).strip("-°") or units[0] in ("unit", "units", "text")
    sure = [unit for unit in filled if unit in UNITS or re.search(r"[/:°]|^deg", unit)]
    if filled and (bracketed or (all(map(is_unit, filled)) and len(sure) >= (1 if first_is_blank else 2))):
        for index, (name, unit) in enumerate(zip(table.columns, units, strict=False)):
            if changes_scale(unit) and unit not in re.split(r"[\W_]+", name.lower()):
                table.columns[index] = f"{name} ({unit})"
        del table.rows[number]
        table.remarks.append(f"Row {number} was read as the units of the columns.")


def _drop_total(table: Table) -> None:
    """Leave out a last row that is called a total, and holds nothing but sums."""
    number, line = next(reversed(table.rows.items()), (0, [""]))
    label, *figures = [(index, cell) for index, cell in enumerate(line) if cell] or [(0, "")]
    if len(table.rows) < 3 or not figures or not _TOTAL.fullmatch(label[1].lower().rstrip(":")):
        return
    try:
        columns = [[parse_number(cell, "either") for cell in table.cells(index)] for index, _ in figures]
    except ValueError:
        return
    if all(len(values) > 1 and values[-1] != 0 and _is_sum(values) for values in columns):
        del table.rows[number]
        table.remarks.append(f"Row {number} holds totals, and was left out.")


def _is_sum(values: list[float]) -> bool:
    return math.isclose(sum(values[:-1]), values[-1], rel_tol=1e-3)

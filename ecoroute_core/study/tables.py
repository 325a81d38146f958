"""Reading and writing a study's CSV tables."""

import csv
import io
import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from ecoroute_core.study.rows import Row
from ecoroute_core.study.validating import validated
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_text

AnyRow = TypeVar("AnyRow", bound=Row)
# A spreadsheet runs a cell that starts like this. A leading apostrophe stops it, and reading takes that off again.
_FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.]+$))")


def read_table(path: Path, model: type[AnyRow]) -> dict[int, AnyRow]:
    """Read a table into rows by their number in a spreadsheet, or raise all its faults at once."""
    lines, separator = _split(path, model)
    header_number, typed_header = next(iter(lines.items()))
    header = _columns(typed_header, model, f"{path.name}, row {header_number}")
    numeric = {name for name, field in model.model_fields.items() if "float" in str(field.annotation)}
    rows, problems = {}, list[str]()
    for number, line in list(lines.items())[1:]:
        place = f"{path.name}, row {number}"
        try:
            cells = _cells(header, line, place)
            if separator != ",":
                cells |= {name: _with_decimal_point(cells[name], name, place) for name in numeric & cells.keys()}
            rows[number] = validated(model, cells, place)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return rows


def write_table(rows: Sequence[Row], model: type[Row]) -> str:
    """Write the required columns, and the others that some row fills."""
    cells = [row.cells() for row in rows]
    filled = dict.fromkeys(column for row in cells for column in row)
    known = [name for name, field in model.model_fields.items() if field.is_required() or name in filled]
    columns = list(dict.fromkeys([*known, *filled]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(map(_as_cell, columns))
    writer.writerows([_as_cell(row.get(column, "")) for column in columns] for row in cells)
    return text.getvalue()


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return f"'{value}" if _FORMULA.match(str(value)) else str(value)


def _as_text(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _required(model: type[Row]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


def _split(path: Path, model: type[Row]) -> tuple[dict[int, list[str]], str]:
    """Find the separator and the header row, and return the rows from there on that are not blank."""
    text = read_text(path)
    trouble = ""
    for separator in ",;\t":
        lines: dict[int, list[str]] = {}
        number = 0
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for number, line in enumerate(reader, 1):
                cells = [_as_text(cell) for cell in line]
                if any(cells) if lines else {cell.lower() for cell in cells} & set(_required(model)):
                    lines[number] = cells
        except csv.Error:
            trouble = f"{path.name}, row {number + 1}: a quotation mark is not closed, or is out of place. Mend it."
            if lines:
                break
        else:
            if lines:
                return lines, separator
    raise InputError(trouble or f"{path.name}: no header row found. It needs: {', '.join(_required(model))}.")


def _columns(typed: list[str], model: type[Row], place: str) -> list[str]:
    known = [name for name, field in model.model_fields.items() if not field.exclude]
    header = [plain if (plain := re.sub(r"\s+", "_", name.lower())) in known else name for name in typed]
    absent = [name for name in known if name not in header]
    problems = [f"{place}: the column '{name}' is missing. Add it." for name in _required(model) if name in absent]
    for name in filter(None, dict.fromkeys(header)):
        if header.count(name) > 1:
            problems.append(f"{place}: there are two columns named '{name}'. Keep one.")
        elif name not in known and (meant := _meant(name.lower(), absent)):
            problems.append(
                f"{place}, column {name}: there is no such column. Did you mean '{meant}'? "
                f"If it is a column of your own, add an empty '{meant}' column beside it."
            )
    if problems:
        raise InputError(*problems)
    return header


def _meant(name: str, absent: list[str]) -> str | None:
    without_unit = [column for column in absent if column.rpartition("_")[0] == name]
    return next(iter(without_unit or get_close_matches(name, absent, n=1, cutoff=0.8)), None)


def _cells(header: list[str], line: list[str], place: str) -> dict[str, str]:
    if stray := [cell for index, cell in enumerate(line) if cell and not any(header[index : index + 1])]:
        raise InputError(f"{place}: '{stray[0]}' is under no column. Name the column, or quote text that has commas.")
    return {column: cell for column, cell in zip(header, line, strict=False) if cell}


def _with_decimal_point(cell: str, column: str, place: str) -> str:
    if column.startswith(("weight", "payload", "fixed")) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        raise InputError(f"{place}, column {column}: '{cell}' can be read two ways. Leave out thousands separators.")
    return cell.replace(",", ".")

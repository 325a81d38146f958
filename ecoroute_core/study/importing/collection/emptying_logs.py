"""Reading a log of emptyings: a bin and a time in each row, and perhaps a weight, a volume or how full it was."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from ecoroute_core.study.importing.column_matcher import amount_columns
from ecoroute_core.study.importing.findings import Findings
from ecoroute_core.study.importing.log_columns import column_cells, log_column, log_score, read_times, time_columns
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.tables.columns import Meaning, meaning_of, number_readers, words_of
from ecoroute_core.study.tables.numbers import AmbiguousNumberError
from ecoroute_core.study.tables.reader import Table, sheet_of
from ecoroute_core.study.tables.timestamps import NO_DATE
from ecoroute_core.support.errors import InputError, suggestion

LEVEL = "level"
FIELDS = ("id", "time", LEVEL)  # that `--column` takes, besides a weight or a volume with its unit
_LEVEL_WORD = re.compile(
    r"fill\w*|level|full(ness)?|percent\w*|pct|full(stand|grad)|vulgraad|vulling|nivel|llenado|enchimento|niveau"
    r"|remplissage|livello|riempimento|tayttoaste|заполнен\w+"
)


class Emptying(NamedTuple):
    """One row of a log."""

    site: str
    time: datetime.datetime
    amounts: Mapping[str, float]  # `weight_kg`, `volume_m3` and the `level` as a share of full, where given


def read_emptyings(
    content: bytes, file_name: str, ids: Collection[str], chosen: Mapping[str, str], findings: Findings
) -> list[Emptying]:
    """Return the rows that name one of some sites, in order of time. `chosen` names columns by their field."""
    table = sheet_of(content, file_name, log_score)
    named = _chosen(table, chosen)
    # An accent may be stored with its letter or after it, and looks the same.
    spellings = {unicodedata.normalize(form, name): name for form in ("NFC", "NFD") for name in sorted(ids)}
    spellings |= {name: name for name in ids}
    site = named.get(Meaning("id"), _site_column(table, spellings))
    if site is None:
        raise InputError(f"{file_name}: no column holds the ids of the study's sites. Name it: --column id=NAME.")
    if not (timed := time_columns(table, {site}, named.get(Meaning("time")))):
        raise InputError(f"{file_name}: no column holds dates such as 2026-05-04. Name it: --column time=NAME.")
    times, remark = read_times(table, timed)
    readers = _amount_readers(table, named, {site, *timed}, findings)
    used = [f"bins from '{table.columns[site]}'", f"dates from '{table.columns[timed[0]]}'"]
    used += [f"{field} from '{table.columns[index]}'" for field, (index, _) in readers.items()]
    for text in filter(None, (*table.remarks, remark, f"Read: {', '.join(used)}.")):
        findings.add("assumed", text)
    emptyings = []
    for (row, line), name, time in zip(table.rows.items(), column_cells(table, site), times, strict=True):
        if name not in spellings:
            findings.add("skipped", "its bin is no site of the study", row)
        elif not time or time.date() == NO_DATE.date():
            findings.add("skipped", "it has no date that can be read", row)
        else:
            amounts = _amounts(table, row, line, readers, findings)
            emptyings.append(Emptying(spellings[name], time.replace(tzinfo=None), amounts))
    return sorted(emptyings, key=lambda emptying: emptying.time)


def _chosen(table: Table, chosen: Mapping[str, str]) -> dict[Meaning, int]:
    named, by_words = {}, {tuple(words_of(name)): index for index, name in enumerate(table.columns)}
    for field, name in chosen.items():
        meaning = Meaning(field) if field in FIELDS else meaning_of(field, Site)
        if not meaning or meaning.field not in (*FIELDS, "weight_kg", "volume_m3"):
            raise InputError(f"--column {field}: give one of {', '.join(FIELDS)}, weight_kg, weight_t or volume_l.")
        if tuple(words_of(name)) not in by_words:
            raise InputError(f"{table.file_name}: there is no column '{name}'. {suggestion(name, table.columns)}")
        named[meaning] = by_words[tuple(words_of(name))]
    return named


def _site_column(table: Table, ids: Collection[str]) -> int | None:
    """Go by the name if it says so, since a log's own row numbers can look like the ids of sites."""
    hits = {index: sum(cell in ids for cell in table.cells(index)) for index in range(len(table.columns))}
    named = log_column("stop", table.columns)
    best = named if named is not None and hits[named] else max(hits, key=hits.__getitem__, default=None)
    return best if best is not None and hits[best] else None


_Readers = dict[str, tuple[int, Callable[[str], float]]]  # by field: the column, and how to read its cells


def _amount_readers(table: Table, named: Mapping[Meaning, int], taken: set[int], findings: Findings) -> _Readers:
    meanings = {index: meaning for meaning, index in named.items() if meaning.field not in ("id", "time")}
    free = {index: name for index, name in enumerate(table.columns) if index not in taken and table.cells(index)}
    for index, name in free.items() if not meanings else ():
        if "%" in name or any(map(_LEVEL_WORD.fullmatch, words_of(name))):
            meanings[index] = Meaning(LEVEL)
            break
    for field in ("weight_kg", "volume_m3") if len(meanings) <= 1 and not set(meanings) & set(named.values()) else ():
        usable, doubtful = amount_columns(table, {index: free[index] for index in free if index not in meanings}, field)
        if len(usable) == 1:
            meanings |= usable
        elif names := [table.columns[index] for index in usable or doubtful]:
            findings.add("doubtful", f'{", ".join(names)} was not used. Give its unit: --column "{field}={names[0]}".')
    numbers = number_readers(table, meanings, Site, foreign=True)
    return {
        meaning.field: (index, numbers.get(index) or _level_reader(table, index, findings))
        for index, meaning in meanings.items()
    }


def _level_reader(table: Table, index: int, findings: Findings) -> Callable[[str], float]:
    def number(cell: str) -> float:
        if not re.fullmatch(r"\d+(?:[.,]\d+)? ?%?", cell):
            raise ValueError(cell)
        return float(cell.rstrip("% ").replace(",", "."))

    cells = table.cells(index)
    are_shares = not any("%" in cell or re.match(r"[2-9]|\d\d", cell) for cell in cells)
    findings.add("assumed", f"In '{table.columns[index]}', a full bin is {1 if are_shares else 100}.")
    return lambda cell: number(cell) / (1 if are_shares else 100)


def _amounts(table: Table, row: int, line: list[str], readers: _Readers, findings: Findings) -> dict[str, float]:
    amounts = {}
    for field, (index, read) in readers.items():
        if not (cell := line[index] if index < len(line) else ""):
            continue
        try:
            amount = read(cell)
        except AmbiguousNumberError:
            raise InputError(
                f"{table.file_name}, row {row}, column {table.columns[index]}: '{cell}' can be read two ways. "
                "Write it without a mark for thousands."
            ) from None
        except ValueError:
            amount = -1
        if amount < 0:
            findings.add("changed", f"its {field} is no amount, so only its date counts", row)
        else:
            amounts[field] = amount
    return amounts

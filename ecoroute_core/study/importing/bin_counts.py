"""Sites with several bins, for which a file gives the size of one."""

import re
from collections.abc import Mapping

from ecoroute_core.study.importing.vocabulary import counts_bins
from ecoroute_core.study.tables.columns import Meaning, words_of
from ecoroute_core.study.tables.reader import Table
from ecoroute_core.support.errors import InputError, suggestion

COUNT = "count"  # as `--column` takes it
_TIMES = re.compile(r"(\d{1,3}) ?[x×*х] ?(\d.*)", re.IGNORECASE)
_WHOLE = re.compile(r"(\d{1,3})(?:[.,]00?)?(?: ?(?:x|pcs|stk|шт)\.?)?", re.IGNORECASE)


def split_count(cell: str) -> tuple[int | None, str]:
    """Split a cell such as `3 x 240 L`. Any other has no count."""
    return (int(match[1]), match[2]) if (match := _TIMES.fullmatch(cell)) else (None, cell)


def count_in(cell: str) -> int | None:
    """Read a number of bins."""
    return int(match[1]) if (match := _WHOLE.fullmatch(cell)) else None


def count_column(table: Table, meanings: Mapping[int, Meaning], chosen: str | None) -> int | None:
    """Find the column with the number of bins at each site. `chosen` names it, or is empty for none."""
    if chosen:
        if named := [index for index, name in enumerate(table.columns) if words_of(name) == words_of(chosen)]:
            return named[0]
        raise InputError(f"{table.file_name}: there is no column '{chosen}'. {suggestion(chosen, table.columns)}")
    for index, name in enumerate(table.columns if chosen is None else ()):
        is_free = index not in meanings or meanings[index].field == "bins"
        if is_free and counts_bins(name):
            cells = table.cells(index)
            if sum(count_in(cell) is not None for cell in cells) > len(cells) / 2:
                return index
    return None

"""Turning a bin file into sites, with an account of every row that was skipped or changed."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from pydantic import ValidationError

from ecoroute_core.study.importing.amounts import AMOUNTS, check_size, count_bins
from ecoroute_core.study.importing.assumptions import assume, lacking
from ecoroute_core.study.importing.bin_counts import COUNT, count_column, split_count
from ecoroute_core.study.importing.column_matcher import POSITION_FIELDS, match_columns
from ecoroute_core.study.importing.findings import Finding, Findings
from ecoroute_core.study.importing.gis import Source
from ecoroute_core.study.importing.positions import choose_system, extent_of, locate, read_points
from ecoroute_core.study.importing.systems import Box, named_system
from ecoroute_core.study.schema.formats import FORMAT_2_COLUMNS
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.tables.columns import Meaning, fields_of, meaning_of, number_readers, probably_meant
from ecoroute_core.study.tables.numbers import AmbiguousNumberError
from ecoroute_core.study.tables.reader import Table
from ecoroute_core.study.tables.records import parse_table
from ecoroute_core.study.tables.workbooks import cell_text
from ecoroute_core.support.errors import InputError

POSITION_DECIMALS = 8  # about a millimetre


@dataclass(frozen=True)
class Choices:
    """What the user says about a bin file, and what the study that it is meant for holds."""

    columns: Mapping[str, str] = field(default_factory=dict)  # as `match_columns` takes them
    crs: str | None = None
    swap: bool = False
    decimal_mark: str | None = None
    fill: Mapping[str, str] = field(default_factory=dict)  # cells for the rows that leave them empty
    streets: Box | None = None
    taken_ids: Collection[str] = ()
    assume: bool = False  # a service time and a weight by container size, where there is none


@dataclass(frozen=True)
class Imported:
    """The sites of a bin file, and how they came about."""

    sites: tuple[Site, ...]
    rows_read: int
    columns: dict[str, Meaning]  # by their name in the file
    findings: list[Finding]
    extent: str


def import_sites(source: Source, choices: Choices) -> Imported:
    """Make sites of a file's rows, or raise an `InputError` that says what only the user can settle."""
    table, findings = source.table, Findings()
    if not table.rows:
        raise InputError(f"{table.file_name}: there are no rows under the column names.")
    prefer_grid = bool(choices.crs and named_system(choices.crs).is_projected)
    named = {name: column for name, column in choices.columns.items() if name != COUNT}
    meanings, remarks = match_columns(source, named, prefer_grid=prefer_grid)
    count_index = count_column(table, meanings, choices.columns.get(COUNT))
    for remark in (*table.remarks, *remarks):
        findings.add("assumed", remark)
    rows, lonlat = _positions(source, meanings, choices, findings)
    cells = _cells(table, rows, meanings, count_index, choices, findings)
    counts = count_bins(table, meanings, count_index, cells, findings, chosen=bool(choices.columns.get(COUNT)))
    _complete(cells, counts, choices, findings)
    ids = _unique_ids([cells[row].get("id") for row in rows], rows, choices.taken_ids, findings)
    sites = tuple(
        _site({**cells[row], "id": name, "lat": lat, "lon": lon}, row, findings)
        for row, name, (lon, lat) in zip(rows, ids, lonlat, strict=True)
    )
    if not any(site.volume_m3 or site.weight_kg for site in sites):
        findings.add("doubtful", "No site has a volume or a weight, so trucks will never fill up.")
    if any(site.priority for site in sites):
        findings.add("assumed", 'A higher priority comes first. If 1 is your highest, add --column "priority=".')
    if later := [name for name in FORMAT_2_COLUMNS[Site] if any(name in site.model_fields_set for site in sites)]:
        findings.add("assumed", f"Only a study with format = 2 in its study.toml reads {' and '.join(later)}.")
    columns = {table.columns[index]: meaning for index, meaning in sorted(meanings.items())}
    return Imported(sites, len(table.rows), columns, findings.listed(), extent_of(np.array(lonlat)))


def _positions(
    source: Source, meanings: Mapping[int, Meaning], choices: Choices, findings: Findings
) -> tuple[list[int], list[list[float]]]:
    table = source.table
    column_of = {meaning.field: index for index, meaning in meanings.items()}
    points, stated = read_points(table, column_of, findings)
    if blanks := [row for row, pair in points if pair == (0, 0) or not np.isfinite(pair).all()]:
        findings.add("skipped", "the position is 0, 0 or not a number, which stands for none", *blanks)
        points = [(row, pair) for row, pair in points if pair != (0, 0) and np.isfinite(pair).all()]
    if not points:
        faults = [f"Row {finding.rows[0]}: {finding.text}." for finding in findings.listed() if finding.rows]
        raise InputError(f"{table.file_name}: no row has a position that can be read.", *faults[:5])
    rows, pairs = np.array([row for row, _ in points]), np.array([pair for _, pair in points])
    stated = source.crs if source.has_shapes and column_of.get("position") == 0 else stated
    crs = choose_system(pairs, choices.crs, stated, choices.streets, table.file_name, named_degrees="lat" in column_of)
    if crs.is_projected or choices.crs:
        findings.add("assumed", f"Positions were converted from {crs.name}, as {'asked' if choices.crs else 'stated'}.")
    elif "x" in column_of:
        findings.add("assumed", "x and y were read as longitude and latitude.")
    lonlat = locate(pairs, rows, crs, choices.streets, findings, swap=choices.swap)
    kept = ~np.isnan(lonlat[:, 0])
    return rows[kept].tolist(), lonlat[kept].round(POSITION_DECIMALS).tolist()


def _cells(
    table: Table,
    rows: list[int],
    meanings: Mapping[int, Meaning],
    count_index: int | None,
    choices: Choices,
    findings: Findings,
) -> dict[int, dict[str, Any]]:
    """Read all but the positions. Columns that mean nothing to EcoRoute are carried along."""
    used = {index: meaning for index, meaning in meanings.items() if meaning.field not in POSITION_FIELDS}
    readers = number_readers(table, used, Site, choices.decimal_mark, foreign=True)
    header = _own_names(table, meanings, count_index) | {index: meaning.field for index, meaning in used.items()}
    read: dict[int, dict[str, Any]] = {}
    ambiguous = []
    for row in dict.fromkeys(rows):
        read[row] = cells = dict[str, Any]()
        for index, cell in enumerate(table.rows[row]):
            try:
                if cell and header.get(index) in AMOUNTS:
                    cells[header[index]] = readers[index](split_count(cell)[1])
                elif cell and index in header:
                    cells[header[index]] = readers[index](cell) if index in readers else str(cell)
            except AmbiguousNumberError:
                ambiguous.append(
                    f"{table.file_name}, row {row}, column {table.columns[index]}: '{cell}' can be read two ways. "
                    "Say whether the point or the comma marks decimals, with --decimal-mark."
                )
            except ValueError:
                cells.setdefault(f"source_{header[index]}", str(cell))
                findings.add("changed", f"{header[index]} was left empty, since '{cell[:60]}' is not a number", row)
        if table.separator and any(table.rows[row][len(table.columns) :]):
            findings.add("doubtful", "it has more cells than there are columns, so some may have slipped", row)
    if ambiguous:
        raise InputError(*ambiguous)
    return read


def _complete(
    cells: Mapping[int, dict[str, Any]], counts: Mapping[int, int], choices: Choices, findings: Findings
) -> None:
    """Fill the empty cells as asked, and offer figures for those that still are."""
    fill = _fill_cells(choices.fill)
    for name, value in fill.items():
        each = " for each bin" * (name in AMOUNTS and max(counts.values()) > 1)
        findings.add("assumed", f"Where the file gives none, {name} is {value}{each}, as asked.")
    for row, site in cells.items():
        for name, value in fill.items():
            site.setdefault(name, round(value * counts[row], 9) if name in AMOUNTS else value)
        if counts[row] > 1:
            site["bins"] = counts[row]
        check_size(site, counts[row], row, findings)
        if choices.assume:
            assume(site, counts[row], findings)
    empty = Counter(name for site in cells.values() for name in lacking(site))
    if empty:
        words = {"service_min": "no service time", "weight_kg": "no weight"}
        said = " and ".join(f"{words[name]} ({number:,} of {len(cells):,})" for name, number in empty.items())
        findings.add(
            "doubtful",
            f"Sites have {said}, which counts as 0. "
            "Add --assume for figures by container size, or give your own with --fill.",
        )


def _fill_cells(typed: Mapping[str, str]) -> dict[str, Any]:
    if not typed:
        return {}
    table = Table("--fill", ["id", *typed], {1: ["-", *typed.values()]})
    sites, problems = parse_table(table, Site)
    if problems:
        raise InputError(*(problem.replace(", row 1", "") for problem in problems))
    return {name: value for name, value in sites[1].cells().items() if name != "id"}


def _own_names(table: Table, meanings: Collection[int], count_index: int | None) -> dict[int, str]:
    """Name the columns that are carried along, so that none is taken for a column of `sites.csv`."""
    names: dict[int, str] = {}
    for index in range(max(map(len, table.rows.values()))):
        if index not in meanings:
            name = "".join(table.columns[index : index + 1]) or f"column_{index + 1}"
            if index == count_index:  # or importing the result would multiply by it again
                name = f"source_{name}"
            while meaning_of(name, Site) or probably_meant(name, fields_of(Site)) or name in names.values():
                name = f"source_{name}"
            names[index] = name
    return names


def _unique_ids(typed: list[str | None], rows: list[int], taken: Collection[str], findings: Findings) -> list[str]:
    if not (has_ids := any(typed)):
        findings.add("assumed", "No column holds ids, so the sites are numbered in the file's order.")
    reserved, used, ids = {*typed, *taken}, set(taken), []
    copies: dict[str, count[int]] = {}
    for number, (given, row) in enumerate(zip(typed, rows, strict=True), 1):
        name = stem = given or str(number)
        if name in (used if given else reserved):
            while name in reserved:
                name = f"{stem}-{next(copies.setdefault(stem, count(2)))}"
        if given and name != given:
            findings.add("changed", f"the id '{given}' is already used, so it became '{name}'", row)
        elif not given and has_ids:
            findings.add("changed", f"it has no id, so it became '{name}'", row)
        reserved.add(name)
        used.add(name)
        ids.append(name)
    return ids


def _site(cells: dict[str, Any], row: int, findings: Findings) -> Site:
    """Make a site. A bin is never dropped for a cell that is not its position."""
    while True:
        try:
            return Site.model_validate(cells)
        except ValidationError as error:
            named = [str(fault["loc"][0]) for fault in error.errors() if fault["loc"]]
            # The one rule between a site's cells is about the range of its weight.
            faulty = named or [name for name in cells if name.startswith("weight_kg_")]
            if not faulty:
                raise
            for name in dict.fromkeys(faulty):
                typed = cell_text(cells.pop(name))
                cells.setdefault(f"source_{name}", str(typed))
                findings.add("changed", f"{name} was left empty, since '{typed}' does not suit it", row)

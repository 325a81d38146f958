"""GPS fixes from a table, with whatever names and spellings its tracker uses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ecoroute_core.analysis.traces.fixes import Fix, Log
from ecoroute_core.study.importing import systems
from ecoroute_core.study.importing.column_matcher import POSITION_FIELDS, position_columns
from ecoroute_core.study.importing.findings import Findings
from ecoroute_core.study.importing.gis import Source
from ecoroute_core.study.importing.log_columns import column_cells, log_column, log_score, read_times, time_columns
from ecoroute_core.study.importing.positions import choose_system, read_points
from ecoroute_core.study.importing.vocabulary import header_score
from ecoroute_core.study.tables.columns import words_of
from ecoroute_core.study.tables.reader import Table, sheet_of
from ecoroute_core.support.errors import InputError, suggestion
from ecoroute_core.support.files import read_bytes

FIELDS = ("vehicle", "type", "time", "date", *POSITION_FIELDS)
MIN_FIXES_PER_VEHICLE = 3
ZIGZAG_SHARE = 0.6  # a column that cuts the distance to less than this has untangled several vehicles


def table_logs(path: Path, chosen: Mapping[str, str], crs: str | None, remarks: list[str]) -> tuple[list[Log], int]:
    """Return a log for each vehicle, and the number of rows. `chosen` names the column for some of `FIELDS`."""
    table = sheet_of(read_bytes(path), path.name, lambda names: _score(names, chosen))
    named = _chosen_columns(table, chosen)
    places = {field: index for field, index in named.items() if field in POSITION_FIELDS and index is not None}
    on_grid = bool(crs and systems.named_system(crs).is_projected)
    found = {field: index for index, field in position_columns(Source(table), prefer_grid=on_grid).items()}
    places = found | places if places.keys() <= found.keys() else places
    vehicle, kind = (named.get(role, log_column(role, table.columns)) for role in ("vehicle", "type"))
    timed = time_columns(table, {vehicle, kind, *places.values()}, named.get("time"), named.get("date"))
    if not timed:
        raise InputError(
            f"{path.name}, row {table.header_row}: there is no column time. Name it with --column time=NAME. "
            f"It has: {', '.join(filter(None, table.columns[:40]))}."
        )
    times, remark = read_times(table, timed)
    lonlat = _positions(table, places, crs, remarks)
    remarks += [f"{path.name}: {text}" for text in (*table.remarks, remark) if text]
    fixes = [
        Fix(name, time, *lonlat[row]) if time and row in lonlat else None
        for row, time, name in zip(table.rows, times, column_cells(table, kind), strict=True)
    ]
    logs = _logs(path, fixes, column_cells(table, vehicle))
    if logs and "vehicle" not in named and (vehicle is None or any(log.first_clash() for log in logs)):
        for index in sorted(set(range(len(table.columns))) - {vehicle, *timed, *places.values()}):
            if _untangles(parted := _logs(path, fixes, column_cells(table, index)), logs):
                remarks.append(f"{path.name}: the column '{table.columns[index]}' was taken to name the vehicles.")
                return parted, len(table.rows)
    return logs, len(table.rows)


def _score(names: Sequence[str], chosen: Mapping[str, str]) -> int:
    typed = [words_of(name) for name in chosen.values() if name]
    return header_score(names) + log_score(names) + 3 * sum(words_of(name) in typed for name in names)


def _chosen_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int | None]:
    by_words = {tuple(words_of(name)): index for index, name in enumerate(table.columns) if name}
    for field, name in chosen.items():
        if field not in FIELDS:
            raise InputError(f"--column {field}: traces have no such column. {suggestion(field, FIELDS)}")
        if name and tuple(words_of(name)) not in by_words:
            raise InputError(f"{table.file_name}: there is no column '{name}'. {suggestion(name, table.columns)}")
    return {field: by_words.get(tuple(words_of(name))) if name else None for field, name in chosen.items()}


def _positions(table: Table, places: Mapping[str, int], crs: str | None, remarks: list[str]) -> dict[int, list[float]]:
    """Return the longitude and latitude of each row that has them."""
    findings = Findings()
    points, stated = read_points(table, places, findings)
    remarks += [f"{table.file_name}: {finding.text}" for finding in findings.listed() if not finding.rows]
    if not (usable := {row: pair for row, pair in points if pair != (0, 0) and np.isfinite(pair).all()}):
        return {}
    pairs = np.array(list(usable.values()))
    system = choose_system(pairs, crs, stated, None, table.file_name, named_degrees="lat" in places)
    return dict(zip(usable, systems.to_degrees(pairs, system).tolist(), strict=True))


def _logs(path: Path, fixes: Sequence[Fix | None], names: Sequence[str]) -> list[Log]:
    by_name = defaultdict(list)
    for fix, name in zip(fixes, names, strict=True):
        if fix and fix.is_on_earth:
            by_name[str(name) or path.stem].append(fix)
    return [Log(name, path.stem, own) for name, own in by_name.items()]


def _untangles(parted: list[Log], logs: list[Log]) -> bool:
    if len(parted) * MIN_FIXES_PER_VEHICLE > sum(len(log.fixes) for log in parted):
        return False
    before_m, after_m = (sum(log.steps_m.sum() for log in some) for some in (logs, parted))
    return bool(after_m < ZIGZAG_SHARE * before_m) and not any(log.first_clash() for log in parted)

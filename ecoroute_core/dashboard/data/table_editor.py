"""A table to edit in place, with a template and a way to load it from a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from ecoroute_core.dashboard.data.state import DataState, showing_faults
from ecoroute_core.dashboard.shell.frame import plain
from ecoroute_core.study.importing.lift_logs import read_routes
from ecoroute_core.study.schema.factors import emission_classes, presets
from ecoroute_core.study.schema.formats import FORMAT_2_COLUMNS
from ecoroute_core.study.schema.rows import Row
from ecoroute_core.study.schema.settings import FORMAT
from ecoroute_core.study.storage.drafts import Cells
from ecoroute_core.study.storage.loader import TABLES
from ecoroute_core.study.tables.columns import fields_of, numeric_fields
from ecoroute_core.study.tables.reader import MAX_TABLE_MB
from ecoroute_core.study.tables.records import FIRST_ROW, columns_for, find_table, parse_table
from ecoroute_core.study.tables.templates import template
from ecoroute_core.study.tables.writer import EXCEL_UTF8, write_cells
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common.wording import FUEL_NAMES

ROW_NUMBER = " row"  # no column of a user's starts with a space
MAX_FAULTS_SHOWN = 5


def show_table(state: DataState, name: str, usual: Sequence[str], *, height: int) -> None:
    """Show the filled columns and the `usual` ones, with the table's faults and its file buttons under it."""
    model, rows = state.draft.models[name], state.draft.tables[name]
    grid, faults, buttons = st.container(), st.container(), st.container(horizontal=True, vertical_alignment="center")
    everything = name != "current_routes" and buttons.toggle("All columns", key=f"data.{name}.all")
    axes = {"lat", "lon"} if state.draft.frame.street_file else {"x", "y"}
    wanted = {*axes, *({*fields_of(model)} - {"lat", "lon", "x", "y"} if everything else usual)}
    # Format 2's columns are on offer in either format, unless the user has one of the same name.
    taken = {clash.field for clash in state.draft.own_columns if clash.table == name}
    later = [field for field in FORMAT_2_COLUMNS.get(TABLES[name], ()) if field not in taken]
    offered = [*wanted.intersection(fields_of(model)), *later * everything]
    columns = columns_for([*rows, dict.fromkeys(offered)], model)
    models = dict.fromkeys(columns, model) | dict.fromkeys(later, TABLES[name])
    # The editor reports edits against the frame that it began with, and forgets them when it leaves the screen.
    key = state.key(f"{name}.{everything}")
    if key not in st.session_state:
        st.session_state[f"data.{name}.frame"] = _frame(rows, columns, models)
    frame = st.session_state[f"data.{name}.frame"]
    edited = grid.data_editor(
        frame,
        key=key,
        height=height,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config={column: _column(column, models.get(column, model), frame[column]) for column in frame.columns},
    )
    if (cells := _cells(edited)) != rows:
        state.draft = state.draft.with_table(name, cells)
    own = [problem for problem in state.draft.reading.problems if problem.startswith(f"{name}.csv, row")]
    if own:
        more = [f"... and {len(own) - MAX_FAULTS_SHOWN:,} more."] * (len(own) > MAX_FAULTS_SHOWN)
        faults.error(plain("\n".join(own[:MAX_FAULTS_SHOWN] + more)))
    with buttons:
        _download("Download", write_cells(columns_for(cells, model), cells), name, "This table, for a spreadsheet.")
        show_template(name)
        if name in ("facilities", "fleet") or (name == "sites" and not state.draft.frame.street_file):
            with st.popover("Load from a file"):
                show_upload(state, name, "A CSV or Excel file. It replaces this table.")


def show_template(name: str) -> None:
    """Offer a table's template."""
    _download("Template", template(name, FORMAT), name, "Every column, with illustrative rows to type over.")


def show_upload(state: DataState, name: str, label: str) -> None:
    """Replace a table with a file's rows, if all of them can be read."""
    if upload := st.file_uploader(label, key=state.key(f"{name}.file"), max_upload_size=MAX_TABLE_MB):
        with showing_faults():
            rows, remarks = _read(state, name, upload.getvalue(), upload.name)
            message = " ".join([f"{len(rows):,} rows were read from {upload.name}.", *remarks])
            state.change(state.draft.with_table(name, rows), message)
            st.rerun()


def _read(state: DataState, name: str, content: bytes, file_name: str) -> tuple[Sequence[Row], list[str]]:
    if name == "current_routes":
        stops, remarks = read_routes(content, file_name, state.draft.reading.study)
        return [stop for _, stop in stops], remarks
    table = find_table(content, file_name, state.draft.models[name])
    rows, problems = parse_table(table, state.draft.models[name])
    if problems:  # such as a break with no window, which needs a column of format 2
        rows, problems_in_format_2 = parse_table(table, TABLES[name])
        if problems_in_format_2:
            raise InputError(*min(problems, problems_in_format_2, key=len))
    return list(rows.values()), table.remarks


def _download(label: str, text: str, name: str, about: str) -> None:
    st.download_button(label, text.encode(EXCEL_UTF8), f"{name}.csv", "text/csv", help=about, on_click="ignore")


def _frame(rows: list[Cells], columns: list[str], models: Mapping[str, type[Row]]) -> Any:
    kinds = {column: "float64" if column in numeric_fields(models[column]) else "string" for column in columns}
    frame = pd.DataFrame(rows, columns=columns)
    for column, kind in kinds.items():
        try:
            frame[column] = frame[column].astype(kind)
        except ValueError:  # text in a column that has just become one of numbers: it stays, to be mended
            frame[column] = frame[column].astype("string")
    frame.insert(0, ROW_NUMBER, range(FIRST_ROW, FIRST_ROW + len(rows)))
    return frame


def _cells(frame: Any) -> list[Cells]:
    rows = frame.drop(columns=ROW_NUMBER).to_dict("records")
    trimmed = ({key: cell.strip() if isinstance(cell, str) else cell for key, cell in row.items()} for row in rows)
    return [{key: cell for key, cell in row.items() if not pd.isna(cell) and cell != ""} for row in trimmed]


def _column(name: str, model: type[Row], cells: Any) -> Any:
    if name == ROW_NUMBER:
        return st.column_config.NumberColumn("row", disabled=True, width=50, help="As in messages, and in the file.")
    about = model.model_fields[name].description if name in model.model_fields else "A column of your own."
    options = {
        "side": ["either", "curb"],
        "kind": ["depot", "disposal", "charger"],
        "alleys": ["yes", "no"],
        "lifts": ["both", "kerb"],
        "fuel": list(FUEL_NAMES),
        "preset": list(presets()),
        "emission_class": emission_classes(),
    }
    if name in options and name in model.model_fields:
        return st.column_config.SelectboxColumn(help=about, options=options[name])
    if cells.dtype == "float64":
        return st.column_config.NumberColumn(help=about, format="%.10g")
    return st.column_config.TextColumn(help=about)

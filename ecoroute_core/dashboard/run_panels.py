"""What the Scenarios and Trade-offs pages share: running, saving, reopening and downloading."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import streamlit as st

from ecoroute_core.analysis.results import Comparison, Sweep
from ecoroute_core.analysis.saved_runs import LONGEST_NAME, Entry, Run, RunKind
from ecoroute_core.dashboard.desks import Desk
from ecoroute_core.dashboard.frame import follow, plain
from ecoroute_core.dashboard.workspace import Workspace
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.findings import STOPPED
from ecoroute_core.views.policy_files import REPORT, WORKBOOK, workbook_bytes
from ecoroute_core.views.policy_tables import Table, tables_of
from ecoroute_core.views.policy_words import listed
from ecoroute_core.views.report import report_html, table_html

SAVED_RUNS = "Saved runs"


def show_top(workspace: Workspace, desks: Mapping[RunKind, Desk], desk: Desk, title: str, action: str) -> None:
    """Show the title with what can be done, then the progress and any warning about the open run."""
    run = desk.shown
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(plain(f"{title}: {desk.name}" if desk.name else title), anchor=False)
        st.button(action, type="primary", on_click=desk.start, args=(workspace,), disabled=bool(desk.job))
        if run and not desk.job:
            _save(desk, run)
            _downloads(workspace, desks, run)
    with st.container():
        if desk.job:
            follow(desk.job, lambda: desk.run is not desk.shown)
        if desk.error:
            st.error(plain(desk.error))
        if run and (changed := run.header.changed_inputs(workspace.base)):
            st.warning(f"The study's {listed(changed)} changed after this run. Run it again for current figures.")
        if run and not desk.job and not run.result.finished:
            st.warning(STOPPED)


def _attempt(desk: Desk, action: Callable[[], None]) -> None:
    desk.error = None
    try:
        action()
    except InputError as error:
        desk.error = str(error)


def _ask_name(desk: Desk, label: str, key: str, name: str, use: Callable[[str], None]) -> None:
    # A new key after each use closes the popover, which would otherwise cover the answer.
    uses = st.session_state.setdefault("names_given", 0)

    def confirm() -> None:
        st.session_state["names_given"] += 1
        _attempt(desk, lambda: use(st.session_state[f"{key}.{uses}.name"].strip()))

    with st.popover(label, key=f"{key}.{uses}"), st.form(f"{key}.{uses}.form", border=False):
        st.text_input("Name of the run", name, max_chars=LONGEST_NAME, key=f"{key}.{uses}.name")
        st.form_submit_button("Keep this name", type="primary", on_click=confirm)


def _save(desk: Desk, run: Run) -> None:
    def save(name: str) -> None:
        desk.shelf.save(name, run)
        desk.name = name

    if not desk.name:
        _ask_name(desk, "Save", f"{desk.kind}.save", "", save)


def _downloads(workspace: Workspace, desks: Mapping[RunKind, Desk], run: Run) -> None:
    """Offer the report and the tables, with the other page's results too if they rest on the same inputs."""
    results = [desk.shown.result for desk in desks.values() if desk.shown and not desk.job]
    results = [result for result in results if result.basis.inputs_digest == run.result.basis.inputs_digest]
    comparison = next((result for result in results if isinstance(result, Comparison)), None)
    sweep = next((result for result in results if isinstance(result, Sweep)), None)
    scope = "Covers both Scenarios and Trade-offs, once both are run with the same settings."
    report = partial(report_html, workspace.base, comparison, sweep)
    st.download_button("Report", report, REPORT, "text/html", help=scope, on_click="ignore", icon=":material/download:")
    st.download_button(
        "Tables",
        lambda: workbook_bytes(tables_of(comparison, sweep)),
        WORKBOOK,
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        on_click="ignore",
        icon=":material/download:",
    )


def choose_view(desk: Desk, views: Sequence[str]) -> str:
    """Let the user pick a part of the page. Only that part is drawn, since maps cannot be laid out while hidden."""
    options, key = [*views, SAVED_RUNS], desk.control("view")
    view = st.segmented_control("Show", options, default=views[0], key=key, label_visibility="collapsed", required=True)
    return view or views[0]


def saved_entries(desk: Desk) -> list[Entry]:
    """List the runs of this page's kind, and those whose kind cannot be read."""
    return [entry for entry in desk.shelf.entries() if not entry.header or entry.header.kind == desk.kind]


def show_saved_runs(workspace: Workspace, desk: Desk) -> None:
    """List the saved runs, each with a way to open, rename and delete it."""
    entries = saved_entries(desk)
    for entry in entries:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            _saved_run(workspace, desk, entry)
    st.caption(plain(f"Saved in {desk.shelf.folder}") if entries else "No run is saved yet.")


def _saved_run(workspace: Workspace, desk: Desk, entry: Entry) -> None:
    name, header = entry.name, entry.header

    def rename(new_name: str) -> None:
        desk.shelf.rename(name, new_name)
        desk.name = new_name if desk.name == name else desk.name

    def delete() -> None:
        desk.shelf.delete(name)
        desk.name = None if desk.name == name else desk.name

    words = f":red[{plain(entry.problem)}]"
    if header:
        words = f":gray[{header.started.astimezone():%Y-%m-%d %H:%M}]"
        if changed := header.changed_inputs(workspace.base):
            words += f" :orange-badge[Changed since: {listed(changed)}]"
    st.markdown(f"**{plain(name)}**  \n{words}", width="stretch")
    reopen = partial(desk.reopen, workspace, name)
    st.button(
        "Reopen", key=f"open.{name}", on_click=_attempt, args=(desk, reopen), disabled=bool(desk.job) or not header
    )
    _ask_name(desk, "Rename", f"rename.{name}", name, rename)
    with st.popover("Delete", key=f"ask.{name}"):
        st.button("Delete for good", key=f"delete.{name}", type="primary", on_click=_attempt, args=(desk, delete))


def show_sentences(sentences: Iterable[str]) -> None:
    """List findings."""
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in sentences))


def show_charts(charts: Sequence[str]) -> None:
    """Set SVG charts side by side."""
    for column, chart in zip(st.columns(2, gap="large"), charts, strict=False):
        column.image(chart, width="stretch")


def show_table(table: Table) -> None:
    """Show a table whole, with headings that wrap."""
    if table.rows:
        st.html(table_html(table))

"""The first step: starting a study, opening one, and its local rules."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from ecoroute_core.dashboard.data.desk import Desk, showing_faults
from ecoroute_core.dashboard.frame import follow, plain
from ecoroute_core.dashboard.jobs import Job
from ecoroute_core.solvers.running import Watch
from ecoroute_core.streets.download import POLICY, download_streets
from ecoroute_core.streets.extent import street_extent
from ecoroute_core.study.clock import format_span
from ecoroute_core.study.drafts import Draft
from ecoroute_core.study.library import keep_streets, keep_upload, saved_studies
from ecoroute_core.study.locating import EXAMPLES, example_names
from ecoroute_core.study.street_files import is_gis_export
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Progress


def collect_start(desk: Desk) -> bool:
    """Take the draft that was being started, if it is ready, and say whether it was."""
    job = desk.starting
    if not job or job.running or not job.result:
        return False
    desk.change(job.result)
    desk.starting, desk.saved = None, job.result if job.result.frame.as_read else None
    return True


def show_start(desk: Desk) -> None:
    """Draw the step."""
    new, existing, rules = st.columns(3, border=True)
    busy = bool(desk.starting and desk.starting.running)
    with new:
        _new_study(desk, busy=busy)
    with existing:
        _existing_study(desk, busy=busy)
    with rules:
        _local_rules(desk)
    if desk.starting and desk.starting.error:
        st.error(plain(desk.starting.error))
    elif desk.starting:
        follow(desk.starting)
    elif desk.draft is not desk.saved:
        st.warning("This study has unsaved changes. Save it before you start or open another.")


def _begin(desk: Desk, make: Callable[[Watch], Draft]) -> None:
    def work(watch: Watch) -> Draft:
        draft = make(watch)
        watch.report(Progress("Reading the streets"))
        street_extent(draft.frame)
        if watch.stop.is_set():
            raise InputError("Stopped. The study is as it was.")
        return draft

    desk.starting = Job(work)
    st.rerun()


def _new_study(desk: Desk, *, busy: bool) -> None:
    st.subheader("Start a new study", anchor=False)
    upload = st.file_uploader(
        "From a street file",
        key=desk.key("streets"),
        help="An OpenStreetMap extract (.osm.pbf, .osm), or your own GIS export (.gpkg, .geojson, zipped shapefile).",
    )
    gis = {}
    if upload and is_gis_export(Path(upload.name)):
        layer, system = st.columns(2)
        gis["gis.layer"] = layer.text_input("Layer", placeholder="The only one")
        gis["gis.crs"] = system.text_input("Coordinate system", placeholder="As the file says")
    if st.button("Start from this file", type="primary", disabled=busy or not upload) and upload:
        content, name = upload.getvalue(), upload.name
        title = name.partition(".")[0].replace("_", " ").title()
        _begin(desk, lambda _: Draft.blank(title, keep_streets(content, name)).with_settings(gis))
    with st.form("data.place", border=False):
        place = st.text_input("Or from a place name", placeholder="La Serena, Chile")
        if st.form_submit_button("Download its streets", disabled=busy):
            _begin(desk, lambda watch: _downloaded(place, watch))
    st.caption(f"This sends the name to OpenStreetMap's public servers, under their [usage policy]({POLICY}).")


def _downloaded(place: str, watch: Watch) -> Draft:
    def report(progress: Progress) -> None:
        if watch.stop.is_set():
            raise InputError("Stopped. The study is as it was.")
        watch.report(progress)

    with tempfile.TemporaryDirectory() as scratch:
        download_streets(place, path := Path(scratch, "streets.osm.pbf"), report)
        return Draft.blank(place.strip(), keep_streets(path.read_bytes(), path.name))


def _existing_study(desk: Desk, *, busy: bool) -> None:
    st.subheader("Open a study", anchor=False)
    upload = st.file_uploader("From a zip", key=desk.key("zip"), help="A study as the Download button gives it.")
    if st.button("Open this zip", disabled=busy or not upload) and upload:
        content = upload.getvalue()
        _begin(desk, lambda _: Draft.read(keep_upload(content, "study.zip")))
    folders = {f"{folder.name} (saved)": folder for folder in saved_studies()}
    folders |= {f"{name} (example)": EXAMPLES / name for name in example_names()}
    chosen = st.selectbox("Or one on this computer", list(folders))
    if st.button("Open", disabled=busy):
        _begin(desk, lambda _: Draft.read(folders[chosen]))


def _local_rules(desk: Desk) -> None:
    st.subheader("This study", anchor=False)
    settings = desk.draft.frame.settings
    before = {
        "name": settings.name,
        "rules.driving_side": settings.rules.driving_side,
        "rules.school_closed": [format_span(span) for span in settings.rules.school_closed],
        "prices.currency": settings.prices.currency,
    }
    sides = ["right", "left"]
    name = st.text_input("Name", settings.name, key=desk.key("name"))
    side = st.radio(
        "Traffic keeps to the", sides, sides.index(settings.rules.driving_side), key=desk.key("side"), horizontal=True
    )
    closed = st.text_input(
        "Streets by schools are closed to trucks",
        ", ".join(before["rules.school_closed"]),
        key=desk.key("school"),
        placeholder="Never. For example: 07:30-08:30, 13:00-14:00",
    )
    currency = st.text_input("Currency", settings.prices.currency, key=desk.key("currency"), placeholder="EUR")
    periods = [period.strip() for period in closed.split(",") if period.strip()]
    typed = dict(zip(before, (name, side, periods, currency), strict=True))
    with showing_faults():
        draft = desk.draft.with_settings({key: value for key, value in typed.items() if value != before[key]})
        if draft.frame.settings != settings:
            desk.draft = draft

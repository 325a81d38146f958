"""The controls of the Methods page."""

from functools import partial
from typing import Any

import streamlit as st

from ecoroute_core.analysis.methods.contest import Contest, has_payload_effect
from ecoroute_core.analysis.methods.friedman import LEAST_ROUNDS
from ecoroute_core.dashboard.frame import plain, tied
from ecoroute_core.dashboard.methods.desk import Desk
from ecoroute_core.problem.instances import FORMATS
from ecoroute_core.solvers.searching import METHODS
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.methods.findings import GAMMA_MEANING, forecast_text
from ecoroute_core.views.methods.words import ABOUT, colour_of, label_of, name_of
from ecoroute_core.views.wording import counted

MOST_UPLOAD_MB, MOST_RUNS, MOST_SECONDS = 20, 100, 600.0
SOURCES = {False: "The open study", True: "A benchmark file"}
ROUNDINGS = {"exact": "Exact", "round": "Rounded to whole numbers", "dimacs": "Cut to one decimal"}
FIRST_USE = "The first time on a computer, allow a few minutes more."
UPLOAD = "methods.upload"


def _tied(desk: Desk, name: str) -> dict[str, Any]:
    return tied(f"methods.{name}", getattr(desk, name), partial(setattr, desk, name))


def show_sidebar(desk: Desk, open_study: Study) -> Contest | None:
    """Draw the settings, and return what they describe if it can be run."""
    with st.sidebar:
        st.subheader("What to plan")
        st.radio(
            "What to plan",
            list(SOURCES),
            int(desk.uses_file),
            SOURCES.__getitem__,
            label_visibility="collapsed",
            **_tied(desk, "uses_file"),
        )
        if desk.uses_file:
            _upload(desk)
        if study := desk.subject(open_study):
            st.caption(plain(f"{name_of(study)}: {counted(len(study.sites), 'site')}"))
        if study and desk.uses_file:
            _conventions(desk)
        st.subheader("How long to try")
        left, right = st.columns(2)
        runs_help = f"Each run of a method has other luck. It takes {LEAST_ROUNDS} or more to tell skill from luck."
        left.number_input("Runs", 1, MOST_RUNS, desk.runs, help=runs_help, **_tied(desk, "runs"))
        right.number_input("Seconds a run", 0.1, MOST_SECONDS, desk.seconds, 1.0, "%g", **_tied(desk, "seconds"))
        if not study:
            return None
        if has_payload_effect(study):
            st.checkbox("Vary the load's effect", desk.varies_gamma, help=GAMMA_MEANING, **_tied(desk, "varies_gamma"))
            if desk.varies_gamma:
                st.text_input("Extra energy when full (gamma)", desk.gammas, 80, **_tied(desk, "gammas"))
        try:
            return desk.contest(study)
        except InputError as error:
            st.error(plain(str(error)))
            return None


def _upload(desk: Desk) -> None:
    def take() -> None:
        upload = st.session_state[UPLOAD]
        desk.take_upload(upload and upload.getvalue(), upload.name if upload else "")

    st.file_uploader(f"A {FORMATS} file", key=UPLOAD, on_change=take, max_upload_size=MOST_UPLOAD_MB)
    if desk.upload_error:
        st.error(plain(desk.upload_error))


def _conventions(desk: Desk) -> None:
    about = "Published results differ in how they round distances. Choose as the one that you compare with does."
    place = list(ROUNDINGS).index(desk.rounding)
    st.selectbox("Distances", list(ROUNDINGS), place, ROUNDINGS.__getitem__, help=about, **_tied(desk, "rounding"))
    st.checkbox("Fewest vehicles first", desk.fewest_vehicles, **_tied(desk, "fewest_vehicles"))


def show_choice_of_methods(desk: Desk) -> None:
    """List the methods to tick. The list folds away when a comparison starts."""

    def choose(method: str, chosen: bool) -> None:
        desk.methods = [name for name in METHODS if (chosen if name == method else name in desk.methods)]

    with st.expander("Methods to compare", expanded=not desk.started, key=f"methods.list.{desk.started}"):
        for number, method in enumerate(METHODS):
            if number % 2 == 0:
                columns = st.columns(2, gap="large")
            about, chosen = ABOUT[method], method in desk.methods
            with columns[number % 2].container(gap=None):
                label = f':color[●]{{foreground="{colour_of(method)}"}} **{label_of(method)}**'
                st.checkbox(label, chosen, **tied(f"methods.use.{method}", chosen, partial(choose, method)))
                st.caption(f"{about.summary}  \n*{about.paper}*")


def show_forecast(desk: Desk, contest: Contest | None) -> None:
    """Say how long the comparison will take, or what it still needs."""
    if contest:
        st.markdown(
            f"Next: {forecast_text(contest)}" if desk.started else f"{forecast_text(contest)} :gray[{FIRST_USE}]"
        )
    elif desk.uses_file and not desk.benchmark:
        st.markdown("Upload a benchmark file on the left to compare the methods on it.")
    else:
        st.markdown("Correct the settings on the left." if desk.methods else "Tick at least one method.")

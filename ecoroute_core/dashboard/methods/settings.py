"""The controls of the Methods page."""

from functools import partial
from typing import Any

import streamlit as st

from ecoroute_core.analysis.methods.experiment import Experiment, has_payload_effect
from ecoroute_core.analysis.methods.friedman import MIN_ROUNDS
from ecoroute_core.dashboard.methods.state import MethodsState
from ecoroute_core.dashboard.shell.frame import plain, tied
from ecoroute_core.problem.benchmark_readers import FORMATS
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common.wording import counted
from ecoroute_core.views.methods.findings import GAMMA_MEANING, forecast_text
from ecoroute_core.views.methods.words import ABOUT, colour_of, label_of, name_of

MAX_UPLOAD_MB, MAX_RUNS, MAX_SECONDS = 20, 100, 600.0
SOURCES = {False: "The open study", True: "A benchmark file"}
ROUNDINGS = {"exact": "Exact", "round": "Rounded to whole numbers", "dimacs": "Cut to one decimal"}
FIRST_USE = "The first time on a computer, allow a few minutes more."
UPLOAD = "methods.upload"


def _tied(state: MethodsState, name: str) -> dict[str, Any]:
    return tied(f"methods.{name}", getattr(state, name), partial(setattr, state, name))


def show_sidebar(state: MethodsState, open_study: Study) -> Experiment | None:
    """Draw the settings, and return what they describe if it can be run."""
    with st.sidebar:
        st.subheader("What to plan")
        st.radio(
            "What to plan",
            list(SOURCES),
            int(state.uses_file),
            SOURCES.__getitem__,
            label_visibility="collapsed",
            **_tied(state, "uses_file"),
        )
        if state.uses_file:
            _upload(state)
        if study := state.subject(open_study):
            st.caption(plain(f"{name_of(study)}: {counted(len(study.sites), 'site')}"))
        if study and state.uses_file:
            _conventions(state)
        st.subheader("How long to try")
        left, right = st.columns(2)
        runs_help = f"Each run of a method has other luck. It takes {MIN_ROUNDS} or more to tell skill from luck."
        left.number_input("Runs", 1, MAX_RUNS, state.runs, help=runs_help, **_tied(state, "runs"))
        right.number_input("Seconds a run", 0.1, MAX_SECONDS, state.seconds, 1.0, "%g", **_tied(state, "seconds"))
        if not study:
            return None
        if has_payload_effect(study):
            st.checkbox(
                "Vary the load's effect", state.varies_gamma, help=GAMMA_MEANING, **_tied(state, "varies_gamma")
            )
            if state.varies_gamma:
                st.text_input("Extra energy when full (gamma)", state.gammas, 80, **_tied(state, "gammas"))
        try:
            return state.experiment(study)
        except InputError as error:
            st.error(plain(str(error)))
            return None


def _upload(state: MethodsState) -> None:
    def take() -> None:
        upload = st.session_state[UPLOAD]
        state.take_upload(upload and upload.getvalue(), upload.name if upload else "")

    st.file_uploader(f"A {FORMATS} file", key=UPLOAD, on_change=take, max_upload_size=MAX_UPLOAD_MB)
    if state.upload_error:
        st.error(plain(state.upload_error))


def _conventions(state: MethodsState) -> None:
    about = "Published results differ in how they round distances. Choose as the one that you compare with does."
    place = list(ROUNDINGS).index(state.rounding)
    st.selectbox("Distances", list(ROUNDINGS), place, ROUNDINGS.__getitem__, help=about, **_tied(state, "rounding"))
    st.checkbox("Fewest vehicles first", state.fewest_vehicles, **_tied(state, "fewest_vehicles"))


def show_choice_of_methods(state: MethodsState) -> None:
    """List the methods to tick. The list folds away when a comparison starts."""

    def choose(method: str, chosen: bool) -> None:
        state.methods = [name for name in METHODS if (chosen if name == method else name in state.methods)]

    with st.expander("Methods to compare", expanded=not state.started, key=f"methods.list.{state.started}"):
        for number, method in enumerate(METHODS):
            if number % 2 == 0:
                columns = st.columns(2, gap="large")
            about, chosen = ABOUT[method], method in state.methods
            with columns[number % 2].container(gap=None):
                label = f':color[●]{{foreground="{colour_of(method)}"}} **{label_of(method)}**'
                st.checkbox(label, chosen, **tied(f"methods.use.{method}", chosen, partial(choose, method)))
                st.caption(f"{about.summary}  \n*{about.paper}*")


def show_forecast(state: MethodsState, experiment: Experiment | None) -> None:
    """Say how long the comparison will take, or what it still needs."""
    if experiment:
        st.markdown(
            f"Next: {forecast_text(experiment)}" if state.started else f"{forecast_text(experiment)} :gray[{FIRST_USE}]"
        )
    elif state.uses_file and not state.benchmark:
        st.markdown("Upload a benchmark file on the left to compare the methods on it.")
    else:
        st.markdown("Correct the settings on the left." if state.methods else "Tick at least one method.")

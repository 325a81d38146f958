"""The results on the Methods page."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ecoroute_core.analysis.methods.experiment import Experiment, Results
from ecoroute_core.analysis.methods.standings import Standings, standings_of
from ecoroute_core.dashboard.methods.settings import show_forecast
from ecoroute_core.dashboard.methods.state import MethodsState
from ecoroute_core.dashboard.policy.run_panels import show_sentences, show_table
from ecoroute_core.dashboard.shell.frame import follow, plain
from ecoroute_core.study.study import Study
from ecoroute_core.views.methods import charts, findings, tables
from ecoroute_core.views.methods.files import methods_report, methods_zip
from ecoroute_core.views.methods.words import figures_of, gamma_text, name_of, objective_figure
from ecoroute_core.views.policy.findings import STOPPED
from ecoroute_core.views.policy.tables import Table

ALL_GAMMAS = "All gammas"
WIDEST_CHART_PX = 620  # on a wide screen, a chart's letters would outgrow the page's


def show_top(state: MethodsState, experiment: Experiment | None) -> None:
    """Show the title with what can be done, then the progress or the forecast."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("How good is the search?", anchor=False)
        # Started here and not in a callback, so that a number typed just before the click counts.
        if (
            st.button("Compare the methods", type="primary", disabled=state.runner.busy or not experiment)
            and experiment
        ):
            state.start(experiment)
            st.rerun()
        if state.shown and state.shown.runs and not state.runner.busy:
            download = partial(st.download_button, on_click="ignore", icon=":material/download:")
            download("Report", partial(methods_report, state.shown), "methods.html", "text/html")
            about = "Every run, the summary and the curves as CSV, and each method's best plan."
            download(
                "Tables and plans", partial(methods_zip, state.shown), "methods.zip", "application/zip", help=about
            )
    with st.container():
        if state.runner.busy:
            follow(state.runner, lambda: state.results is not state.shown)
        else:
            show_forecast(state, experiment)
        if state.error:
            st.error(plain(state.error))


def show_results(state: MethodsState, results: Results, open_study: Study) -> None:
    """Show the gamma study if there is one, or the standings at one gamma."""
    standings = standings_of(results)
    stopped = [] if state.runner.busy or results.finished else [STOPPED if standings else findings.NO_RUN]
    for warning in (*stopped, *findings.caveats(results, standings)):
        st.warning(plain(warning))
    if not standings:
        return
    if (study := state.subject(open_study)) and study.digest != results.experiment.study.digest:
        st.info("These results are for another study or file, or for this one before it changed.")
    with st.container(gap=None):
        st.subheader(
            plain(f"{'So far' if state.runner.busy else 'Results'}: {name_of(results.experiment.study)}"), anchor=False
        )
        st.caption(f"{findings.setting_text(results.experiment)}. {findings.ranking_rule(results)}")
    case: Standings | None = standings[0]
    if results.experiment.gammas:
        cases = {f"Gamma {gamma_text(own.gamma or 0)}": own for own in standings}
        views = [ALL_GAMMAS] * (len(cases) > 1) + list(cases)
        case = cases.get(_choose("Show", views, views[0], f"methods.gamma.{state.started}.{len(cases) > 1}"))
    if case:
        _show_case(state, results, case)
    else:
        _show_gammas(results, standings)
    st.caption(plain(" ".join(findings.notes(results))))


def _choose(label: str, options: Sequence[str], usual: str, key: str) -> str:
    chosen = st.segmented_control(label, options, default=usual, key=key, label_visibility="collapsed", required=True)
    return chosen or usual


def _show_titled(table: Table) -> None:
    st.markdown(f"**{table.title}**")
    show_table(table)


def _show_gammas(results: Results, standings: Sequence[Standings]) -> None:
    show_sentences(findings.gamma_findings(results, standings))
    for column, chart in zip(st.columns(2, gap="large"), charts.gamma_charts(results, standings), strict=False):
        column.image(chart, width=WIDEST_CHART_PX)
    _show_titled(tables.friedman_table(standings))
    _show_titled(tables.means_table(results, standings))


def _show_case(state: MethodsState, results: Results, case: Standings) -> None:
    show_sentences(findings.case_findings(results, case))
    _show_titled(tables.means_table(results, [case]))
    figures = {figure.name: figure for figure in figures_of(results).values()}
    figure = figures[
        _choose("Figure to draw", list(figures), objective_figure(results).name, f"methods.figure.{state.started}")
    ]
    drawn = {
        charts.BOX_READING: charts.box_plot(case, figure),
        charts.CURVE_READING: charts.convergence_chart(results, case, figure),
    }
    for column, (reading, chart) in zip(st.columns(2, gap="large"), drawn.items(), strict=True):
        if chart:
            column.image(chart, width=WIDEST_CHART_PX)
            column.caption(reading)
    if places := charts.rank_chart(case.test):
        st.subheader("Is it more than luck? The Friedman test", anchor=False)
        left, right = st.columns(2, gap="large")
        left.image(places, width=WIDEST_CHART_PX)
        with right:
            show_sentences(findings.ranking_reading(case.test))
    _show_titled(tables.best_table(results, case))

"""The Trade-offs page: what the next tonne costs."""

import streamlit as st

from ecoroute_core.analysis.results import Sweep
from ecoroute_core.dashboard import run_panels
from ecoroute_core.dashboard.desks import current_desks
from ecoroute_core.dashboard.frame import open_page, plain
from ecoroute_core.dashboard.policy_panels import show_frontier
from ecoroute_core.dashboard.run_settings import sweep_settings
from ecoroute_core.views import sections

workspace = open_page("Trade-offs")
desks = current_desks(workspace)
desk = desks["sweep"]
sweep_settings(desk, workspace.study)
run_panels.show_top(workspace, desks, desk, "Trade-offs", "Find the trade-offs")
view = run_panels.choose_view(desk, sections.TITLES)

if view == run_panels.SAVED_RUNS:
    run_panels.show_saved_runs(workspace, desk)
elif desk.shown and isinstance(sweep := desk.shown.result, Sweep):
    if sweep.frontier and (section := sections.sweep_sections(sweep).get(view)):
        run_panels.show_sentences(section.sentences)
        if view == sections.FRONTIER:
            show_frontier(workspace.base, desk, sweep, sweep.frontier)
        else:
            run_panels.show_charts(section.charts)
        run_panels.show_table(section.table)
        st.caption(plain(section.reading))
    else:
        st.info("This part is still being worked out." if desk.job else "This run has no results for this part.")
elif not desk.job:
    st.markdown(
        "**Find the trade-offs** to learn:\n"
        "- how much cleaner a plan can be for how much more money, and what each further tonne of CO₂ costs;\n"
        "- whether the choice holds if the inputs are wrong, and how often trucks overflow when bins are fuller;\n"
        "- whether the next truck should be small, gas or electric."
    )
    run_panels.show_saved_runs(workspace, desk)

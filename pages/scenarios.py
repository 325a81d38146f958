"""The Scenarios page: which policy to choose."""

import streamlit as st

from ecoroute_core.analysis.results import Comparison
from ecoroute_core.dashboard import policy_panels, run_panels
from ecoroute_core.dashboard.desks import current_desks
from ecoroute_core.dashboard.frame import open_page
from ecoroute_core.dashboard.run_settings import comparison_settings

FINDINGS, DETAILS, SIDE_BY_SIDE = "Findings", "Fuel and exhaust", "Side by side"

workspace = open_page("Scenarios")
desks = current_desks(workspace)
desk = desks["comparison"]
comparison_settings(desk, workspace.study)
run_panels.show_top(workspace, desks, desk, "Scenarios", "Run the scenarios")
view = run_panels.choose_view(desk, (FINDINGS, DETAILS, SIDE_BY_SIDE))

if view == run_panels.SAVED_RUNS:
    run_panels.show_saved_runs(workspace, desk)
elif view == SIDE_BY_SIDE:
    policy_panels.show_side_by_side(workspace.base, desk)
elif desk.shown and isinstance(comparison := desk.shown.result, Comparison):
    (policy_panels.show_comparison if view == FINDINGS else policy_panels.show_details)(comparison)
elif not desk.job:
    st.markdown(
        "What does better planning save, and what does a carbon budget cost? **Run the scenarios** to set today (S0) "
        "beside five ways of planning:\n"
        "- **S1** for the least fuel bill, **S3** for the least CO₂, and **S2** for both equally;\n"
        "- **S4** within a carbon budget, and **S5** under a ceiling on CO₂ per km.\n\n"
        "Tick other fleets on the left to compare them too."
    )
    run_panels.show_saved_runs(workspace, desk)

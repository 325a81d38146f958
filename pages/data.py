"""The Data page: from a town's own files to a study."""

import streamlit as st

from ecoroute_core.dashboard.data import bins, checking, resources, starting
from ecoroute_core.dashboard.data.desk import current_desk, showing_faults
from ecoroute_core.dashboard.frame import open_page

STEP_KEY = "data.step"
SHOW_STEP = (
    starting.show_start,
    bins.show_bins,
    resources.show_yards,
    resources.show_fleet,
    resources.show_current_routes,
    checking.show_check,
)

workspace = open_page("Data")
desk = current_desk(workspace)
if starting.collect_start(desk):
    st.session_state[STEP_KEY] = checking.STEPS[1]

st.html("<style>.st-key-heading { margin-top: 0.3rem; }</style>")
heading = st.container(key="heading")
for tab, show_step in zip(st.tabs(checking.STEPS, key=STEP_KEY, on_change="rerun"), SHOW_STEP, strict=True):
    if tab.open:
        with tab, showing_faults():
            show_step(desk)
desk.hand_over(workspace)
with heading:
    checking.show_heading(desk)

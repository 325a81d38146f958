"""The Routes page: who drives where and when."""

import streamlit as st

from ecoroute_core.dashboard import plan_panels
from ecoroute_core.dashboard.frame import follow, open_page, plain, show_map
from ecoroute_core.dashboard.sidebar import show_sidebar
from ecoroute_core.views.base_map import base_map
from ecoroute_core.views.drawing import layer
from ecoroute_core.views.route_map import route_features
from ecoroute_core.views.tables import route_table

MAP_HEIGHT = 500

workspace = open_page("Routes")
show_sidebar(workspace)
workspace.keep_plan_current()
settings = workspace.base.settings

heading, status = st.columns([3, 2], vertical_alignment="center")
heading.title(plain(settings.name or "Routes"), anchor=False)
with status.container(height=48, border=False):
    if workspace.job:
        follow(workspace.job)
with st.container():
    if workspace.error:
        st.error(plain(workspace.error))

if plan := workspace.plan:
    plan_panels.show_headlines(plan)
    left, right = st.columns([3, 1])
    with left:
        show_map(base_map(workspace.base), [layer("routes", route_features(plan))], key="routes", height=MAP_HEIGHT)
    with right.container(height=MAP_HEIGHT, border=False):
        plan_panels.show_standing(plan)
        plan_panels.show_legend(plan)
    st.caption(plain(settings.description))
    st.dataframe(route_table(plan), hide_index=True)
    plan_panels.show_remarks(plan)
    st.download_button("Download the plan", plan.model_dump_json, "plan.json", "application/json", on_click="ignore")

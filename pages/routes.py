"""The Routes page: who drives where and when."""

import streamlit as st

from ecoroute_core.dashboard.policy import plan_books
from ecoroute_core.dashboard.routes import panels
from ecoroute_core.dashboard.routes.dispatch.panel import DispatchPanel
from ecoroute_core.dashboard.routes.handing_out import show_files, show_issue
from ecoroute_core.dashboard.routes.library import show_library
from ecoroute_core.dashboard.routes.near_ties import show_near_ties
from ecoroute_core.dashboard.routes.presentation import show_presentation
from ecoroute_core.dashboard.shell import plan_panels
from ecoroute_core.dashboard.shell.frame import follow, open_page, plain
from ecoroute_core.dashboard.shell.sidebar import show_sidebar

workspace = open_page("Routes")
presenting = st.session_state.get("presenting", False)
if not presenting:
    show_sidebar(workspace)
workspace.keep_plan_current()
if not presenting:  # a what-if may itself find a better plan, and its answer must stay on screen
    plan_books.keep_plan_best(workspace)
workspace.wait_for_draft()
study, plan, backdrop = workspace.on_screen
settings, bare = workspace.base.settings, workspace.awaits_streets

st.html(panels.STYLE)
heading, status, actions = st.columns([3, 3, 4], vertical_alignment="center")
heading.title(plain(settings.name or "Routes"), anchor=False)
with status.container(height=48, border=False):
    follow(workspace.runner, lambda: workspace.on_screen[1] is not plan or workspace.awaits_streets != bare)
with actions.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="actions"):
    st.toggle("Present", key="presenting", help="Large figures and one-click what-ifs, for a room.")
    if not presenting:
        show_library(workspace)
        show_issue(workspace)
        show_files(workspace)

if presenting and workspace.is_settled:
    show_presentation(workspace)
    plan_panels.show_defaults(plan.defaults if plan else ())
else:
    dispatch = plan and DispatchPanel(workspace, plan)
    left, right = st.columns([7, 3])
    with left.container(key="day"):
        with st.container():
            if plan:
                plan_panels.show_headlines(plan)
        panels.show_day_map(workspace, study, plan, backdrop, bare=bare)
    with right.container(key="dispatch"):
        with st.container():
            if workspace.shows_sketch:
                panels.show_sketch_note(study)
            if plan:
                plan_panels.show_standing(plan)
                plan_books.show_better_plan(workspace, plan)
                show_near_ties(workspace, plan)
                plan_panels.show_defaults(plan.defaults)
        if dispatch:
            dispatch.show()
        elif workspace.error:
            st.error(plain(workspace.error))
    st.caption(plain(settings.description))
    its_study, below = panels.plan_below_map(workspace, study, plan)
    if below:
        with st.container(key="below"):
            plan_panels.show_remarks(plan_books.standing_of(workspace, below).priced)
            plan_books.show_plan_books(workspace, its_study, below)
            panels.show_day(workspace, its_study, below)
        if below is not plan:
            st.html(panels.DIMMED)

"""The parts of the Routes page that show the day: its map, its timeline and its tables."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ecoroute_core.dashboard.routes.selection import MAP_KEY, MAP_RETURNS, selection_of, take_map_click
from ecoroute_core.dashboard.shell.frame import plain, show_map
from ecoroute_core.dashboard.shell.live_solve import Backdrop
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.study import Study
from ecoroute_core.views.common.colours import INK, plan_colours
from ecoroute_core.views.maps.base_map import base_map
from ecoroute_core.views.maps.data_map import place_features
from ecoroute_core.views.maps.day_map import LEGEND_PX, day_drawing, day_layer
from ecoroute_core.views.maps.drawing import feature, layer
from ecoroute_core.views.maps.lasso import lasso_layer
from ecoroute_core.views.plan.charts import curve_charts, timeline_chart
from ecoroute_core.views.plan.tables import SHARED_ROUTES, has_shared_routes, route_table, stop_table, stream_table

Made = TypeVar("Made")
MAX_ROUTES_UNASKED = 20  # a larger fleet's timeline is slow to draw, so it waits to be asked for
SHORT_SEARCH_S = 2
DIMMED = "<style>.st-key-below { opacity: 0.4; }</style>"
STYLE = """<style>
.st-key-day_map iframe { height: max(400px, calc(100vh - 228px)) !important; }
.st-key-day:has(.st-key-stand_in) iframe { height: max(400px, calc(100vh - 254px)) !important; }
.st-key-stand_in { margin-top: -0.8rem; }
.st-key-dispatch, .st-key-day { gap: 0.55rem; }
.st-key-dispatch button { padding-inline: 0.4rem; }
.st-key-dispatch [data-testid="stNumberInput"] button { display: none; }  /* they would hide half of a position */
.st-key-last_change, .st-key-drivers, .st-key-offer, [class*="st-key-near_tie"] {
  padding: 0.4rem 0.6rem; flex-wrap: nowrap; gap: 0.4rem; }
.st-key-dispatch [data-testid="stAlertContainer"] { padding: 0.5rem 0.7rem; }
.st-key-last_change p, .st-key-drivers p, .st-key-offer p,
[class*="st-key-near_tie"] p, .st-key-dispatch [data-testid="stAlertContainer"] p {
  font-size: 0.87rem; line-height: 1.3; }
</style>"""


def kept(name: str, plan: Plan, key: Any, make: Callable[[], Made]) -> Made:
    """Make something of a plan only once, however often the page runs."""
    held = st.session_state.get(f"kept.{name}")
    if not held or held[0] is not plan or held[1] != key:
        held = st.session_state[f"kept.{name}"] = plan, key, make()
    made: Made = held[2]
    return made


def show_day_map(workspace: Workspace, study: Study, plan: Plan | None, backdrop: Backdrop, *, bare: bool) -> None:
    """Show the map with the sites, and with the plan as soon as there is one. A `bare` one has no streets yet."""
    selection, locked, layers = selection_of(workspace), workspace.amendments.locks.sites, []
    if plan:
        chosen = next((route.vehicle for route in plan.routes if route.vehicle == selection.vehicle), None)
        draw = partial(day_drawing, plan, study, backdrop.features, chosen=chosen, locked=locked)
        layers.append(day_layer(kept("map", plan, (chosen, locked, backdrop.key), draw)))
    else:
        layers.append(layer("sites", place_features(study, bare=bare)[: len(study.sites)]))
    if selection.tab == "Add site" and selection.clicked:
        layers.append(layer("new", [feature("Point", selection.clicked, badge="New site", fillColor=INK)]))
    layers.append(lasso_layer(study, selection.sites if selection.tab == "Site" else ()))
    view = base_map(workspace.base, online_tiles=workspace.online_tiles, legend_px=LEGEND_PX, bare=bare)
    with st.container(key="day_map"):
        show_map(
            view, layers, key=MAP_KEY, returns=MAP_RETURNS, on_change=partial(take_map_click, selection, study, plan)
        )


def show_sketch_note(study: Study) -> None:
    """Say that the plan on screen is not yet the search's."""
    what = "today's routes" if study.current_routes else "simple routes, each going to the nearest bin"
    st.info(f"These are {what}. Better ones follow.")


def plan_below_map(workspace: Workspace, study: Study, plan: Plan | None) -> tuple[Study, Plan | None]:
    """Choose the plan for the charts and tables, which hold the map up whenever they are drawn.

    They wait for the map, which runs the page again once it has loaded; should it fail to, they wait only for the
    search. A short search is over before they could be read, so they stay as they were, dimmed.
    """
    is_first = MAP_KEY not in st.session_state and "map_went_first" not in st.session_state
    st.session_state["map_went_first"] = True
    is_busy, last = workspace.runner.busy, workspace.steps[-1] if workspace.steps else None
    if is_first or (is_busy and MAP_KEY not in st.session_state):
        return study, None
    if is_busy and workspace.seconds <= SHORT_SEARCH_S and not workspace.shows_sketch:
        return (last.study, last.plan) if last else (study, None)
    return study, plan


def show_day(workspace: Workspace, study: Study, plan: Plan) -> None:
    """Show the timeline, the routes, and one route's stops and curves."""
    if not plan.routes:
        return
    st.subheader("The day", anchor=False)
    if len(plan.routes) <= MAX_ROUTES_UNASKED or st.toggle(f"Show the timeline of all {len(plan.routes)} vehicles"):
        now = workspace.amendments.locks.now
        st.altair_chart(kept("timeline", plan, now, partial(timeline_chart, plan, study, now)), width="stretch")
    st.dataframe(route_table(plan), hide_index=True)
    if not (streams := stream_table(plan)).empty:
        st.dataframe(streams, hide_index=True)
        if has_shared_routes(plan):
            st.caption(SHARED_ROUTES)
    chosen = selection_of(workspace).vehicle
    route = next((route for route in plan.routes if route.vehicle == chosen), plan.routes[0])
    st.subheader(plain(f"Stops of {route.vehicle}"), anchor=False)
    if route.vehicle != chosen and len(plan.routes) > 1:
        st.caption("Choose another vehicle beside the map to see its stops.")
    charts = kept("curves", plan, route.vehicle, partial(curve_charts, route, study, plan_colours(plan)[route.vehicle]))
    for column, (title, chart) in zip(st.columns(len(charts) or 1), charts.items(), strict=False):
        column.markdown(f"**{title}**")
        column.altair_chart(chart, width="stretch")
    st.dataframe(stop_table(route), hide_index=True)

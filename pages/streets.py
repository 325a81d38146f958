"""The Streets page: the rules behind a detour, and changing them."""

import streamlit as st

from ecoroute_core.analysis.journeys import working_at
from ecoroute_core.dashboard.shell.frame import open_page, plain, show_map
from ecoroute_core.dashboard.streets import panels, tools
from ecoroute_core.streets.routing.router import StreetRouter, router_for
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.maps.base_map import base_map, study_bounds
from ecoroute_core.views.maps.drawing import layer
from ecoroute_core.views.maps.route_map import route_features
from ecoroute_core.views.maps.street_map import rule_text, shape_feature, topic_features

MAP_HEIGHT = 560

workspace = open_page("Streets")
study = workspace.study
heading, status = st.columns([2, 1], vertical_alignment="center")
heading.title("Where each vehicle may drive", anchor=False)
vehicle, minute, topics, with_routes = panels.choose(study)
try:
    with st.sidebar, st.spinner("Reading the streets …"):
        router = router_for(working_at(vehicle, minute), study)
except InputError as error:
    st.error(plain(str(error)))
    st.stop()
if not isinstance(router, StreetRouter):
    st.info("This study has no streets: its vehicles drive in straight lines. Add a street file on the Data page.")
    st.stop()

clicks = st.session_state.setdefault(f"{workspace.generation}.street_clicks", tools.Clicks())
workspace.keep_plan_current()
with status.container(height=56, border=False, vertical_alignment="center"):
    panels.show_plan_status(workspace, clicks.plan_before)

left, right = st.columns([5, 2])
with right.container(height=MAP_HEIGHT, border=False):
    clicks.use(st.radio("Click the map to", tools.TOOLS))
    marks = tools.show_tool(workspace, clicks, router.network, vehicle, minute)
    tools.show_rules(workspace, clicks)
doubts = panels.show_doubts(workspace.plan)
# A bin that is wheeled out would have both marks.
taken = {tuple(mark["geometry"]["coordinates"]) for mark in doubts}
out_of_reach = panels.show_sites_out_of_reach(study, router, vehicle)
marks += doubts + [mark for mark in out_of_reach if tuple(mark["geometry"]["coordinates"]) not in taken]
rules = [shape_feature(rule.geometry, rule_text(rule)) for rule in study.drawn_rules if rule.rule != "speed"]
rules += [drawn for topic in topics for drawn in topic_features(router, study_bounds(study), minute, topic)]
routes = route_features(workspace.plan) if with_routes and workspace.plan else []
with left:
    layers = [layer("rules", rules), layer("routes", routes), layer("marks", marks)]
    answer = show_map(base_map(workspace.base), layers, key="streets", height=MAP_HEIGHT, returns=["last_clicked"])
if clicks.add((answer or {}).get("last_clicked")):
    st.rerun()

"""The offer of another fleet that is nearly as good."""

import streamlit as st

from ecoroute_core.dashboard.shell.frame import plain
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.plans.given_routes import read_tours
from ecoroute_core.plans.plan import NearTie, Plan
from ecoroute_core.problem.model import model_of
from ecoroute_core.views.plan.fleet_wording import near_tie_text, swap_text


def show_near_ties(workspace: Workspace, plan: Plan) -> None:
    """Offer each of the plan's near ties, with a button that takes it."""
    made = next((step for step in workspace.steps if step.plan is plan), None)
    if not (workspace.is_settled and made and made.amendments == workspace.amendments):
        return  # they know nothing of a lock that was set after the search
    for number, tie in enumerate(plan.near_ties):
        with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"near_tie_{number}"):
            st.markdown(plain(near_tie_text(plan, tie)), width="stretch")
            st.button("Take it", key=f"take_near_tie.{number}", on_click=_take, args=(workspace, plan, tie))


def _take(workspace: Workspace, plan: Plan, tie: NearTie) -> None:
    """Put the tie's routes in the plan's place. A search would only find its way back to the plan."""
    if workspace.is_settled and workspace.plan is plan:
        change = f"Took another fleet: {swap_text(plan.vehicles_used, tie.vehicles)}"
        workspace.edit(change, workspace.amendments, lambda _, study: read_tours(model_of(study), tie))

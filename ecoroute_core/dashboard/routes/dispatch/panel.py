"""The panel: the last change with its Undo, and the chosen tab."""

from functools import partial

import streamlit as st

from ecoroute_core.dashboard.routes.dispatch.day_tab import DayTab
from ecoroute_core.dashboard.routes.dispatch.new_site_tab import NewSiteTab
from ecoroute_core.dashboard.routes.dispatch.site_tab import SiteTab
from ecoroute_core.dashboard.routes.dispatch.tab import Tab
from ecoroute_core.dashboard.routes.dispatch.vehicle_tab import VehicleTab
from ecoroute_core.dashboard.routes.handing_out import show_drivers_affected
from ecoroute_core.dashboard.routes.offer_panel import show_offer
from ecoroute_core.dashboard.routes.selection import TABS, selection_of
from ecoroute_core.dashboard.shell.frame import plain, tied
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.plans.dispatch.changes import changes_between
from ecoroute_core.plans.plan import Plan
from ecoroute_core.views.common.wording import effect_text
from ecoroute_core.views.plan.change_wording import NO_ROUTE_CHANGED

_TABS: dict[str, type[Tab]] = dict(zip(TABS, (VehicleTab, SiteTab, NewSiteTab, DayTab), strict=True))


class DispatchPanel:
    """Made before the map is drawn, so that the map can bring out the chosen site's route."""

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        self.workspace, self.selection = workspace, selection_of(workspace)
        self.tab = tab = _TABS[self.selection.tab](workspace, plan)
        if self.selection.tab == "Site" and self.selection.site in tab.visits:
            self.selection.vehicle = tab.visits[self.selection.site][0].vehicle

    def show(self) -> None:
        """Draw the last change, and the chosen group of controls."""
        with st.container():  # one slot, so that the controls below keep their place and what is typed in them
            self._last_change()
            show_drivers_affected(self.workspace)
            show_offer(self.workspace)
        tab = self.selection.tab
        tie = tied("dispatch.tab", tab, partial(setattr, self.selection, "tab"))
        st.segmented_control(
            "Work on", TABS, default=tab, required=True, label_visibility="collapsed", width="stretch", **tie
        )
        self.tab.show()

    def _last_change(self) -> None:
        workspace, steps = self.workspace, self.workspace.steps
        if workspace.error:
            st.error(plain(workspace.error))
        if not workspace.can_undo:
            return
        with st.container(border=True, horizontal=True, vertical_alignment="center", key="last_change"):
            words = "Working on the last change …" if workspace.runner.busy else "The last change has no plan."
            if workspace.is_settled:
                before, after = steps[-2].plan, steps[-1].plan
                is_same = before.totals == after.totals and not changes_between(before, after)
                effect = NO_ROUTE_CHANGED if is_same else effect_text(before, after)
                words = f"**{plain(steps[-1].change)}**  \n{plain(effect)}"
            st.markdown(words, width="stretch")
            st.button("Undo", on_click=workspace.undo)

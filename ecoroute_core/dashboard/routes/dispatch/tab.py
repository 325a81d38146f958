"""What the dispatcher's tabs share."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ecoroute_core.dashboard.routes.selection import selection_of
from ecoroute_core.dashboard.shell.frame import tied
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.plans.dispatch.reports import time_in
from ecoroute_core.plans.plan import Plan
from ecoroute_core.solvers.replanning.interface import refuse_earlier_time
from ecoroute_core.study.schema.clock import DAY_MIN
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.plan.timeline import numbered


class Tab(ABC):
    """Controls for the plan on screen. Each action runs before the page does, so its result shows at once."""

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        self.workspace, self.plan, self.selection = workspace, plan, selection_of(workspace)
        self.amendments, self.locks = workspace.amendments, workspace.amendments.locks
        self.routes = {route.vehicle: route for route in plan.routes}
        self.visits = {
            stop.id: (route, number, stop) for route in plan.routes for number, stop in numbered(route) if number
        }

    @abstractmethod
    def show(self) -> None:
        """Draw the controls."""

    def choose(self, name: str, labels: dict[str, str], nothing: str) -> str:
        """Let the user choose the vehicle or the site. An empty answer is none."""
        labels = {"": nothing, **labels}
        chosen: str = getattr(self.selection, name) if getattr(self.selection, name) in labels else ""
        tie = tied(f"dispatch.{name}", chosen, partial(setattr, self.selection, name))
        st.selectbox(name.capitalize(), labels, list(labels).index(chosen), labels.__getitem__, **tie)
        return chosen

    def act(self, action: Callable[[], object]) -> None:
        """Do something to the plan, unless it is no longer the one on screen, and keep any refusal to show."""
        try:
            if self.workspace.is_settled and self.workspace.plan is self.plan:
                action()
        except InputError as error:
            self.workspace.error = str(error)

    def button(self, label: str, action: Callable[[], object], *, off: bool = False, **look: Any) -> None:
        """Draw a button that acts on the plan."""
        off = off or not self.workspace.is_settled
        st.button(label, on_click=self.act, args=(action,), disabled=off, width="stretch", **look)

    def ask_time(self, label: str, help_text: str) -> Callable[[], float | None]:
        """Ask for the time of day. The answer is read when it is acted on, as it may be typed just before the click."""
        key, earliest = f"dispatch.{label}.{self.locks.now}", self.locks.now
        shown = None if earliest is None else datetime.time(*divmod(round(earliest) % DAY_MIN, 60))
        st.time_input(label, shown, step=60, help=help_text, key=key)

        def answer() -> float | None:
            if (typed := st.session_state[key]) is None:
                return earliest
            if typed == shown:
                return earliest
            minutes = time_in(self.plan, float(typed.hour * 60 + typed.minute))
            refuse_earlier_time(self.amendments, minutes)
            return minutes

        return answer

    def move(self, site: str, vehicle: str, number: int | None) -> None:
        """Put a site on a route, as a given stop or where it fits best."""
        stays = site in self.visits and self.visits[site][0].vehicle == vehicle
        # Locked to its new vehicle, or the next search would move it straight back.
        amendments = self.amendments if stays else self.amendments.locking(sites=self.locks.sites | {site})
        change = f"Moved site {site} to {vehicle}{f', stop {number}' if number else ''}"
        self.workspace.edit(change, amendments, lambda editor, _: editor.moved(site, vehicle, number))

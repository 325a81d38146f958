"""The Vehicle tab."""

import streamlit as st

from ecoroute_core.dashboard.routes.dispatch.tab import Tab
from ecoroute_core.dashboard.routes.stop_list import show_stop_list
from ecoroute_core.dashboard.shell.frame import plain
from ecoroute_core.plans.dispatch.locks import frozen_prefix
from ecoroute_core.plans.plan import Route
from ecoroute_core.problem.model import model_of
from ecoroute_core.study.schema.clock import format_clock
from ecoroute_core.views.common.wording import route_text


class VehicleTab(Tab):
    """Locks a route, takes its vehicle out or puts it back, and reorders its stops."""

    def show(self) -> None:
        """Draw the choice of a vehicle, and what can be done with it."""
        names = [*self.routes, *sorted(self.locks.retired - set(self.routes))]
        name = self.choose("vehicle", {name: name for name in names}, "All vehicles")
        workspace, amendments = self.workspace, self.amendments
        if not name:
            st.caption(
                "Choose a vehicle, or click its route, to list its stops. Click a site to move or skip it. "
                "Lasso and Box, on the map, choose many."
            )
        elif name in self.locks.retired:
            st.text(f"{name} is out of service.")
            back = amendments.putting_back(name)
            self.button("Put it back", lambda: workspace.plan_again(f"Put {name} back", back, offers_search=True))
        else:
            route, verb = self.routes[name], "Unlock" if name in self.locks.routes else "Lock"
            hours = f"{format_clock(route.stops[0].depart)} to {format_clock(route.stops[-1].arrive)}"
            st.caption(plain(f"{hours}, {route_text(route)}"))
            toggled = amendments.locking(routes=self.locks.routes ^ {name})
            self.button(
                f"{verb} the route",
                lambda: workspace.amend(f"{verb}ed the route of {name}", toggled),
                help="A locked route stays as it is when the day is planned again.",
            )
            left, right = st.columns(2, vertical_alignment="bottom")
            with left:
                now = self.ask_time("Out from", "Leave it empty if the vehicle is out for the whole day.")
            with right:
                self.button("Take it out", lambda: self._take_out(route, now()))
            self._stop_list(route)

    def _stop_list(self, route: Route) -> None:
        fixed = len(route.stops)
        if self.workspace.is_settled and route.vehicle not in self.locks.routes:
            prefix = frozen_prefix(model_of(self.workspace.study), route, self.locks)
            fixed = len(prefix.stops) if prefix else 0
        show_stop_list(route, fixed, lambda site, number: self.act(lambda: self.move(site, route.vehicle, number)))

    def _take_out(self, route: Route, now: float | None) -> None:
        change = f"Took {route.vehicle} out{'' if now is None else f' at {format_clock(now)}'}"
        self.workspace.plan_again(change, self.amendments.taking_out(route).locking(now=now))

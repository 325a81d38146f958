"""The Site tab."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import streamlit as st

from ecoroute_core.dashboard.routes.dispatch.tab import Tab
from ecoroute_core.dashboard.shell.frame import plain
from ecoroute_core.plans.dispatch.editor import spare_vehicles
from ecoroute_core.views.common.wording import counted, streams_text
from ecoroute_core.views.maps.route_map import stop_details
from ecoroute_core.views.rounds.streets import is_door_to_door, sites_by_street

MAX_HOLDERS = 6


class SiteTab(Tab):
    """Moves, locks or skips one site, or gives many to a vehicle."""

    def show(self) -> None:
        """Draw the controls for the chosen site or sites."""
        workspace, amendments = self.workspace, self.amendments
        if self.selection.sites:
            self._several_sites()
            return
        if is_door_to_door(self.plan):
            self._street()
        names = {site.id: f"{site.id}: {site.name}".rstrip(": ") for site in (*workspace.base.sites, *amendments.added)}
        if not (site := self.choose("site", names, "Click one on the map, or search")):
            return
        if site in amendments.skipped:
            st.text("Skipped today.")
            restored = replace(amendments, skipped=amendments.skipped - {site})
            self.button("Serve it after all", lambda: workspace.plan_again(f"Put site {site} back", restored))
            return
        route, number, stop = self.visits.get(site, (None, 0, None))
        reason = next((f"Not served. {entry.message}" for entry in self.plan.unserved if entry.id == site), "")
        st.caption(plain(stop_details(route, number, stop).partition("\n")[2] if route and stop else reason))
        vehicle, verb = route.vehicle if route else "", "Unlock" if site in self.locks.sites else "Lock"
        toggled = amendments.locking(sites=self.locks.sites ^ {site})
        skipped = replace(amendments, skipped=amendments.skipped | {site})
        with st.container(horizontal=True, gap="xsmall"):
            self.button("Earlier", lambda: self.move(site, vehicle, number - 1), off=number <= 1)
            self.button("Later", lambda: self.move(site, vehicle, number + 1), off=not route or number == route.sites)
            self.button(verb, lambda: workspace.amend(f"{verb}ed site {site}", toggled), off=not route)
            self.button(
                "Skip",
                lambda: workspace.edit(f"Skipped site {site}", skipped, lambda edit, study: edit.skipping(site, study)),
            )
        self._move_controls(site, vehicle)

    def _street(self) -> None:
        streets, key = sites_by_street(self.plan), "dispatch.street"

        def choose() -> None:
            self.selection.sites, st.session_state[key] = frozenset(streets.get(st.session_state[key], ())), None

        st.selectbox("A whole street", streets, None, key=key, on_change=choose, placeholder="To give to another round")

    def _several_sites(self) -> None:
        selection, targets = self.selection, self._targets()
        holders = Counter(
            self.visits[site][0].vehicle if site in self.visits else "no vehicle" for site in selection.sites
        )
        shares = [f"{sites} with {vehicle}" for vehicle, sites in holders.most_common()]
        shares[MAX_HOLDERS:] = ["and more"] * (len(shares) > MAX_HOLDERS)
        st.markdown(f"**{counted(len(selection.sites), 'site')} chosen:** {plain(', '.join(shares))}")
        first = self._likeliest(targets, selection.sites, holders.most_common()[0][0])
        target = st.selectbox("Give them to", targets, first, targets.__getitem__)

        def give() -> None:
            self.workspace.give_sites(selection.sites, target or "")
            selection.sites, selection.tab, selection.vehicle = frozenset(), "Vehicle", target

        with st.container(horizontal=True, gap="xsmall"):
            self.button("Give the sites", give, off=not target, type="primary")
            st.button("Choose none", on_click=setattr, args=(selection, "sites", frozenset()), width="stretch")
        st.caption("Hold Shift while you draw to add more.")

    def _targets(self) -> dict[str, str]:
        """Label the vehicles that can be given sites."""
        spare = spare_vehicles(self.workspace.study, self.plan, self.locks)
        working = {
            name: f"{name} ({streams_text(route)})" if route.streams else name
            for name, route in self.routes.items()
            if name not in self.locks.retired
        }
        return working | {name: f"{name} (idle)" for name in spare}

    def _likeliest(self, targets: dict[str, str], site_ids: Collection[str], holder: str) -> int:
        """Find the first vehicle, other than the one that has some sites, that can take their streams."""
        study = self.workspace.study
        streams, fleet = (
            {site.stream_name for site in study.sites if site.id in site_ids},
            {row.type: row for row in study.fleet},
        )
        spare = spare_vehicles(study, self.plan, self.locks)

        def suits(name: str) -> bool:
            row = fleet[spare.get(name) or self.routes[name].type]
            carried = self.routes[name].streams if name in self.routes else []
            return all(map(row.may_carry, streams)) and (bool(row.compartments) or len(streams.union(carried)) < 2)

        return next((index for index, name in enumerate(targets) if name != holder and suits(name)), 0)

    def _move_controls(self, site: str, vehicle: str) -> None:
        targets = self._targets()
        left, right = st.columns([5, 4], gap="xsmall")
        first = self._likeliest(targets, {site}, vehicle)
        target = left.selectbox("Move to", targets, first, targets.__getitem__)
        places = range((self.routes[target].sites if target in self.routes else 0) + 1 + (target != vehicle))
        place = right.selectbox("As stop", places, format_func=lambda number: str(number or "Best place"))
        self.button("Move the site", lambda: self.move(site, target or "", place or None), off=not target)

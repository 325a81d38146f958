"""The Add site tab."""

from dataclasses import replace
from itertools import count
from typing import Any

import streamlit as st

from ecoroute_core.dashboard.routes.dispatch.tab import Tab
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.schema.validation import validated
from ecoroute_core.support.errors import InputError


class NewSiteTab(Tab):
    """Adds a site for today."""

    def show(self) -> None:
        """Draw the form, filled in as for a usual site."""
        study, clicked = self.workspace.study, self.selection.clicked
        axes = {"lon": "Longitude", "lat": "Latitude"} if study.street_file else {"x": "East, km", "y": "North, km"}
        usual = sorted(study.sites, key=lambda site: (site.volume_m3, site.weight_kg))[len(study.sites) // 2]
        st.caption("Click the map where the bin stands.")
        keys = {"name": "dispatch.new.name"}
        st.text_input("Name", key=keys["name"])
        if study.has_streams:
            keys["stream"] = "dispatch.new.stream"
            st.selectbox("Stream", study.streams, study.streams.index(usual.stream_name), key=keys["stream"])
        for column, (axis, label), value in zip(st.columns(2), axes.items(), clicked or (None, None), strict=True):
            keys[axis] = f"dispatch.new.{axis}.{clicked}"
            column.number_input(label, value=value, format="%.6f", key=keys[axis])
        amounts = {"volume_m3": "Volume, m³", "weight_kg": "Weight, kg", "service_min": "Takes, min"}
        for column, (name, label) in zip(st.columns(3, gap="xsmall"), amounts.items(), strict=True):
            keys[name] = f"dispatch.new.{name}.{self.workspace.generation}"
            column.number_input(label, 0.0, value=float(getattr(usual, name)), format="%g", key=keys[name])
        self.button("Add the site", lambda: self._add({name: st.session_state[key] for name, key in keys.items()}))

    def _add(self, cells: dict[str, Any]) -> None:
        if None in cells.values():
            raise InputError("The new site has no position yet. Click the map where it stands.")
        taken = {place.id for place in (*self.workspace.base.places, *self.amendments.added)}
        site_id = next(name for number in count(1) if (name := f"new-{number}") not in taken)
        site = validated(Site, {**cells, "id": site_id}, "The new site", "field")
        self.workspace.plan_again(
            f"Added site {site_id}", replace(self.amendments, added=(*self.amendments.added, site))
        )
        self.selection.tab, self.selection.site, self.selection.clicked = "Site", site_id, None

"""The controls for the fleet, the weights and the caps."""

from typing import Any

import streamlit as st

from ecoroute_core.dashboard.frame import plain
from ecoroute_core.dashboard.workspace import Workspace
from ecoroute_core.study.rows import VehicleType
from ecoroute_core.study.settings import Caps, Objective
from ecoroute_core.views.wording import FUEL_NAMES

MAIN_WEIGHTS = {"cost": "Low cost", "co2": "Low CO₂"}
MORE_WEIGHTS = {
    "distance": "Short distance",
    "time": "Little crew time",
    "fuel": "Low fuel bill",
    "energy": "Little energy",
    "external_cost": "Little harm from emissions",
    "balance": "Even workloads",
}
CAPS = {  # label, step, and what is shown for 1
    "co2_share": ("CO₂ budget, % of today", 5.0, 100),
    "co2_kg": ("CO₂ budget, kg", 5.0, 1),
    "co2_kg_per_km": ("CO₂ ceiling, kg per km", 0.05, 1),
    "fuel_l": ("Diesel and petrol, L", 5.0, 1),
}
SEARCH_SECONDS = (2.0, 10.0, 30.0, 120.0)


def show_sidebar(workspace: Workspace) -> None:
    """Draw the controls, and record their values in the workspace."""
    with st.sidebar:
        _fleet(workspace)
        _weights(workspace)
        _caps(workspace)
        key = _key(workspace, "seconds", workspace.seconds)
        workspace.seconds = st.select_slider("Search for", SEARCH_SECONDS, key=key, format_func="{:g} s".format)
        st.button(
            "Reset", on_click=workspace.open, args=(workspace.base,), help="Go back to the study as it was opened."
        )


def _key(workspace: Workspace, name: str, value: Any) -> str:
    """Name a control and give it a first value, since Streamlit forgets the controls of a page that was left."""
    key = f"{workspace.generation}.{name}"
    st.session_state.setdefault(key, value)
    return key


def _describe(vehicle: VehicleType) -> str:
    size = (
        f"{vehicle.volume_m3:g} m³"
        if vehicle.volume_m3
        else f"{vehicle.payload_kg:,g} kg"
        if vehicle.payload_kg
        else ""
    )
    fuel = "" if vehicle.fuel == vehicle.type.lower() else FUEL_NAMES[vehicle.fuel]
    return ", ".join(filter(None, (vehicle.type, f"{size} {fuel}".strip())))


def _fleet(workspace: Workspace) -> None:
    st.subheader("Vehicles available")
    for vehicle in workspace.study.fleet:
        name = f"fleet.{vehicle.type}.count"
        key = _key(workspace, name, vehicle.count)
        workspace.overrides[name] = st.number_input(plain(_describe(vehicle)), 0, 10_000, step=1, key=key)


def _weights(workspace: Workspace) -> None:
    st.subheader("What matters")
    before = workspace.study.settings.objective.model_dump()
    top = max(1.0, *workspace.base.settings.objective.model_dump().values())
    weights = {}
    main, more = st.container(), st.expander("More aims", expanded=any(before[term] for term in MORE_WEIGHTS))
    for place, labels in ((main, MAIN_WEIGHTS), (more, MORE_WEIGHTS)):
        for term, label in labels.items():
            key = _key(workspace, f"weight.{term}", float(before[term]))
            weights[term] = place.slider(
                label, 0.0, top, step=top / 20, key=key, help=Objective.model_fields[term].description
            )
    if any(weights.values()):
        workspace.overrides["objective"] = weights
    else:
        st.warning("Raise at least one aim above 0. Until then the last ones hold.")


def _caps(workspace: Workspace) -> None:
    st.subheader("Limits for the day")
    before = workspace.study.settings.caps.model_dump()
    for name, (label, step, scale) in CAPS.items():
        key = _key(workspace, f"cap.{name}", None if before[name] is None else float(before[name] * scale))
        shown = st.number_input(
            label,
            0.0,
            value=None,
            step=step,
            format="%g",
            key=key,
            placeholder="No limit",
            help=Caps.model_fields[name].description,
        )
        workspace.overrides[f"caps.{name}"] = None if shown is None else shown / scale

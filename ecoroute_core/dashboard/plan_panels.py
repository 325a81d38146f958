"""The panels that show one plan."""

import html

import streamlit as st

from ecoroute_core.dashboard.frame import plain
from ecoroute_core.plans.plan import Plan
from ecoroute_core.views.colours import vehicle_colours
from ecoroute_core.views.tables import unserved_table
from ecoroute_core.views.wording import amount, cap_text, headlines


def show_headlines(plan: Plan) -> None:
    """Show the main figures against today's."""
    figures = headlines(plan)
    for column, (label, value, change) in zip(st.columns(len(figures)), figures, strict=True):
        level = change is not None and change.startswith("0")
        column.metric(
            label,
            plain(value),
            change,
            delta_color="off" if level else "inverse",
            delta_arrow="off" if level else "auto",
        )


def show_standing(plan: Plan) -> None:
    """Say whether every site is served and every cap met."""
    if plan.unserved:
        st.error(f"{len(plan.unserved)} of {len(plan.unserved) + plan.totals.sites} sites are not served. See below.")
    else:
        st.success(f"All {plan.totals.sites} sites are served.")
    for cap in plan.caps:
        (st.success if cap.met else st.error)(cap_text(cap))


def show_legend(plan: Plan) -> None:
    """List the vehicles in their colours."""
    colours = vehicle_colours(route.vehicle for route in plan.routes)
    st.html(
        "".join(
            f'<div style="border-left:6px solid {colours[route.vehicle]};'
            'padding-left:.6em;margin-bottom:.5em;line-height:1.3">'
            f"<b>{html.escape(route.vehicle)}</b><br><small>{route.sites} sites · {amount(route.km, 'km')} · "
            f"{amount(route.co2_kg, 'kg CO₂')}</small></div>"
            for route in plan.routes
        )
        or "No vehicle goes out."
    )


def show_remarks(plan: Plan) -> None:
    """List the unserved sites and the notices."""
    if plan.unserved:
        st.subheader("Sites not served")
        st.dataframe(unserved_table(plan), hide_index=True)
    if plan.notices:
        with st.expander(f"Good to know ({len(plan.notices)})"):
            st.text("\n".join(plan.notices))

"""The sidebars of the Scenarios and Trade-offs pages."""

from typing import Any

import streamlit as st

from ecoroute_core.analysis.policy import scenarios, sweep
from ecoroute_core.analysis.policy.advice import renewal_of, type_to_replace
from ecoroute_core.analysis.policy.fleets import KINDS, usual_name
from ecoroute_core.analysis.policy.frontier import DEFAULT_BUDGET_SHARE
from ecoroute_core.analysis.policy.results import Sweep
from ecoroute_core.dashboard.policy.state import PolicyState
from ecoroute_core.dashboard.shell.frame import plain
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.views.policy.words import listed

LONGER = (1, 3, 10, 30)  # times the usual search


def comparison_settings(state: PolicyState, study: Study) -> None:
    """Draw the controls of a comparison, and record their values."""
    before, ceiling = state.choices, study.settings.caps.co2_kg_per_km
    with st.sidebar:
        _current_fleet(study)
        st.subheader("Other fleets to try")
        st.button(
            "Try the usual three",
            on_click=lambda: state.choose(state.choices.model_copy(update={"usual_fleets": list(KINDS)})),
        )
        labels = {kind: "A share electric" if kind == "electric" else usual_name(kind, 1) for kind in KINDS}
        usual = [kind for kind in KINDS if st.checkbox(labels[kind], kind in before.usual_fleets, state.control(kind))]
        share = before.electric_share
        if "electric" in usual:
            key = state.control("share")
            share = st.slider("Electric vehicles", 5, 100, round(100 * share), 5, format="%d %%", key=key) / 100
        variants = [
            name
            for name in study.settings.variants
            if st.checkbox(plain(name), name in before.variants, state.control(f"variant.{name}"))
        ]
        st.subheader("Limits to test")
        changes: dict[str, Any] = {"usual_fleets": usual, "electric_share": share, "variants": variants}
        changes["budget_share"] = _budget(state, study)
        changes["ceiling_kg_per_km"] = st.number_input(
            "CO₂ ceiling, kg per km",
            0.0,
            value=None,
            step=0.05,
            format="%g",
            key=_clearable(state, "ceiling", before.ceiling_kg_per_km),
            placeholder=f"{100 * scenarios.DEFAULT_CEILING_SHARE:g} % of today" if ceiling is None else f"{ceiling:g}",
        )
        changes["seconds"] = _seconds(state, "Search for each scenario", scenarios.default_seconds(study))
    state.choices = before.model_copy(update=changes)


def sweep_settings(state: PolicyState, study: Study) -> None:
    """Draw the controls of a sweep, and record their values."""
    before, owned = state.choices, [row.type for row in study.fleet if row.count]
    with st.sidebar:
        _current_fleet(study)
        changes: dict[str, Any] = {"budget_share": _budget(state, study)}
        changes["seconds"] = _seconds(state, "Search for each plan", sweep.default_seconds(study))
        st.subheader("The next truck")
        key, place = state.control(f"replace.{owned}"), owned.index(before.replace) if before.replace in owned else None
        changes["replace"] = st.selectbox("Type to replace", owned, place, key=key, placeholder="The top emitter")
        today = state.shown.result.today if state.shown and isinstance(state.shown.result, Sweep) else None
        if old := type_to_replace(study, today, changes["replace"]):
            with st.expander("Purchase prices"):
                changes["prices"] = _prices(state, study, old)
    state.choices = before.model_copy(update=changes)


def _clearable(state: PolicyState, name: str, value: float | None) -> str:
    """Fill a number box in without giving it a default, which would stop the user from emptying it."""
    st.session_state.setdefault(key := state.control(name), value)
    return key


def _current_fleet(study: Study) -> None:
    fleet = listed(f"{row.count} {row.type}" for row in study.fleet if row.count) or "no vehicles"
    st.caption(plain(f"Current fleet: {fleet}. Change it on the Routes page."))


def _budget(state: PolicyState, study: Study) -> float | None:
    caps, before = study.settings.caps, state.choices.budget_share
    stated = [f"{100 * caps.co2_share:g} %"] if caps.co2_share is not None else []
    stated += [f"{caps.co2_kg:g} kg"] if caps.co2_kg is not None else []
    percent = st.number_input(
        "CO₂ budget, % of today",
        0.0,
        value=None,
        step=5.0,
        format="%g",
        key=_clearable(state, "budget", None if before is None else round(100.0 * before, 6)),
        placeholder=listed(stated) or f"{100 * DEFAULT_BUDGET_SHARE:g} %",
    )
    return None if percent is None else percent / 100


def _seconds(state: PolicyState, label: str, usual: float) -> float:
    chosen = state.choices.seconds or usual
    options = sorted({chosen, *(round(usual * times, 1) for times in LONGER)})
    return float(st.select_slider(label, options, chosen, key=state.control("seconds"), format_func="{:g} s".format))


def _prices(state: PolicyState, study: Study, old: VehicleType) -> dict[str, tuple[float, float]]:
    """Offer each type's price and life, and return those that the user has changed."""
    prices, currency = {}, study.settings.prices.currency
    for name, usual in renewal_of(study, old, {}).purchases.items():
        price, life = state.choices.prices.get(name, (usual.price, usual.life_years))
        label = plain(", ".join(filter(None, (name, currency))) + " (assumed)" * usual.assumed)
        price = st.number_input(label, 0.0, None, float(price), 1000.0, "%.0f", state.control(f"price.{name}"))
        label, key = plain(f"{name}, years of life"), state.control(f"life.{name}")
        life = st.number_input(label, min(0.5, life), None, float(life), 1.0, "%g", key)
        if (price, life) != (usual.price, usual.life_years):
            prices[name] = price, life
    return prices

"""The sidebars of the Scenarios and Trade-offs pages."""

from typing import Any

import streamlit as st

from ecoroute_core.analysis import scenarios, sweeping
from ecoroute_core.analysis.advice import renewal_of, type_to_replace
from ecoroute_core.analysis.fleets import KINDS, usual_name
from ecoroute_core.analysis.frontier import DEFAULT_BUDGET_SHARE
from ecoroute_core.analysis.results import Sweep
from ecoroute_core.dashboard.desks import Desk
from ecoroute_core.dashboard.frame import plain
from ecoroute_core.study.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.views.policy_words import listed

LONGER = (1, 3, 10, 30)  # times the usual search


def comparison_settings(desk: Desk, study: Study) -> None:
    """Draw the controls of a comparison, and record their values."""
    before, ceiling = desk.choices, study.settings.caps.co2_kg_per_km
    with st.sidebar:
        _current_fleet(study)
        st.subheader("Other fleets to try")
        st.button(
            "Try the usual three",
            on_click=lambda: desk.choose(desk.choices.model_copy(update={"usual_fleets": list(KINDS)})),
        )
        labels = {kind: "A share electric" if kind == "electric" else usual_name(kind, 1) for kind in KINDS}
        usual = [kind for kind in KINDS if st.checkbox(labels[kind], kind in before.usual_fleets, desk.control(kind))]
        share = before.electric_share
        if "electric" in usual:
            key = desk.control("share")
            share = st.slider("Electric vehicles", 5, 100, round(100 * share), 5, format="%d %%", key=key) / 100
        variants = [
            name
            for name in study.settings.variants
            if st.checkbox(plain(name), name in before.variants, desk.control(f"variant.{name}"))
        ]
        st.subheader("Limits to test")
        changes: dict[str, Any] = {"usual_fleets": usual, "electric_share": share, "variants": variants}
        changes["budget_share"] = _budget(desk, study)
        changes["ceiling_kg_per_km"] = st.number_input(
            "CO₂ ceiling, kg per km",
            0.0,
            value=None,
            step=0.05,
            format="%g",
            key=_clearable(desk, "ceiling", before.ceiling_kg_per_km),
            placeholder=f"{100 * scenarios.DEFAULT_CEILING_SHARE:g} % of today" if ceiling is None else f"{ceiling:g}",
        )
        changes["seconds"] = _seconds(desk, "Search for each scenario", scenarios.default_seconds(study))
    desk.choices = before.model_copy(update=changes)


def sweep_settings(desk: Desk, study: Study) -> None:
    """Draw the controls of a sweep, and record their values."""
    before, owned = desk.choices, [row.type for row in study.fleet if row.count]
    with st.sidebar:
        _current_fleet(study)
        changes: dict[str, Any] = {"budget_share": _budget(desk, study)}
        changes["seconds"] = _seconds(desk, "Search for each plan", sweeping.default_seconds(study))
        st.subheader("The next truck")
        key, place = desk.control(f"replace.{owned}"), owned.index(before.replace) if before.replace in owned else None
        changes["replace"] = st.selectbox("Type to replace", owned, place, key=key, placeholder="The top emitter")
        today = desk.shown.result.today if desk.shown and isinstance(desk.shown.result, Sweep) else None
        if old := type_to_replace(study, today, changes["replace"]):
            with st.expander("Purchase prices"):
                changes["prices"] = _prices(desk, study, old)
    desk.choices = before.model_copy(update=changes)


def _clearable(desk: Desk, name: str, value: float | None) -> str:
    """Fill a number box in without giving it a default, which would stop the user from emptying it."""
    st.session_state.setdefault(key := desk.control(name), value)
    return key


def _current_fleet(study: Study) -> None:
    fleet = listed(f"{row.count} {row.type}" for row in study.fleet if row.count) or "no vehicles"
    st.caption(plain(f"Current fleet: {fleet}. Change it on the Routes page."))


def _budget(desk: Desk, study: Study) -> float | None:
    caps, before = study.settings.caps, desk.choices.budget_share
    stated = [f"{100 * caps.co2_share:g} %"] if caps.co2_share is not None else []
    stated += [f"{caps.co2_kg:g} kg"] if caps.co2_kg is not None else []
    percent = st.number_input(
        "CO₂ budget, % of today",
        0.0,
        value=None,
        step=5.0,
        format="%g",
        key=_clearable(desk, "budget", None if before is None else round(100.0 * before, 6)),
        placeholder=listed(stated) or f"{100 * DEFAULT_BUDGET_SHARE:g} %",
    )
    return None if percent is None else percent / 100


def _seconds(desk: Desk, label: str, usual: float) -> float:
    chosen = desk.choices.seconds or usual
    options = sorted({chosen, *(round(usual * times, 1) for times in LONGER)})
    return float(st.select_slider(label, options, chosen, key=desk.control("seconds"), format_func="{:g} s".format))


def _prices(desk: Desk, study: Study, old: VehicleType) -> dict[str, tuple[float, float]]:
    """Offer each type's price and life, and return those that the user has changed."""
    prices, currency = {}, study.settings.prices.currency
    for name, usual in renewal_of(study, old, {}).purchases.items():
        price, life = desk.choices.prices.get(name, (usual.price, usual.life_years))
        label = plain(", ".join(filter(None, (name, currency))) + " (assumed)" * usual.assumed)
        price = st.number_input(label, 0.0, None, float(price), 1000.0, "%.0f", desk.control(f"price.{name}"))
        label, key = plain(f"{name}, years of life"), desk.control(f"life.{name}")
        life = st.number_input(label, min(0.5, life), None, float(life), 1.0, "%g", key)
        if (price, life) != (usual.price, usual.life_years):
            prices[name] = price, life
    return prices

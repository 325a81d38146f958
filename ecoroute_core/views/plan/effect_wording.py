"""The answer to a what-if, in words."""

from collections.abc import Iterator

from ecoroute_core.analysis.policy.effects import Effect
from ecoroute_core.plans.plan import Plan
from ecoroute_core.solvers.cap_advice import cost_per_tonne
from ecoroute_core.views.common.wording import amount, cap_text, counted, currency_of, headlines, headlines_against
from ecoroute_core.views.plan.fleet_wording import near_tie_text, swap_text


def same_vehicle_figures(effect: Effect) -> list[str]:
    """Give what stands beside each headline figure if the fleet changes."""
    if not effect.same_vehicles:
        return []
    figures = headlines_against(effect.same_vehicles, effect.before, effect.spread)
    return [f"Same vehicles: {value} ({(change or '').partition(', was')[0].lower()})" for _, value, change in figures]


def effect_remarks(effect: Effect, working: Plan) -> list[str]:
    """Say what a room must know to read the figures. `working` is the plan of which the question was asked."""
    remarks = ["Stopped early, so part of any change may be the luck of the search."] * effect.stopped_early
    remarks += _fleet_remarks(effect)
    if effect.before is not working:
        remarks.append(_better_before(effect.before, working))
    return remarks


def effect_footnote(effect: Effect) -> str:
    """Say what each tonne saved costs, if that is clear, and how large a change must be to count."""
    before, after, spread, currency = (
        effect.before.totals,
        effect.after.totals,
        effect.spread,
        currency_of(effect.after),
    )
    is_clear = before.co2_kg - after.co2_kg > spread["co2_kg"] and after.cost - before.cost > spread["cost"]
    price = cost_per_tonne(after, before) if is_clear and after.sites == before.sites else None
    return (f"Each tonne of CO₂ saved costs {amount(price, currency, 0)}. " if price else "") + (
        "A change counts as clear if it is larger than the difference between repeated searches: here "
        f"{amount(spread['co2_kg'], 'kg')} of CO₂, {amount(spread['cost'], currency)} in cost, "
        f"{amount(spread['km'], 'km')} and {amount(spread['hours'], 'h', 2)}."
    )


def _fleet_remarks(effect: Effect) -> Iterator[str]:
    after = effect.after
    if same := effect.same_vehicles:
        yield f"The best fleet changes: {swap_text(effect.before.vehicles_used, after.vehicles_used)}."
        faults = [cap_text(cap) for cap in same.caps if not cap.met]
        faults += [f"{counted(len(same.unserved), 'site')} not served"] * (len(same.unserved) > len(after.unserved))
        faults += [f"{counted(len(same.violations), 'rule')} broken"] * bool(same.violations)
        if faults:
            yield f"The same vehicles fall short ({'; '.join(faults)})."
    if effect.passed_over:
        yield f"The vehicles stay the same. {near_tie_text(after, effect.passed_over)}"


def _better_before(before: Plan, working: Plan) -> str:
    figures = " and ".join(value for _, value, _ in headlines(working)[:2])
    fleets = working.vehicles_used, before.vehicles_used
    swap = f" ({swap_text(*fleets)})" if fleets[0] != fleets[1] else ""
    return f"“Before” is a better plan that the longer search found{swap}; your working plan stays at {figures}."

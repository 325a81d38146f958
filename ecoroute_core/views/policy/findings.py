"""What a comparison and a sweep found, in plain sentences. Every figure in them comes from the results."""

import math
from collections.abc import Iterator

from ecoroute_core.analysis.policy.advice import NOISE
from ecoroute_core.analysis.policy.knee import price_of_step
from ecoroute_core.analysis.policy.results import (
    BASE_FLEET,
    Advice,
    Basis,
    Comparison,
    Frontier,
    Outcome,
    Replacement,
    Sweep,
)
from ecoroute_core.plans.plan import Totals
from ecoroute_core.solvers.cap_advice import NOTICEABLE, cost_per_tonne
from ecoroute_core.views.common.wording import FUEL_NAMES, amount
from ecoroute_core.views.policy import tables
from ecoroute_core.views.policy.words import fleet_name, listed, money, more_or_less, scenario_name, today_name

STOPPED = "The run was stopped early. Only what was finished is shown."
COLD_AGREES = 0.02
RARE = 0.05  # of days


def cleanest(comparison: Comparison, fleet: str) -> Outcome | None:
    """Return a fleet's scenario with the least CO2, of those that serve most sites."""
    planned = [row for row in comparison.outcomes[1:] if row.fleet == fleet]
    planned.sort(key=lambda row: (row.plan.unserved_rank, round(row.plan.totals.co2_kg, 6), row.scenario != "S3"))
    return next(iter(planned), None)


def comparison_findings(comparison: Comparison) -> list[str]:
    """Answer what better planning saves, what the budget costs, and what other fleets would do."""
    if not (best := cleanest(comparison, BASE_FLEET)):
        return []
    return [_planning(comparison, best), *_budget(comparison), *_ceiling(comparison), *_other_fleets(comparison, best)]


def comparison_remarks(comparison: Comparison) -> Iterator[str]:
    """Give what a reader must know to read the comparison rightly."""
    today = comparison.today.plan
    if not comparison.basis.has_current_routes:
        yield "The study has no current routes, so S0 is a stand-in: each vehicle drives to the nearest bin that fits."
    if today.violations:
        yield f"Today's routes break a rule {len(today.violations)} times. S1 to S5 must keep every rule."
    if len(fuels := comparison.fleets[0].fuels) == 1:
        yield one_fuel_remark(next(iter(fuels))) + " S1, S2 and S3 are therefore the same plan." * _alike(comparison)
    planned = [row.plan.totals for row in comparison.outcomes[1:] if row.fleet == BASE_FLEET]
    if len({(totals.cost, totals.co2_kg) for totals in planned}) < len(planned):
        yield "Where scenarios show the same figures, one plan is the best found for each of their aims."
    yield from comparison.notes


def _alike(comparison: Comparison) -> bool:
    plans = comparison.plans()
    return len({round(plans[name].totals.co2_kg, 6) if name in plans else name for name in ("S1", "S2", "S3")}) == 1


def one_fuel_remark(fuel: str) -> str:
    """Say that weights on fuel and CO2 change nothing."""
    return (
        f"The current fleet runs on {FUEL_NAMES[fuel]} alone, so fuel and CO₂ rise and fall together and "
        "their weights make no difference."
    )


def _against(basis: Basis, after: Totals, before: Totals) -> str:
    saved_kg = before.co2_kg - after.co2_kg
    cost = f"costs {more_or_less(basis, basis.days_per_year * (after.cost - before.cost))} a year"
    if abs(saved_kg) <= NOTICEABLE * before.co2_kg:
        return f"emits the same CO₂ and {cost}"
    share = f"{abs(100 * saved_kg / before.co2_kg):.0f} % " if before.co2_kg else ""
    tonnes = amount(abs(basis.tonnes_a_year(saved_kg)), "t a year")
    return f"emits {share}{'less' if saved_kg > 0 else 'more'} CO₂ ({tonnes}) and {cost}"


def _planning(comparison: Comparison, best: Outcome) -> str:
    basis, today, totals = comparison.basis, comparison.today.plan.totals, best.plan.totals
    if totals.sites < today.sites:
        return (
            f"No plan was found that serves all of today's {today.sites} sites within the rules: the best serves "
            f"{totals.sites}, so its figures cannot be compared with today's."
        )
    words = (
        f"Against {today_name(basis)}, the cleanest plan with the current fleet "
        f"({scenario_name(basis, best.scenario)}) {_against(basis, totals, today)}."
    )
    if (cheapest := comparison.cheapest) and cheapest.cost < totals.cost * (1 - NOTICEABLE):
        words += f" The cheapest plan {_against(basis, cheapest, today)}."
    if totals.sites > today.sites:
        words += f" It also serves {totals.sites - today.sites} more sites."
    return words + (f" {len(best.plan.unserved)} sites are not served." if best.plan.unserved else "")


def _row(comparison: Comparison, scenario: str) -> Outcome | None:
    return next((row for row in comparison.outcomes if (row.fleet, row.scenario) == (BASE_FLEET, scenario)), None)


def _way_out(comparison: Comparison, missed: Outcome, cap: str) -> str:
    others = [
        fleet_name(row.fleet)
        for row in comparison.outcomes
        if row.scenario == missed.scenario
        and getattr(row, cap).met
        and row.plan.totals.sites >= missed.plan.totals.sites
    ]
    if others:
        return f"It is met with {listed(f'“{name}”' for name in others)}."
    limit, value = getattr(missed, cap).limit, getattr(missed, cap).value
    return f"It would take cleaner or smaller vehicles that emit {math.ceil(100 * (1 - limit / value))} % less."


def _budget(comparison: Comparison) -> Iterator[str]:
    if not (row := _row(comparison, "S4")):
        return
    basis, free, capped = comparison.basis, comparison.cheapest, comparison.cheapest_in_budget
    subject = f"The carbon budget of {amount(row.budget.limit, 'kg CO₂')} a day"
    if row.plan.totals.sites < comparison.today.plan.totals.sites:
        yield f"{subject} counts as missed, since waste is left behind."
    elif not row.budget.met:
        over = amount(row.budget.value - row.budget.limit, "kg", 2)
        yield f"{subject} is missed by {over} in the closest plan found. {_way_out(comparison, row, 'budget')}"
    elif free and capped and (per_tonne := cost_per_tonne(capped, free)):
        extra = money(basis, basis.days_per_year * (capped.cost - free.cost))
        price = money(basis, per_tonne)
        yield f"{subject} can be met for {extra} a year more than the cheapest plan, or {price} a tonne saved."
    else:
        yield f"{subject} is met, and costs nothing: the cheapest plan found already keeps within it."


def _ceiling(comparison: Comparison) -> Iterator[str]:
    if not (row := _row(comparison, "S5")):
        return
    words = f"The ceiling of {row.ceiling.limit:.3f} kg CO₂ per km is "
    if row.ceiling.met:
        words += "met."
    else:
        words += f"missed: the closest plan found has {row.ceiling.value:.3f}. {_way_out(comparison, row, 'ceiling')}"
    raised = [other for other in comparison.outcomes if other.co2_kg_without_ceiling is not None]
    if raised:
        cases = (
            f"from {amount(other.co2_kg_without_ceiling or 0)} to {amount(other.plan.totals.co2_kg, 'kg')} a day with "
            + (f"“{other.fleet}”" if other.fleet else "the current fleet")
            for other in raised
        )
        words += f" Beware: aiming at it raised total CO₂ {listed(cases)}, since more kilometres lower the average."
    yield words


def _other_fleets(comparison: Comparison, best: Outcome) -> Iterator[str]:
    for fleet in comparison.fleets[1:]:
        if not (other := cleanest(comparison, fleet.name)):
            continue
        if other.plan.totals.sites < best.plan.totals.sites:
            yield f"With “{fleet.name}”, the best plan found leaves {len(other.plan.unserved)} sites unserved."
        else:
            difference = _against(comparison.basis, other.plan.totals, best.plan.totals)
            yield f"Against the current fleet's cleanest plan, that of “{fleet.name}” {difference}."


def frontier_findings(sweep: Sweep, frontier: Frontier) -> Iterator[str]:
    """Describe the knee and the anchor, or say that there is nothing to trade."""
    basis, points, one_fuel = sweep.basis, frontier.points, len(sweep.fleet.fuels) == 1
    cheapest, knee = points[0], points[frontier.knee]
    figures = f"{amount(knee.co2_kg, 'kg CO₂')} and {money(basis, knee.cost)} a day"
    if unserved := len(frontier.plans[0].unserved):
        yield f"No plan was found that serves every site: these leave out {unserved}."
    if one_fuel:
        yield one_fuel_remark(next(iter(sweep.fleet.fuels))) + (
            " So does cost, as fuel is all that the study pays for."
            if frontier.proportional
            else " Only the cost of vehicles, kilometres and hours can be traded against CO₂."
        )
    if len(points) == 1:
        yield f"The cheapest plan found is also the cleanest, at {figures}. There is nothing to trade."
        return
    prices = f"At the study's prices, with CO₂ at {money(basis, basis.co2_per_t)} a tonne,"
    if frontier.knee:
        yield (
            f"The best compromise (the knee of the curve) comes to {figures}. Against the cheapest plan it "
            f"{_against(basis, knee, cheapest)}. {prices} the cheapest plan wins (the price anchor); the compromise "
            f"beats it if a tonne is worth {money(basis, basis.co2_per_t + price_of_step(cheapest, knee))} or more."
        )
    else:
        yield f"The best compromise (the knee) comes to {figures}. {prices} it is also the cheapest (the price anchor)."


def budget_findings(sweep: Sweep, frontier: Frontier) -> Iterator[str]:
    """Say how the price of a tonne climbs, and what the study's budget takes."""
    basis, points = sweep.basis, frontier.points
    if prices := [money(basis, row["cost_per_t"]) for row in tables.budget_table(basis, frontier).rows]:
        last = f" and the last {prices[-1]} each" if len(prices) > 1 else ""
        yield f"As the budget tightens, the first tonnes saved cost {prices[0]} each{last}."
    subject = f"The carbon budget of {amount(sweep.budget_kg, 'kg CO₂')} a day"
    if within := next((point for point in points if point.co2_kg <= sweep.budget_kg), None):
        extra = more_or_less(basis, basis.days_per_year * (within.cost - points[0].cost))
        yield f"{subject} is met by plan {points.index(within) + 1}, which costs {extra} a year than the cheapest."
    else:
        yield f"{subject} is missed by every plan found; the cleanest emits {amount(points[-1].co2_kg, 'kg')}."


def sensitivity_findings(sweep: Sweep, frontier: Frontier) -> Iterator[str]:
    """Say how firm the choice is."""
    low, high = frontier.steady_weights
    if len(frontier.plans) > 1:
        yield f"The choice stays the same for any weight on CO₂ from {low:.2f} to {high:.2f}, with the rest on cost."
    else:
        yield "The choice stays the same for any weight on CO₂ from 0 to 1."
    if (gap := frontier.cold_gap) is not None:
        if gap <= COLD_AGREES:
            yield f"A fresh search from nothing confirms it, to within {100 * gap:.1f} %."
        else:
            yield f"A fresh search from nothing did {100 * gap:.1f} % worse, so a longer search may move the choice."
    rows = tables.sensitivity_table(sweep, frontier).rows
    for key, figure in (("co2_change_pct", "CO₂"), ("cost_change_pct", "Cost")):
        if known := [(abs(row[key]), number) for number, row in enumerate(rows) if row[key] and not row["unserved"]]:
            row = rows[max(known)[1]]
            yield f"{figure} moves most with “{row['factor']}” at {row['change']}: by {row[key]:+.0f} %."
    if short := [row for row in rows if row["unserved"] > len(frontier.plans[0].unserved)]:
        cases = listed(f"“{row['factor']}” at {row['change']}" for row in short)
        yield f"With {cases}, no plan was found that serves every site."


def robustness_findings(sweep: Sweep) -> Iterator[str]:
    """Say what safety from overflow costs."""
    levels = [level for level in sweep.cautions if level.unserved <= sweep.cautions[0].unserved]
    if not levels:
        return
    bold, safest = levels[0], min(levels, key=lambda level: level.risk.overflow_chance)
    safe = next((level for level in levels if level.risk.overflow_chance <= RARE), safest)
    overflow = f"a truck overflows on {100 * bold.risk.overflow_chance:.0f} % of days"
    words = f"Alpha is how full the bins are taken to be when planning. At alpha {bold.alpha:g}, {overflow}."
    if safe is not bold:
        extra = more_or_less(sweep.basis, safe.totals.cost - bold.totals.cost)
        words += (
            f" At alpha {safe.alpha:g} it is {100 * safe.risk.overflow_chance:.0f} %, for {extra} a day as planned."
        )
    yield words
    least = min(levels, key=lambda level: level.totals.cost + level.risk.extra_cost)
    yield f"Counting the extra trips to unload, alpha {least.alpha:g} costs least."


def advice_findings(basis: Basis, advice: Advice) -> Iterator[str]:
    """Say what the next vehicle should be."""
    if not advice.rows:
        return
    before = advice.rows[0]
    singles = [row for row in advice.rows if row.replaced == 1]
    if priced := [row for row in advice.rows if row.cost_per_t_avoided is not None]:
        best = min([row for row in priced if row.replaced == 1] or priced, key=lambda row: row.cost_per_t_avoided or 0)
        yield (
            f"When “{advice.replaced_type}” vehicles are renewed, the cheapest way to cut CO₂ is to replace "
            f"{best.replaced} with type “{best.candidate}”: it {_effect(basis, best, before)}."
        )
        singles = [row for row in singles if row is not best]
    else:
        yield f"No other type was found to cut CO₂ in place of “{advice.replaced_type}”."
    yield from (f"One “{row.candidate}” in its place {_effect(basis, row, before)}." for row in singles)
    if assumed := [purchase for purchase in advice.purchases if purchase.assumed]:
        prices = listed(f"“{row.type}” {row.price:,.0f} EUR over {row.life_years:g} years" for row in assumed)
        warning = "" if basis.currency == "EUR" else " They have not been converted to the study's currency."
        yield f"These purchase prices are assumptions: {prices}.{warning} Enter your own before deciding."


def _effect(basis: Basis, row: Replacement, before: Replacement) -> str:
    if row.unserved > before.unserved:
        return f"leaves {row.unserved} sites unserved"
    cost = f"costs {more_or_less(basis, row.cost - before.cost)} a year"
    if row.co2_t > before.co2_t * (1 + NOISE):
        return f"adds {amount(row.co2_t - before.co2_t, 't')} of CO₂ and {cost}"
    if row.cost_per_t_avoided is None:
        return f"{'avoids no CO₂ to speak of' if row.in_use else 'would stay parked'}, and {cost}"
    words = f"avoids {amount(before.co2_t - row.co2_t, 't')} of CO₂ and {cost}"
    words += f", or {money(basis, row.cost_per_t_avoided)} a tonne" * (row.cost_per_t_avoided > 0)
    return words + (f"; the extra price is paid back in {row.payback_years:.1f} years" if row.payback_years else "")

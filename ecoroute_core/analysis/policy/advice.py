"""Fleet advice: what a year looks like when vehicles that are due for renewal are replaced by another type."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ecoroute_core.analysis.archive import cost_and_co2, with_objective
from ecoroute_core.analysis.policy.fleets import KINDS, STAND_IN, nearest_preset, with_counterpart
from ecoroute_core.analysis.policy.results import Advice, Purchase, Replacement
from ecoroute_core.analysis.policy.solve_requests import Runner, SolveRequest
from ecoroute_core.analysis.policy.swaps import Swap, swapped
from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError, suggestion

MAX_STEPS = 6
NOISE = 0.005  # a smaller share of CO2 or of running cost may be the search's luck, so nothing is divided by it


@dataclass(frozen=True)
class Renewal:
    """The choice at hand. In `study`, the daily fixed cost of the types concerned no longer holds their capital."""

    study: Study
    old: VehicleType
    purchases: Mapping[str, Purchase]  # the old type first, then the candidates

    @property
    def steps(self) -> list[tuple[str, int]]:
        """Each candidate with each number replaced: every number, or in a large fleet six from 1 to all."""
        counts = dict.fromkeys(np.linspace(1, self.old.count, min(self.old.count, MAX_STEPS)).round().tolist())
        return [(name, int(count)) for name in list(self.purchases)[1:] for count in counts]


def type_to_replace(study: Study, today: Plan | None, asked: str | None = None) -> VehicleType | None:
    """Return the type that was asked for, or else the one that emits most today."""
    owned = {row.type: row for row in study.fleet if row.count}
    if asked is not None and asked not in owned:
        raise InputError(f"The fleet has no vehicle of type '{asked}' to replace. {suggestion(asked, owned)}")
    emitted: dict[str, float] = dict.fromkeys(owned, 0.0)
    for route in today.routes if today else ():
        if route.type in owned:
            emitted[route.type] += route.co2_kg
    return owned.get(asked or max(emitted, key=emitted.__getitem__, default=""))


def renewal_of(study: Study, old: VehicleType, prices: Mapping[str, tuple[float, float]]) -> Renewal:
    """Line up the candidates: the study's other types, and a stand-in for each usual kind that it lacks.

    `prices` gives a purchase price and a life in years for some types, in place of the study's or the assumed ones.
    """

    def concerned(fleet: tuple[VehicleType, ...]) -> dict[str, Purchase]:
        rows = [old, *(row for row in fleet if row.type != old.type and row.depot in (None, old.depot))]
        return {row.type: _purchase(row, prices) for row in rows}

    days, owned = study.settings.days_per_year, concerned(study.fleet)
    without_capital = {
        f"fleet.{row.type}.fixed_cost": max(0, row.fixed_cost - _capital(owned[row.type]) / days)
        for row in study.fleet
        if row.type in owned
    }
    study = with_overrides(study, without_capital)
    old = next(row for row in study.fleet if row.type == old.type)
    for kind in KINDS:
        study, _ = with_counterpart(study, old, kind)
    return Renewal(study, old, concerned(study.fleet))


def _purchase(row: VehicleType, prices: Mapping[str, tuple[float, float]]) -> Purchase:
    if row.type in prices:
        return Purchase(type=row.type, price=prices[row.type][0], life_years=prices[row.type][1], assumed=False)
    like = nearest_preset(row, row.fuel)
    return Purchase(
        type=row.type,
        price=float(like["purchase_price"]) if row.purchase_price is None else row.purchase_price,
        life_years=row.life_years or float(like["life_years"]),
        assumed=row.purchase_price is None or "purchase_price" in row.from_preset or hasattr(row, STAND_IN),
    )


def _capital(purchase: Purchase) -> float:
    return purchase.price / purchase.life_years


def advice_for(runner: Runner, renewal: Renewal, co2_weight: float, start: Plan) -> Iterator[Advice]:
    """Plan every fleet twice, the second time from the best plan that any of them found, and give the advice so far."""
    base, old = with_objective(renewal.study, cost_and_co2(co2_weight)), renewal.old.type
    types = {row.type: row for row in base.fleet}
    fleets = {
        (name, count): swapped(base, Swap(types[old], count, types[name], count)) for name, count in renewal.steps
    }
    studies = [base, *fleets.values()]
    runner.archive.adopt(base, start)
    for message, warm in (("Trying other vehicles", False), ("Improving the plans with other vehicles", True)):
        runner.run_all(message, [SolveRequest(study, warm) for study in studies])
        before, rows = runner.archive.best(base), []
        for name in list(renewal.purchases)[1:]:
            rows.append(_year(renewal, name, 0, before, before))
            rows += [
                _year(renewal, name, count, before, runner.archive.best(study))
                for (candidate, count), study in fleets.items()
                if candidate == name
            ]
        yield Advice(replaced_type=old, purchases=list(renewal.purchases.values()), rows=rows)


def _year(renewal: Renewal, name: str, count: int, before: Plan, plan: Plan) -> Replacement:
    days, totals, purchases = renewal.study.settings.days_per_year, plan.totals, renewal.purchases
    old, new = purchases[renewal.old.type], purchases[name]
    capital = sum(row.count * _capital(purchases[row.type]) for row in renewal.study.fleet if row.type in purchases)
    extra_capital, extra_purchase = count * (_capital(new) - _capital(old)), count * (new.price - old.price)
    saving, avoided_kg = days * (before.totals.cost - totals.cost), before.totals.co2_kg - totals.co2_kg
    same_work = count > 0 and totals.sites >= before.totals.sites
    payback_years = None
    if same_work and extra_purchase <= 0 <= saving:
        payback_years = 0.0
    elif same_work and saving > NOISE * days * before.totals.cost:
        payback_years = extra_purchase / saving
    avoids = same_work and avoided_kg > NOISE * before.totals.co2_kg
    return Replacement(
        candidate=name,
        replaced=count,
        in_use=Counter(route.type for route in plan.routes)[name],
        unserved=len(plan.unserved),
        cost=days * totals.cost + capital + extra_capital,
        co2_t=days * totals.co2_kg / 1000,
        nox_kg=None if totals.nox_g is None else days * totals.nox_g / 1000,
        pm_kg=None if totals.pm_g is None else days * totals.pm_g / 1000,
        cost_per_t_avoided=(extra_capital - saving) / (days * avoided_kg / 1000) if avoids else None,
        extra_purchase=extra_purchase,
        running_saving=saving,
        payback_years=payback_years,
    )

"""One mix of vehicles against another, in words."""

from collections import Counter
from collections.abc import Mapping

from ecoroute_core.plans.plan import NearTie, Plan
from ecoroute_core.solvers.near_ties import marked_changes
from ecoroute_core.study.schema.objective_terms import TERMS
from ecoroute_core.views.common.wording import amount, currency_of

NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
# A type's name that ends in one of these needs no "truck" after it.
VEHICLE_NOUNS = ("truck", "van", "compactor", "tipper", "loader", "vehicle", "cart", "bike", "trike", "tractor")
FRACTIONS = {"a fifth": 1 / 5, "a quarter": 1 / 4, "a third": 1 / 3, "half": 1 / 2, "two thirds": 2 / 3}
FRACTION_TOLERANCE = 0.02


def swap_text(old: Mapping[str, int], new: Mapping[str, int]) -> str:
    """Say how the vehicles that go out differ, such as "one electric truck in place of the compactor"."""
    added, dropped = Counter(new) - Counter(old), Counter(old) - Counter(new)
    if not dropped:
        return f"adding {_listed(added, {})}"
    gone = _listed(dropped, {name: count for name, count in old.items() if name not in new})
    if not added:
        return f"doing without {gone}"
    return f"{'using ' * (added.total() > 1)}{_listed(added, {})} in place of {gone}"  # so that a singular verb fits


def near_tie_text(plan: Plan, tie: NearTie) -> str:
    """Say what another fleet would give, and for what."""
    effects = []
    for name, change in sorted(marked_changes(plan.totals, tie.totals).items(), key=lambda pair: pair[1] > 0):
        noun, unit = ("CO₂", "kg") if name == "co2_kg" else ("cost", currency_of(plan))
        before, after = getattr(plan.totals, name), getattr(tie.totals, name)
        by = f" by {_share_text(abs(change) / before)}" if before else ""
        effects.append(f"{'cuts' if change < 0 else 'raises'} {noun}{by}, to {amount(after, unit)}")
    joint = ", but " if len({effect.split()[0] for effect in effects}) > 1 else ", and "
    return f"For {_price_text(plan, tie)}, {swap_text(plan.vehicles_used, tie.vehicles)} {joint.join(effects)}."


def _price_text(plan: Plan, tie: NearTie) -> str:
    weights = plan.made_by.settings.get("objective", {}) if plan.made_by else {}
    aims = [term.noun.removeprefix("the ") for term in TERMS if weights.get(term.name)]
    percent = 100 * ((tie.objective / plan.objective if plan.objective else 1) - 1)
    size = f"{abs(percent):.{0 if abs(percent) >= 0.95 else 1}f} %"
    if len(aims) != 1:
        return (
            "the same score on your aims"
            if size == "0.0 %"
            else (f"a score {size} {'worse' if percent > 0 else 'better'} on your aims")
        )
    return f"the same {aims[0]}" if size == "0.0 %" else f"{size} {'more' if percent > 0 else 'less'} {aims[0]}"


def _share_text(share: float) -> str:
    near = (words for words, fraction in FRACTIONS.items() if abs(share - fraction) <= FRACTION_TOLERANCE)
    return next(near, f"{100 * share:.0f} %")


def _listed(counts: Mapping[str, int], all_of: Mapping[str, int]) -> str:
    parts = []
    for name, count in counts.items():
        noun = (name if name.lower().endswith(VEHICLE_NOUNS) else f"{name} truck") + "s" * (count > 1)
        number = NUMBERS[count - 1] if count <= len(NUMBERS) else f"{count:,}"
        parts.append(f"{number if name not in all_of else 'the' if count == 1 else f'the {number}'} {noun}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

"""The questions that a workshop asks, each as a change to a study."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from ecoroute_core.analysis.policy.swaps import Swap, inherited_cells, swapped
from ecoroute_core.plans.plan import Plan
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.factors import presets
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError

TIGHTER_SHARE = 0.8


class WhatIf(NamedTuple):
    """A changed study, and the change in words."""

    study: Study
    story: str


Question: TypeAlias = Callable[[Study, Plan], WhatIf]


def questions(study: Study) -> dict[str, Question]:
    """Return the questions by their titles: four for any study, and then its own variants."""
    own: dict[str, Question] = {name: partial(_variant, name) for name in study.settings.variants}
    return {
        "Go electric": _go_electric,
        "Smaller trucks": _smaller_trucks,
        "Tighter carbon budget": _tighter_budget,
        "Close the school streets": _close_school_streets,
        **own,
    }


def ask(study: Study, before: Plan, titles: Iterable[str]) -> WhatIf:
    """Make several changes, one after another. One that makes no sense for the study is an `InputError`."""
    known, stories = questions(study), []
    for title in titles:
        study, story = known[title](study, before)
        stories.append(story)
    return WhatIf(study, " ".join(stories))


def _variant(name: str, study: Study, _before: Plan) -> WhatIf:
    changes = study.settings.variants[name]
    story = ", ".join(f"{key} = {value}" for key, value in changes.items())
    return WhatIf(with_overrides(study, changes, f"Variant '{name}'"), f"{name}: {story}.")


def _tighter_budget(study: Study, before: Plan) -> WhatIf:
    budget_kg = TIGHTER_SHARE * before.totals.co2_kg
    cut = f"{100 - 100 * TIGHTER_SHARE:.0f} %"
    story = f"The fleet may emit {budget_kg:,.1f} kg of CO₂ a day, {cut} less than in your working plan."
    return WhatIf(with_overrides(study, {"caps.co2_kg": budget_kg, "caps.co2_share": None}), story)


def _close_school_streets(study: Study, _before: Plan) -> WhatIf:
    if not ((network := network_of(study)) and network.schools):
        raise InputError("This study's map has no schools, so there are no school streets to close.")
    story = (
        f"Streets within {study.settings.rules.school_radius_m:g} m of a school close to trucks all day. "
        "Their bins are wheeled out to the nearest open street."
    )
    return WhatIf(with_overrides(study, {"rules.school_closed": ["00:00-24:00"]}), story)


def _go_electric(study: Study, _before: Plan) -> WhatIf:
    swaps = []
    for old in (vehicle for vehicle in study.fleet if vehicle.count and vehicle.fuel != "electric"):
        own, built_in = ([new for new in models if new.fuel == "electric"] for models in _models(study, old))
        nearest = min(own or built_in, key=lambda new: abs(math.log(_size_ratio(new, old))))
        swaps.append(Swap(old, old.count, nearest, old.count))
    if not swaps:
        raise InputError("Every vehicle is electric already.")
    return _what_if(study, swaps)


def _smaller_trucks(study: Study, _before: Plan) -> WhatIf:
    working, swaps = [vehicle for vehicle in study.fleet if vehicle.count], []
    is_electric = all(vehicle.fuel == "electric" for vehicle in working)
    for source in (0, 1):  # built-in vehicles only if the study has no smaller ones of its own
        for old in working:
            models = [new for new in _models(study, old)[source] if new.fuel == "electric" or not is_electric]
            if smaller := [new for new in models if _size_ratio(new, old) < 0.75]:
                new = min(smaller, key=lambda new: abs(_size_ratio(new, old) - 0.5))
                swaps.append(Swap(old, old.count, new, math.ceil(old.count / _size_ratio(new, old))))
        if swaps:
            return _what_if(study, swaps)
    raise InputError("No smaller vehicle of this kind is known. Add one to the fleet, with a count of 0.")


def _models(study: Study, old: VehicleType) -> tuple[list[VehicleType], list[VehicleType]]:
    """List what could stand in for a type: the study's own types at its depot, and the built-in vehicles."""
    kept = inherited_cells(old)
    suffix = f" at {old.depot}" if len(study.stops_of_kind("depot")) > 1 and old.depot else ""
    built_in = [
        VehicleType.model_validate({**kept, "type": f"{name}{suffix}", "count": 0, "preset": name})
        for name in sorted(presets(), reverse=True)  # of equal sizes, the latest emission standard comes first
    ]
    return [new for new in study.fleet if new.depot in (None, old.depot)], built_in


def _size_ratio(new: VehicleType, old: VehicleType) -> float:
    pairs = (new.volume_m3, old.volume_m3), (new.payload_kg, old.payload_kg)
    return next((size / other for size, other in pairs if size and other), 1.0)


def _named_apart(study: Study, swaps: Sequence[Swap]) -> list[Swap]:
    """Where one built-in vehicle replaces types with different limits or drawn rules, make it a type for each."""

    def duties(old: VehicleType) -> tuple[object, ...]:
        return inherited_cells(old), [old.type in rule.vehicle_types for rule in study.drawn_rules]

    own, named = {vehicle.type for vehicle in study.fleet}, []
    for swap in swaps:
        new = swap.new
        if new.type not in own and any(
            other.new.type == new.type and duties(other.old) != duties(swap.old) for other in swaps
        ):
            new = new.model_copy(update={"type": f"{new.type} for {swap.old.type}"})
        named.append(swap._replace(new=new))
    return named


def _what_if(study: Study, swaps: Sequence[Swap]) -> WhatIf:
    changed = swapped(study, *_named_apart(study, swaps))
    was, now = (
        ", ".join(f"{vehicle.count} × {vehicle.type}" for vehicle in fleet if vehicle.count)
        for fleet in (study.fleet, changed.fleet)
    )
    note = " The new vehicles' figures are built-in assumptions, with the old ones' running costs."
    return WhatIf(
        changed, f"The fleet becomes {now}, in place of {was}.{note * (len(changed.fleet) > len(study.fleet))}"
    )

"""The questions that a workshop asks, each as a change to a study."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from ecoroute_core.plans.plan import Plan
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.study.checks import check_study
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.factors import presets
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError

TIGHTER_SHARE = 0.8
# What a built-in vehicle takes over from the one that it replaces: the crew's day, and prices in the study's currency.
_KEPT = {
    *("depot", "speed_kmh", "load_kg_per_min", "max_trips", "shift_start", "shift_end", "last_pickup_end"),
    *("break_min", "break_opens", "break_closes", "fixed_cost", "cost_per_km", "cost_per_hour"),
}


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
    story = f"The fleet may emit {budget_kg:,.1f} kg of CO₂ a day, {100 - 100 * TIGHTER_SHARE:.0f} % less than before."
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
    swaps = {}
    for old in (vehicle for vehicle in study.fleet if vehicle.count and vehicle.fuel != "electric"):
        own, built_in = ([new for new in models if new.fuel == "electric"] for models in _models(study, old))
        swaps[old.type] = min(own or built_in, key=lambda new: abs(math.log(_size_ratio(new, old)))), old.count
    if not swaps:
        raise InputError("Every vehicle is electric already.")
    return _swapped(study, swaps)


def _smaller_trucks(study: Study, _before: Plan) -> WhatIf:
    working, swaps = [vehicle for vehicle in study.fleet if vehicle.count], {}
    is_electric = all(vehicle.fuel == "electric" for vehicle in working)
    for source in (0, 1):  # built-in vehicles only if the study has no smaller ones of its own
        for old in working:
            models = [new for new in _models(study, old)[source] if new.fuel == "electric" or not is_electric]
            if smaller := [new for new in models if _size_ratio(new, old) < 0.75]:
                new = min(smaller, key=lambda new: abs(_size_ratio(new, old) - 0.5))
                swaps[old.type] = new, math.ceil(old.count / _size_ratio(new, old))
        if swaps:
            return _swapped(study, swaps)
    raise InputError("No smaller vehicle of this kind is known. Add one to the fleet, with a count of 0.")


def _models(study: Study, old: VehicleType) -> tuple[list[VehicleType], list[VehicleType]]:
    """List what could stand in for a type: the study's own types at its depot, and the built-in vehicles."""
    kept = old.model_dump(include=_KEPT, exclude_none=True)
    suffix = f" at {old.depot}" if len(study.stops_of_kind("depot")) > 1 and old.depot else ""
    built_in = [
        VehicleType.model_validate({**kept, "type": f"{name}{suffix}", "count": 0, "preset": name})
        for name in sorted(presets(), reverse=True)  # of equal sizes, the latest emission standard comes first
    ]
    return [new for new in study.fleet if new.depot in (None, old.depot)], built_in


def _size_ratio(new: VehicleType, old: VehicleType) -> float:
    pairs = (new.volume_m3, old.volume_m3), (new.payload_kg, old.payload_kg)
    return next((size / other for size, other in pairs if size and other), 1.0)


def _swapped(study: Study, swaps: Mapping[str, tuple[VehicleType, int]]) -> WhatIf:
    own = {vehicle.type: vehicle for vehicle in study.fleet}
    types = own | {new.type: new for new, _ in swaps.values() if new.type not in own}
    counts = {name: 0 if name in swaps else vehicle.count for name, vehicle in types.items()}
    for new, number in swaps.values():
        counts[new.type] += number

    def admitting(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*names, *(swaps[name][0].type for name in names if name in swaps)]))

    changed = replace(
        study,
        fleet=tuple(vehicle.model_copy(update={"count": counts[name]}) for name, vehicle in types.items()),
        sites=tuple(site.model_copy(update={"vehicle_types": admitting(site.vehicle_types)}) for site in study.sites),
    )
    was, now = (
        ", ".join(f"{number} × {name}" for name, number in fleet.items() if number)
        for fleet in ({name: vehicle.count for name, vehicle in own.items()}, counts)
    )
    note = " The new vehicles' figures are built-in assumptions, with the old ones' running costs."
    return WhatIf(check_study(changed), f"The fleet becomes {now}, in place of {was}.{note * (len(types) > len(own))}")

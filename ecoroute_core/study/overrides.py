"""Changing a study for one run, as `--set KEY=VALUE` does."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ecoroute_core.study.checks import check_study
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.schema.settings import Settings
from ecoroute_core.study.schema.validation import validated
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError, suggestion


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` texts. A value that is not TOML is taken as text, since shells eat quotation marks."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as caps.co2_kg=200.")
        overrides.pop(key, None)
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = text
    return overrides


def with_overrides(study: Study, overrides: Mapping[str, Any], place: str = "--set") -> Study:
    """Return the study with keys of `study.toml` or fleet cells replaced. An empty value clears one."""
    if not overrides:
        return study
    fleet = {vehicle.type: vehicle.cells() for vehicle in study.fleet}
    of_fleet = [key for key in overrides if key.partition(".")[0] == "fleet"]
    for key in of_fleet:
        _set_fleet(fleet, key, overrides[key], place)
    changed = changed_settings(study.settings, {key: overrides[key] for key in overrides if key not in of_fleet}, place)
    vehicles = tuple(validated(VehicleType, cells, f"{place} fleet.{name}") for name, cells in fleet.items())
    return check_study(replace(study, settings=changed, fleet=vehicles))


def changed_settings(settings: Settings, changes: Mapping[str, Any], place: str) -> Settings:
    """Return the settings with the values of dotted keys replaced."""
    values = settings.model_dump(exclude_unset=True)
    for key, value in changes.items():
        _set(values, [step.strip("\"'") for step in key.split(".")], value)
    return validated(Settings, values, place, "key")


def _set_fleet(fleet: dict[str, dict[str, Any]], key: str, value: Any, place: str) -> None:
    if isinstance(value, dict):  # TOML turns unquoted dotted keys into tables
        for inner_key, inner_value in value.items():
            _set_fleet(fleet, f"{key}.{inner_key}", inner_value, place)
        return
    name, _, column = key.removeprefix("fleet.").rpartition(".")
    columns = [column for column, field in VehicleType.model_fields.items() if not field.exclude]
    if not name:
        raise InputError(f"{place} {key}: write fleet.TYPE.COLUMN, such as fleet.{next(iter(fleet))}.count.")
    if name not in fleet:
        raise InputError(f"{place} {key}: there is no vehicle type '{name}'. {suggestion(name, fleet)}")
    if column not in columns:
        raise InputError(f"{place} {key}: there is no column '{column}'. {suggestion(column, columns)}")
    _set(fleet[name], [column], value)


def _set(table: dict[str, Any], path: list[str], value: Any) -> None:
    for step in path[:-1]:
        # Copied, so that a table handed in as a value is never changed.
        table[step] = dict(table[step]) if isinstance(table.get(step), dict) else {}
        table = table[step]
    if value is None or value == "":
        table.pop(path[-1], None)
    else:
        table[path[-1]] = value

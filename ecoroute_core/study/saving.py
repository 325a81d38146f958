"""Writing a study to a folder."""

from collections.abc import MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from ecoroute_core.study.drawn_rules import write_rules
from ecoroute_core.study.locating import EXAMPLES
from ecoroute_core.study.rows import Facility, RouteRow, Site, VehicleType
from ecoroute_core.study.study import Study
from ecoroute_core.study.tables import write_table
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_bytes, read_text, write_bytes


def save_study(study: Study, folder: str | Path) -> None:
    """Write the study into a folder that then stands alone, streets included. Each file is replaced whole."""
    target = Path(folder).resolve()
    if target.is_relative_to(EXAMPLES):
        raise InputError(f"{folder}: the bundled examples are never changed. Save to another folder.")
    settings = study.settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if study.street_file and study.street_file.is_relative_to(target):
        settings["streets"] = study.street_file.relative_to(target).as_posix()
    elif study.street_file:
        settings["streets"] = study.street_file.name
        write_bytes(target / study.street_file.name, read_bytes(study.street_file))
    document = tomlkit.document()
    with suppress(InputError, TOMLKitError):  # start from the original, to keep the user's comments
        document = tomlkit.parse(read_text(study.folder / "study.toml"))
    _update(document, settings)
    texts = {
        "sites.csv": write_table(study.sites, Site),
        "facilities.csv": write_table(study.facilities, Facility),
        "fleet.csv": write_table(study.fleet, VehicleType),
        "rules.geojson": write_rules(study.drawn_rules) if study.drawn_rules else None,
        "current_routes.csv": write_table(study.current_routes, RouteRow) if study.current_routes else None,
        "study.toml": tomlkit.dumps(document),
    }
    for name, text in texts.items():
        if text is None:
            (target / name).unlink(missing_ok=True)
        else:
            write_bytes(target / name, text.encode())


def _update(table: MutableMapping[str, Any], values: dict[str, Any]) -> None:
    for key in [key for key in table if key not in values]:
        del table[key]
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _update(table[key], value)
        elif table.get(key) != value:
            table[key] = value

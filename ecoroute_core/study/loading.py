"""Reading a study from its folder."""

import tomllib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ecoroute_core.study.checks import check_study
from ecoroute_core.study.drawn_rules import read_rules
from ecoroute_core.study.locating import study_folder
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.rows import Facility, RouteRow, Site, VehicleType
from ecoroute_core.study.settings import FORMAT, Settings
from ecoroute_core.study.study import Study
from ecoroute_core.study.tables import read_table
from ecoroute_core.study.validating import validated
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_text

_READERS: dict[str, Callable[[Path], Mapping[int, Any]]] = {
    "sites.csv": partial(read_table, model=Site),
    "facilities.csv": partial(read_table, model=Facility),
    "fleet.csv": partial(read_table, model=VehicleType),
    "rules.geojson": read_rules,
    "current_routes.csv": partial(read_table, model=RouteRow),
}
_OPTIONAL = {"rules.geojson", "current_routes.csv"}


def load_study(source: str | Path, *, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study.

    Parameters
    ----------
    source
        A folder, a zip of one, or an example's name.
    overrides
        Values for keys of `study.toml` or fleet cells, such as ``{"caps.co2_kg": 200, "fleet.mini.count": 8}``.

    Raises
    ------
    InputError
        With the faults found, each by file, row and column.
    """
    folder = study_folder(source)
    document = _read_document(folder / "study.toml")
    problems: list[str] = []
    try:
        settings = validated(Settings, document, "study.toml", "key")
    except InputError as error:
        problems += error.problems
    files: dict[str, Mapping[int, Any]] = {}
    for name, read in _READERS.items():
        try:
            files[name] = {} if name in _OPTIONAL and not (folder / name).exists() else read(folder / name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    sites, facilities, fleet, rules, routes = (tuple(rows.values()) for rows in files.values())
    study = Study(settings, sites, facilities, fleet, rules, routes, folder)
    if Path(source).suffix == ".zip" and study.street_file and not study.street_file.is_relative_to(folder):
        raise InputError("study.toml, key streets: the street file is outside the zipped study. Put it inside.")
    check_study(study, {name: list(rows) for name, rows in files.items()})
    for name, variant in settings.variants.items():
        with_overrides(study, variant, f"study.toml, variant '{name}'")
    return with_overrides(study, overrides or {})


def refuse_newer_format(document: Mapping[str, Any], file_name: str) -> None:
    """Stop at a study or plan that a later release wrote."""
    if isinstance(number := document.get("format"), int) and number > FORMAT:
        raise InputError(
            f"{file_name}: format {number} is newer than this EcoRoute reads ({FORMAT}). Upgrade EcoRoute."
        )


def _read_document(path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: {error}. Write each setting as key = value, with text in quotes.") from None
    refuse_newer_format(document, path.name)
    return document

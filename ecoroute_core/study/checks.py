"""Checks between the rows and files of a study."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ecoroute_core.study.rows import Place, RouteRow, Row
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError, suggestion


def check_study(study: Study, row_numbers: Mapping[str, Sequence[int]] | None = None) -> Study:
    """Return the study, or raise all its faults. `row_numbers` says where each file's rows stood, if it was read."""

    def placed(file: str, rows: Sequence[Row], unit: str = "row") -> list[str]:
        numbers = (row_numbers or {}).get(file) or range(1 + (unit == "row"), len(rows) + 2)
        return [f"{file}, {unit} {number}" for number in numbers[: len(rows)]]

    site_rows, fleet_rows = placed("sites.csv", study.sites), placed("fleet.csv", study.fleet)
    place_rows = site_rows + placed("facilities.csv", study.facilities)
    depots = [facility.id for facility in study.facilities if facility.kind == "depot"]
    types = [vehicle.type for vehicle in study.fleet]
    problems = [
        *_repeats([place.id for place in study.places], place_rows, "id"),
        *_repeats(types, fleet_rows, "type"),
        *_missing_positions(study.places, place_rows, with_streets=study.street_file is not None),
        *route_problems(
            study, dict(zip(placed("current_routes.csv", study.current_routes), study.current_routes, strict=True))
        ),
    ]
    for where, site in zip(site_rows, study.sites, strict=True):
        problems += _unknown([site.depot], depots, f"{where}, column depot", "depot")
        problems += _unknown(site.vehicle_types, types, f"{where}, column vehicle_types", "vehicle type")
    for where, vehicle in zip(fleet_rows, study.fleet, strict=True):
        problems += _unknown([vehicle.depot], depots, f"{where}, column depot", "depot")
    for where, rule in zip(placed("rules.geojson", study.drawn_rules, "feature"), study.drawn_rules, strict=True):
        problems += _unknown(rule.vehicle_types, types, f"{where}, property vehicle_types", "vehicle type")
    problems += _missing_parts(study)
    if problems:
        raise InputError(*problems)
    return study


def route_problems(study: Study, rows: Mapping[str, RouteRow]) -> Iterator[str]:
    """Find the rows of a routes table, given by where they stand, that do not fit the study."""
    types = [vehicle.type for vehicle in study.fleet]
    type_of: dict[str, str] = {}
    for where, row in rows.items():
        yield from _unknown([row.type], types, f"{where}, column type", "vehicle type")
        yield from _unknown([row.stop], study.stop_numbers, f"{where}, column stop", "site or facility")
        if type_of.setdefault(row.vehicle, row.type) != row.type:
            yield f"{where}, column type: '{row.vehicle}' is a '{type_of[row.vehicle]}' above. Give it one type."


def _missing_parts(study: Study) -> Iterator[str]:
    if not study.stops_of_kind("depot"):
        yield "facilities.csv, column kind: there is no depot. Add a row of kind 'depot'."
    if not study.sites:
        yield "sites.csv: there are no sites. Add a row for each bin."
    if not study.fleet:
        yield "fleet.csv: there are no vehicles. Add a row for each type."
    if study.street_file and not study.street_file.is_file():
        yield f"study.toml, key streets: there is no file '{study.settings.streets}'. Name it relative to the study."
    if study.drawn_rules and not study.street_file:
        yield "rules.geojson: street rules need streets. Set 'streets' in study.toml, or remove this file."


def _repeats(names: list[str], rows: list[str], column: str) -> Iterator[str]:
    first: dict[str, str] = {}
    for name, where in zip(names, rows, strict=True):
        if first.setdefault(name, where) != where:
            yield f"{where}, column {column}: '{name}' is already used in {first[name]}. Make it unique."


def _missing_positions(places: Sequence[Place], rows: list[str], *, with_streets: bool) -> Iterator[str]:
    columns = ("lat", "lon") if with_streets else ("x", "y")
    advice = "Fill it in." if with_streets else "Give x and y in km, or set 'streets' in study.toml to use lat and lon."
    for place, where in zip(places, rows, strict=True):
        if empty := [column for column in columns if getattr(place, column) is None]:
            yield f"{where}, column {' and '.join(empty)}: the position is missing. {advice}"


def _unknown(names: Sequence[str | None], known: Collection[str], where: str, what: str) -> list[str]:
    unknown = [name for name in names if name and name not in known]
    return [f"{where}: there is no {what} '{name}'. {suggestion(name, known)}" for name in unknown]

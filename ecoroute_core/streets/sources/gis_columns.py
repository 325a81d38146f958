"""The columns of a street export, put into OpenStreetMap's tags."""

import json
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecoroute_core.streets.rules.limits import LIMITS, SMALLER_UNIT_FROM
from ecoroute_core.streets.rules.tags import CLASS_SPEED_KMH, Tags
from ecoroute_core.streets.sources.gis_tags import PACKED_COLUMNS, SHAPEFILE_LETTERS, is_cut_short, keys_meant, osm_tags
from ecoroute_core.streets.sources.gis_words import (
    CLASS_TAGS,
    COLUMNS,
    DIRECTION_TAGS,
    DIRECTIONS,
    PLAIN_DIRECTION_NAMES,
    YES_OR_NO,
)
from ecoroute_core.study.schema.settings import GisExport
from ecoroute_core.study.storage.street_files import NeedsSettingError
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError, suggestion

VALUES_SHOWN = 6
HEIGHTS_IN_FEET = (7, 20)  # an assumption: height limits that all lie in this range are not metres
_BLANKS = {"n/a", "#n/a", "na", "nan", "null", "<null>", "-", "--"}
_NUMBER = r"\d+(?:[.,]\d+)?"


class Ways(NamedTuple):
    """What the rows of an export say."""

    tags: list[Tags]  # a row that is no way at all has no `highway`
    end_levels: Array  # by row: the level at its start and its end, or NaN
    from_osm: bool
    notes: list[str]  # on what had to be assumed


def read_ways(table: pd.DataFrame, export: GisExport, file_name: str) -> Ways:
    """Read each row's class, direction, limits and levels."""
    return _Reader(table, export, file_name).ways()


class _Reader:
    def __init__(self, table: pd.DataFrame, export: GisExport, file_name: str) -> None:
        self.export, self.file_name, self.rows = export, file_name, len(table)
        self.cells = {str(name): [_text(cell) for cell in table[name]] for name in table if name != "geometry"}
        self.found = {key: column for key in COLUMNS if (column := self._column(key))}
        self.packed = [name for name in self.cells if name.lower() in PACKED_COLUMNS]
        self.notes: list[str] = []

    def ways(self) -> Ways:
        if "direction" not in self.found:
            self._find_direction_by_values()
        others = {name: cells for name, cells in self.cells.items() if name not in self.found.values()}
        tags = osm_tags(others, self.rows)
        for key in ("name", "speed_kmh", *(key for key, column in COLUMNS.items() if column.tag in LIMITS)):
            for way, cell in zip(tags, self._with_units(key), strict=True):
                way.update({COLUMNS[key].tag: cell} if cell else {})
        classes = self._classes(tags)
        has_highway = self.found.get("street_class", "highway").lower() == "highway"
        from_osm = bool(self.packed) or bool({"osmid", "fullid"} & set(map(_letters, self.cells)))
        # In OpenStreetMap's `highway`, an empty cell is a stream, a fence or anything else that is not a way.
        needs_class = has_highway and any(name in CLASS_SPEED_KMH for name in classes)
        if needs_class and not from_osm and "" in classes:
            self._note(f"lines with an empty highway are not taken for streets: {classes.count(''):,}.")
        levels = np.array(
            [pd.to_numeric(self._of(key), errors="coerce") for key in ("from_level", "to_level")], float
        ).T
        self._note_what_is_not_read(others, has_one_ways=any("oneway" in way for way in tags))
        rows = zip(tags, classes, self._directions(), self._truck_bans(), levels.tolist(), strict=True)
        for way, name, direction, banned, ends in rows:
            way.pop("highway", None)
            if name or not needs_class:
                way.update(CLASS_TAGS.get(name, CLASS_TAGS[""]))
            if way.get("roundabout") == "yes":
                way["junction"] = "roundabout"
            # With no direction given, a roundabout is one-way, and so is a motorway of OpenStreetMap's.
            if direction:
                way.update(DIRECTION_TAGS[direction])
            elif not ((has_highway and name == "motorway") or way.get("junction") in ("roundabout", "circular")):
                way.setdefault("oneway", "no")
            if banned:
                way["hgv"] = "no"
            if np.nansum(ends):
                way.update({"bridge": "yes"} if min(ends) > 0 else {"layer": "1"})
        return Ways(tags, levels, from_osm, self.notes)

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.file_name}: {text}")

    def _of(self, key: str) -> list[str]:
        return self.cells[self.found[key]] if key in self.found else [""] * self.rows

    def _column(self, key: str) -> str | None:
        columns = {name.lower(): name for name in self.cells}
        if named := getattr(self.export, key):
            if not (column := columns.get(named.lower()) or columns.get(named.lower()[:SHAPEFILE_LETTERS])):
                hint = suggestion(named, columns.values())
                raise InputError(f"study.toml, key gis.{key}: {self.file_name} has no column '{named}'. {hint}")
            return column
        # A name that ends in a mark was cut from a longer one, such as maxweight:conditional.
        plain = {_letters(name): name for name in reversed(self.cells) if not name.endswith((":", "_"))}
        usual = (key, *COLUMNS[key].names.split())
        for name in (_letters(spelling) for whole in usual for spelling in (whole, whole[:SHAPEFILE_LETTERS])):
            if name in plain and (key != "direction" or name in PLAIN_DIRECTION_NAMES or self._is_known(plain[name])):
                return plain[name]
        return None

    def _direction(self, cell: str) -> str:
        return self.export.directions.get(cell) or DIRECTIONS.get(cell if cell == "-1" else _letters(cell), cell)

    def _is_known(self, column: str) -> bool:
        return (
            bool(self.export.directions) or set(map(self._direction, set(self.cells[column]))) <= DIRECTION_TAGS.keys()
        )

    def _find_direction_by_values(self) -> None:
        for name, cells in self.cells.items():
            if {"ft", "tf", "fromto", "tofrom"} & set(map(_letters, set(cells))) and self._is_known(name):
                self.found["direction"] = name
                self._note(f"column {name} is taken for the direction of travel. If it is not, set gis.direction.")
                return

    def _directions(self) -> list[str]:
        """Return each row's direction, or nothing where it gives none."""
        cells = self._of("direction")
        meanings = {cell: self._direction(cell) if cell or "" in self.export.directions else "" for cell in set(cells)}
        if meanings.get("T") == "T" and "B" in meanings and "fclass" in self.cells:  # Geofabrik's shapefiles
            meanings["T"] = "backward"
        if unknown := sorted(set(meanings.values()) - {"", *DIRECTION_TAGS}):
            raise NeedsSettingError(
                f"{self.file_name}, column {self.found['direction']}: {_some(unknown)} is no known direction. Under "
                f'[gis.directions] in study.toml, write "{unknown[0]}" = "forward", "backward", "both" or "closed".'
            )
        return [meanings[cell] for cell in cells]

    def _classes(self, tags: list[Tags]) -> list[str]:
        own = self.export.classes
        if wrong := next((name for name in own.values() if name not in CLASS_TAGS), None):
            hint = suggestion(wrong, CLASS_TAGS)
            raise InputError(f"study.toml, key gis.classes: there is no class '{wrong}'. {hint}")
        cells = [cell or way.get("highway", "") for cell, way in zip(self._of("street_class"), tags, strict=True)]
        keys = {cell: own.get(cell) or _class_of(cell) for cell in set(cells)}
        if unknown := sorted(cell for cell, key in keys.items() if key not in CLASS_TAGS):
            self._note(f"class {_some(unknown)} is taken for an ordinary street. Set it in gis.classes.")
        return [keys[cell] for cell in cells]

    def _truck_bans(self) -> list[bool]:
        cells = self._of("truck_ban")
        if unknown := sorted({cell for cell in cells if cell and cell.lower() not in YES_OR_NO}):
            self._note(
                f"in column {self.found['truck_ban']}, {_some(unknown)} is taken to ban trucks. Write yes or no."
            )
        return [YES_OR_NO.get(cell.lower() or "no") != "no" for cell in cells]

    def _with_units(self, key: str) -> list[str]:
        """Return a column's cells, with the unit after each bare number and the marks for "no limit" left out."""
        if key == "name" or key not in self.found:
            return self._of(key)
        cells = ["" if re.fullmatch(r"0|-.*|9{3,}|99\.9+", cell) else cell for cell in self._of(key)]
        column, setting = self.found[key], {"t": "weight_unit", "m": "size_unit"}.get(key.split("_")[-1], "speed_unit")
        units = {"weight_unit": "kg|lbs", "size_unit": "cm|ft", "speed_unit": "mph"}[setting]
        in_name = re.search(rf"({units})\W*$", column.lower())
        unit = getattr(self.export, setting) or (in_name[1] if in_name else "")
        numbers = [float(cell.replace(",", ".")) for cell in set(cells) if re.fullmatch(_NUMBER, cell)]
        if not unit and numbers and key != "speed_kmh":
            if key == "max_height_m" and HEIGHTS_IN_FEET[0] <= min(numbers) and max(numbers) <= HEIGHTS_IN_FEET[1]:
                unit = "ft"
                self._note(f"the limits in column {column} are taken for feet. If they are not, set gis.{setting}.")
            elif max(numbers) >= SMALLER_UNIT_FROM:
                small = "kilograms" if setting == "weight_unit" else "centimetres or millimetres"
                self._note(
                    f"in column {column}, a limit such as {max(numbers):g} is taken for {small}. "
                    f"If it is not, set gis.{setting}."
                )
        return [f"{cell} {unit}".strip() if re.fullmatch(_NUMBER, cell) else cell for cell in cells]

    def _note_what_is_not_read(self, others: dict[str, list[str]], *, has_one_ways: bool) -> None:
        unread = [name for name, cells in others.items() if any(cells) and not keys_meant(name, cells)]
        if cut := sum(is_cut_short(cell) for name in self.packed for cell in self.cells[name]):
            self._note(f"the tags of {cut:,} lines are cut short, so signs may be missing. Export it as a GeoPackage.")
        for key, column in COLUMNS.items():
            likely = [name for name in unread if column.hint and re.search(column.hint, _letters(name))]
            if key in self.found or (key == "direction" and (has_one_ways or self.packed)):
                continue
            if key == "direction":
                likely = likely or [name for name in unread if 1 < len(set(others[name])) <= len(DIRECTION_TAGS)]
                guess = f" It may be {self._with_values(likely)}." if likely else ""
                self._note(
                    f"no column of directions was found, so every street is two-way. Name one as gis.direction.{guess}"
                )
            elif likely:
                self._note(f"not read: {self._with_values(likely)}. If one holds it, name it as gis.{key}.")

    def _with_values(self, columns: list[str]) -> str:
        return " or ".join(f"{name} ({_some(set(self.cells[name]) - {''})})" for name in columns[:VALUES_SHOWN])


def _class_of(cell: str) -> str:
    """Find the class in a name such as `primary_link`, `Local Street` or `Minor Arterial`."""
    whole = re.sub(r"_link$|_grade\d$", "", cell.lower().replace(" ", "_"))
    words = [word for word in re.split(r"[\W_]+", whole) if word and word in CLASS_TAGS]
    return whole if whole in CLASS_TAGS else min(words, key=lambda word: word == "road", default=whole)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower()) or text


def _text(cell: object) -> str:
    if isinstance(cell, dict):  # GDAL unpacks a column of JSON
        return json.dumps(cell, default=str)
    if pd.isna(cell) is True or (isinstance(cell, str) and cell.strip().lower() in _BLANKS):
        return ""
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell).strip()


def _some(values: Iterable[str]) -> str:
    listed = sorted(values)
    return ", ".join(map(repr, listed[:VALUES_SHOWN])) + " and more" * (len(listed) > VALUES_SHOWN)

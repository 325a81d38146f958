"""The columns of a street export, put into OpenStreetMap's tags."""

import re
from collections.abc import Mapping

import pandas as pd

from ecoroute_core.streets.rules.tags import CLASS_SPEED_KMH, CLOSED_UNLESS_SIGNED, Tags, routing_tags
from ecoroute_core.study.schema.settings import GisExport
from ecoroute_core.study.storage.street_files import NeedsSettingError
from ecoroute_core.support.errors import InputError, suggestion

VALUES_SHOWN = 6
# By key of the table `gis`: the tag it gives, and the other names under which its column is found without being named.
_COLUMNS = {
    "name": ("name", ["street", "street_name"]),
    "direction": ("oneway", ["oneway", "one_way", "dir"]),
    "street_class": ("highway", ["highway", "class", "fclass", "road_class"]),
    "speed_kmh": ("maxspeed", ["maxspeed", "speed", "speed_limit"]),
    "max_weight_t": ("maxweight", ["maxweight", "max_weight"]),
    "max_width_m": ("maxwidth", ["maxwidth", "max_width"]),
    "max_height_m": ("maxheight", ["maxheight", "max_height"]),
}
# N and T are left out: each means opposite things in exports that are in common use.
_DIRECTION_WORDS = {
    "forward": ["forward", "yes", "y", "true", "1", "ft", "f", "ab"],
    "backward": ["backward", "reverse", "-1", "tf", "ba"],
    "both": ["both", "no", "false", "0", "b", "two-way", "two_way", "alternating", ""],
    "closed": ["closed", "reversible"],
}
_DIRECTIONS = {word: meaning for meaning, words in _DIRECTION_WORDS.items() for word in words}
_DIRECTION_TAGS = {"forward": {"oneway": "yes"}, "backward": {"oneway": "-1"}, "closed": {"access": "no"}}
_NOT_DRIVEN = {
    *("footway", "footpath", "path", "cycleway", "steps", "bridleway", "sidewalk", "trail", "corridor", "platform"),
    *("construction", "proposed", "railway", "ferry", "none"),
}
_CLASS_TAGS = {
    **{name: {"highway": name} for name in (*CLASS_SPEED_KMH, *CLOSED_UNLESS_SIGNED, *_NOT_DRIVEN)},
    **{name: {"highway": "service", "service": name} for name in ("alley", "driveway", "parking_aisle")},
    "private": {"highway": "residential", "access": "private"},
    "freeway": {"highway": "motorway"},
    "arterial": {"highway": "primary"},
    "collector": {"highway": "tertiary"},
    "local": {"highway": "residential"},
    "": {"highway": "road"},
}


def way_tags(table: pd.DataFrame, export: GisExport, file_name: str) -> tuple[list[Tags], list[str]]:
    """Return the tags of each row, and notes on what had to be assumed."""
    found = {tag: column for key, (tag, _) in _COLUMNS.items() if (column := _column(table, key, export, file_name))}
    # An export of OpenStreetMap data has more tags under their own names.
    own = [column for column in routing_tags(dict.fromkeys(table, "")) if column not in ("area", *found.values())]
    cells = {tag: [_text(cell) for cell in table[column]] for tag, column in ({c: c for c in own} | found).items()}
    directions = [_meaning(cell, export.directions, _DIRECTIONS) for cell in cells.pop("oneway", [""] * len(table))]
    if unknown := sorted(set(directions) - _DIRECTION_WORDS.keys()):
        raise NeedsSettingError(
            f"{file_name}, column {found['oneway']}: {_some(unknown)} is no known direction. Under [gis.directions] "
            f'in study.toml, write "{unknown[0]}" = "forward", "backward", "both" or "closed".'
        )
    if wrong := next((name for name in export.classes.values() if name not in _CLASS_TAGS), None):
        raise InputError(f"study.toml, key gis.classes: there is no class '{wrong}'. {suggestion(wrong, _CLASS_TAGS)}")
    classes = [_meaning(cell, export.classes, {}) for cell in cells.pop("highway", [""] * len(table))]
    keys = {name: re.sub(r"_link$|_grade\d$", "", name.lower().replace(" ", "_")) for name in set(classes)}
    notes = []
    if "oneway" not in found:
        notes.append(f"{file_name} has no direction column, so every street is two-way. Name one as gis.direction.")
    if unknown := sorted(name for name, key in keys.items() if key not in _CLASS_TAGS):
        notes.append(f"{file_name}: class {_some(unknown)} is taken for an ordinary street. Set it in gis.classes.")
    tags = [
        {"oneway": "no"}
        | {tag: column[row] for tag, column in cells.items() if column[row] and not _is_no_limit(tag, column[row])}
        | _CLASS_TAGS.get(keys[name], _CLASS_TAGS[""])
        | _DIRECTION_TAGS.get(direction, {})
        for row, (name, direction) in enumerate(zip(classes, directions, strict=True))
    ]
    return tags, notes


def _column(table: pd.DataFrame, key: str, export: GisExport, file_name: str) -> str | None:
    columns = {str(column).lower(): str(column) for column in table if column != "geometry"}
    if not (named := getattr(export, key)):
        usual = (key, key[:10], *_COLUMNS[key][1])  # a shapefile cuts names to ten letters
        return next((columns[name] for name in usual if name in columns), None)
    if not (column := columns.get(named.lower()) or columns.get(named.lower()[:10])):
        hint = suggestion(named, columns.values())
        raise InputError(f"study.toml, key gis.{key}: {file_name} has no column '{named}'. {hint}")
    return column


def _text(cell: object) -> str:
    if pd.isna(cell) is True:
        return ""
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def _meaning(cell: str, own: Mapping[str, str], usual: dict[str, str]) -> str:
    return own.get(cell) or usual.get(cell.lower(), cell)


def _is_no_limit(tag: str, cell: str) -> bool:
    return tag.startswith("max") and (cell == "0" or cell.startswith("-"))


def _some(values: list[str]) -> str:
    return ", ".join(map(repr, values[:VALUES_SHOWN])) + " and more" * (len(values) > VALUES_SHOWN)

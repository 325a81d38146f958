"""OpenStreetMap's own tags, as they come out of a GIS: in columns with cut names, or packed into one cell."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

from ecoroute_core.streets.rules.limits import LIMITS
from ecoroute_core.streets.rules.tags import MODES, Tags
from ecoroute_core.streets.sources.gis_words import YES_OR_NO

SHAPEFILE_LETTERS = 10
PACKED_COLUMNS = ("other_tags", "all_tags", "tags")
_FLAGS = ("bridge", "tunnel", "motorroad", "roundabout")
_ACCESS_WORDS = {"yes", "no", "private", "destination", "delivery", "permissive", "designated", "customers"}
_SIGNS = [
    *(*MODES, "access", "oneway", *LIMITS, "maxspeed"),
    *(f"{topic}:{mode}" for topic in ("access", "oneway", "maxweight", "maxspeed") for mode in MODES),
]
_KEYS = [
    *_SIGNS,
    *(f"{key}:{rest}" for rest in ("conditional", "forward", "backward") for key in _SIGNS),
    *(*_FLAGS, "service", "junction", "smoothness", "route", "ferry", "duration"),
]
_QUOTED = r'"((?:[^"\\]|\\.)*)"'


def is_cut_short(packed: str) -> bool:
    """Tell whether a cell of tags has lost its end, as a shapefile's does after 254 letters."""
    return bool(re.sub(rf"{_QUOTED}=>{_QUOTED}|[,\s]", "", packed)) and "=>" in packed


def osm_tags(cells: Mapping[str, list[str]], rows: int) -> list[Tags]:
    """Gather each row's tags from those of some columns that hold any."""
    tags: list[Tags] = [{} for _ in range(rows)]
    for column, values in cells.items():
        if column.lower() in PACKED_COLUMNS:
            tags = [_unpacked(value) | way for way, value in zip(tags, values, strict=True)]
        elif keys := keys_meant(column, values):
            for way, value in zip(tags, values, strict=True):
                # Of the keys that a cut name may stand for, the value tells a condition from a plain sign.
                fitting = [key for key in keys if key.endswith(":conditional") == ("@" in value)] or keys
                if value and (key := next((key for key in fitting if key not in way), None)):
                    way[key] = YES_OR_NO.get(value.lower(), value) if key in (*MODES, "access", *_FLAGS) else value
    return tags


def keys_meant(column: str, values: list[str]) -> list[str]:
    """List the keys that a column may hold, the likeliest first."""
    name = column.lower().replace(":", "_")
    words = {YES_OR_NO.get(value.lower(), value.lower()) for value in values if value}
    if name in (*MODES, "access") and not column.islower() and not words <= _ACCESS_WORDS:
        return []  # the operator's own codes, or traffic counts
    if name in ("layer", "level"):  # where no line is on the ground, these number a drawing's layers
        return ["layer"] * bool({"", "0"} & set(values))
    if len(name) == SHAPEFILE_LETTERS:  # a second column with the same ten letters ends in a number
        return [key for key in _KEYS if key.replace(":", "_").startswith(re.sub(r"_?\d\d?$", "", name))]
    return [key for key in _KEYS if key.replace(":", "_") == name] or [column] * (":" in column)


def _unpacked(cell: str) -> Tags:
    with suppress(ValueError, AttributeError):
        return {key: str(value) for key, value in json.loads(cell).items()}
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in re.findall(f"{_QUOTED}=>{_QUOTED}", cell)}

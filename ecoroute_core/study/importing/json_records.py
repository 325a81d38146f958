"""The records in a JSON file, however an open-data portal has wrapped and nested them."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

from ecoroute_core.study.importing.vocabulary import header_score

MAX_DEPTH = 6
SAMPLE_RECORDS = 20
Keys: TypeAlias = tuple[str, ...]


def records_in(document: Any) -> list[dict[str, Any]]:
    """Return the list of objects that looks most like bins. A document with no list is itself one record."""

    def likeness(records: list[dict[str, Any]]) -> tuple[int, int]:
        names = {name for record in flattened(records[:SAMPLE_RECORDS]) for name in record}
        return header_score(sorted(names)), len(records)

    if isinstance(document, dict) and isinstance(document.get("features"), list):
        return list(document["features"])
    if isinstance(document, dict) and "geometry" in document:
        return [document]
    return max(_lists(document, 0), key=likeness, default=document if isinstance(document, list) else [document])


def flattened(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each nested value a column: under its own key, or its whole path where that key is used twice."""
    leaves = [dict(_leaves(record, ())) for record in records]
    paths = {path for record in leaves for path, value in record.items() if value is not None}
    uses = Counter(path[-1] for path in paths)
    names = {path: path[-1] if uses[path[-1]] == 1 else ".".join(path) for path in paths}
    return [{names[path]: value for path, value in record.items() if value is not None} for record in leaves]


def _lists(value: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield value
    elif isinstance(value, dict) and depth < MAX_DEPTH:
        for inner in value.values():
            yield from _lists(inner, depth + 1)


def _leaves(record: dict[str, Any], path: Keys) -> Iterator[tuple[Keys, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and not {"type", "coordinates"} <= value.keys() and len(path) < MAX_DEPTH:
            yield from _leaves(value, (*path, key))
        elif isinstance(value, list) and len(value) == 2 and all(isinstance(part, int | float) for part in value):
            yield (*path, key), "{:.9f}, {:.9f}".format(*value)  # a position, as it would be typed in a cell
        else:
            yield (*path, key), json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value

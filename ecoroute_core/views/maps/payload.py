"""Data for a map's script: small enough for a city, and in letters that no template or markup gives a meaning."""

import base64
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

STEPS_PER_UNIT = 1_000_000  # a step is a tenth of a metre in degrees, and a millimetre in km


def pack(content: Any) -> str:
    """Encode anything that JSON holds. The JSON is ASCII, so `JSON.parse(atob(...))` reads it."""
    return base64.b64encode(json.dumps(content, separators=(",", ":")).encode("ascii")).decode()


def pack_features(features: Iterable[Mapping[str, Any]]) -> str:
    """Encode GeoJSON features for `drawing.js`, with each style given once and lines as short whole numbers."""
    styles: dict[tuple[tuple[str, Any], ...], int] = {}
    rows = []
    for drawn in features:
        kind, coordinates = drawn["geometry"]["type"], drawn["geometry"]["coordinates"]
        if kind in ("LineString", "MultiLineString"):
            coordinates = _steps([coordinates] if kind == "LineString" else coordinates)
        properties = dict(drawn["properties"])
        style = styles.setdefault(tuple(properties.pop("style").items()), len(styles))
        rows.append((kind, coordinates, style, properties))
    return pack({"stepsPerUnit": STEPS_PER_UNIT, "styles": [dict(style) for style in styles], "rows": rows})


def _steps(lines: Any) -> tuple[list[int], list[int]]:
    """Return how many points each line has, and the steps east and north from each point to the next."""
    flat = (line if isinstance(line, np.ndarray) else [point[:2] for point in line] for line in lines)  # no heights
    points = np.concatenate([np.empty((0, 2)), *(np.reshape(line, (-1, 2)) for line in flat)])
    steps = np.diff(np.rint(points * STEPS_PER_UNIT).astype(np.int64), axis=0, prepend=0)
    return [len(line) for line in lines], steps.ravel().tolist()

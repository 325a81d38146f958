"""The vocabulary of OpenStreetMap street tags: classes, units and speeds."""

import re
from typing import TypeAlias

Tags: TypeAlias = dict[str, str]

# Assumptions: the limit where none is tagged, and the share of the limit that a refuse truck averages in town.
CLASS_SPEED_KMH = {
    "motorway": 90,
    "trunk": 70,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 35,
    "residential": 30,
    "road": 30,
    "service": 20,
    "track": 15,
    "living_street": 10,
}
SHARE_OF_LIMIT = 0.7
HIGHEST_LIMIT_KMH = 100
WALKING_KMH = 7
CLOSED_UNLESS_SIGNED = {"pedestrian", "busway"}
TURNING_PLACES = {"turning_circle", "turning_loop", "mini_roundabout"}

TONNES = {"": 1, "t": 1, "kg": 0.001, "lbs": 0.00045359237, "st": 0.9071847, "lt": 1.016047}
METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}
KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}

_KEPT_KEYS = {"highway", "name", "service", "junction", "area", "tunnel", "barrier", "bollard", "kerb", "locked"}
_MODE_KEYS = ("hgv", "motorcar", "motor_vehicle", "vehicle")
_KEPT_PREFIXES = (*_MODE_KEYS, "access", "oneway", "maxweight", "maxwidth", "maxheight", "maxspeed")


def routing_tags(tags: Tags) -> Tags:
    """Keep the tags that bear on driving, and the name."""
    return {key: value for key, value in tags.items() if key in _KEPT_KEYS or key.startswith(_KEPT_PREFIXES)}


def street_class(tags: Tags) -> str:
    """Return the class of a way, counting a slip road with its road."""
    return tags["highway"].removesuffix("_link")


def is_street(tags: Tags) -> bool:
    """Tell whether some motor vehicle might drive along a way."""
    signed_open = any(key.startswith(_MODE_KEYS) and value != "no" for key, value in tags.items())
    drivable = street_class(tags) in CLASS_SPEED_KMH or (tags["highway"] in CLOSED_UNLESS_SIGNED and signed_open)
    return drivable and tags.get("area") != "yes"


def is_access_road(tags: Tags) -> bool:
    """Tell whether a way only serves the land beside it: a driveway, a car park or a farm track."""
    return tags["highway"] == "track" or (tags["highway"] == "service" and tags.get("service", "alley") != "alley")


def allows_stopping(tags: Tags) -> bool:
    """Tell whether a truck can stop beside the way at all."""
    return street_class(tags) != "motorway" and tags.get("tunnel") != "yes"


def quantity(text: str, units: dict[str, float]) -> float | None:
    """Read a number with any of `units`, or feet and inches. Return None for anything else."""
    text = text.strip().lower().replace(",", ".")
    if units is METRES and (imperial := re.fullmatch(r"""(\d+)\s*'\s*(?:(\d+(?:\.\d+)?)\s*(?:"|'')?)?""", text)):
        return int(imperial[1]) * 0.3048 + float(imperial[2] or 0) * 0.0254
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z/]*)", text)
    return float(match[1]) * units[match[2]] if match and match[2] in units else None


def truck_speed_kmh(tags: Tags, direction: str, *, heavy: bool) -> float:
    """Return what a refuse truck averages on a way, between junctions."""
    keys = ["maxspeed:hgv"] * heavy + [f"maxspeed:{direction}", "maxspeed"]
    signed = next((tags[key] for key in keys if key in tags), "")
    limits = [WALKING_KMH if part == "walk" else quantity(part, KMH) for part in signed.split(";")]
    limit = min(filter(None, limits), default=CLASS_SPEED_KMH.get(street_class(tags), WALKING_KMH))
    return min(limit, HIGHEST_LIMIT_KMH) * SHARE_OF_LIMIT

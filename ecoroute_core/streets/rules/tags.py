"""The vocabulary of OpenStreetMap street tags: classes, units and speeds."""

import re
from functools import lru_cache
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
FERRY_KMH = 8  # an assumption, where a crossing's duration is not mapped
FERRY = "ferry"  # the class given here to `route=ferry`
CLOSED_UNLESS_SIGNED = {"pedestrian", "busway"}
PATHS = {"footway", "path", "cycleway", "bridleway"}  # driven only where the operator has opened them
FOR_DELIVERIES = r"\b(?:delivery|destination|loading)\b"
MODES = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle")
TURNING_PLACES = {"turning_circle", "turning_loop", "mini_roundabout"}

TONNES = {"": 1, "t": 1, "tonnes": 1, "kg": 0.001, "lbs": 0.00045359237, "st": 0.9071847, "lt": 1.016047}
METRES = {"": 1, "m": 1, "metres": 1, "meters": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}

WIDE_ENOUGH_M = 4  # for any vehicle

_KEPT_KEYS = {"highway", "name", "service", "junction", "area", "barrier", "bollard", "kerb", "crossing"}
_KEPT_UNLESS_NO = {"tunnel", "bridge", "motorroad", "impassable"}
_KEPT_PREFIXES = (
    *MODES,
    *("access", "oneway", "locked", "maxspeed"),
    *("maxweight", "maxaxleload", "maxwidth", "maxheight", "maxlength"),
)


def routing_tags(tags: Tags) -> Tags:
    """Keep the tags that bear on driving, and the name. Ways that are left with equal tags are judged once."""
    kept = {key: value for key, value in tags.items() if _bears_on_driving(key, value)}
    if tags.get("route") == FERRY or tags.get("highway") == FERRY:
        # `ferry` names the class of the road that a ferry links, so it carries that road's traffic.
        carries = {"motor_vehicle": "yes"} if tags.get("ferry") in CLASS_SPEED_KMH and "access" not in tags else {}
        return carries | kept | {"highway": FERRY}
    return kept


@lru_cache(maxsize=4096)
def _bears_on_driving(key: str, value: str) -> bool:
    if key == "width":
        return 0 < (quantity(value, METRES) or 0) < WIDE_ENOUGH_M
    if key == "layer":
        return bool(re.fullmatch(r"[-+]?[1-5]", value))
    if key == "smoothness":
        return value in ("horrible", "very_horrible", "impassable")
    return key in _KEPT_KEYS or (key in _KEPT_UNLESS_NO and value != "no") or key.startswith(_KEPT_PREFIXES)


def street_class(tags: Tags) -> str:
    """Return the class of a way, counting a slip road with its road."""
    return tags["highway"].removesuffix("_link")


def is_street(tags: Tags) -> bool:
    """Tell whether some motor vehicle might drive along a way. Every ferry counts, since it shows where water is."""
    signed_open = tags["highway"] in CLOSED_UNLESS_SIGNED and any(
        (key.startswith(MODES) and value != "no")
        or (
            key.startswith("access")
            and (key.removeprefix("access:").startswith(MODES) or re.search(FOR_DELIVERIES, value))
        )
        for key, value in tags.items()
    )
    drivable = street_class(tags) in CLASS_SPEED_KMH or tags["highway"] == FERRY or signed_open
    return drivable and tags.get("area") != "yes"


def can_be_opened(tags: Tags) -> bool:
    """Tell whether a way that is no street could be driven by an operator who has leave to."""
    return tags["highway"] in CLOSED_UNLESS_SIGNED | PATHS and tags.get("area") != "yes"


def is_access_road(tags: Tags) -> bool:
    """Tell whether a way only serves the land beside it: a driveway, a car park or a farm track."""
    return tags["highway"] == "track" or (tags["highway"] == "service" and tags.get("service", "alley") != "alley")


def allows_stopping(tags: Tags) -> bool:
    """Tell whether a truck can stop beside the way at all."""
    return street_class(tags) not in ("motorway", FERRY) and tags.get("tunnel") != "yes"


def quantity(text: str, units: dict[str, float]) -> float | None:
    """Read a number with any of `units`, or feet and inches. Return None for anything else."""
    text = text.strip().lower().replace(",", ".")
    if units is METRES and (imperial := re.fullmatch(r"""(\d+)\s*'\s*(?:(\d+(?:\.\d+)?)\s*(?:"|'')?)?""", text)):
        return int(imperial[1]) * 0.3048 + float(imperial[2] or 0) * 0.0254
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z/]*)", text)
    return float(match[1]) * units[match[2]] if match and match[2] in units else None


def truck_speed_kmh(tags: Tags, direction: str, *, heavy: bool) -> float:
    """Return what a refuse truck averages on a way, between junctions."""
    if tags["highway"] == FERRY:
        return float(tags.get("crossing_kmh", FERRY_KMH))
    keys = ["maxspeed:hgv"] * heavy + [f"maxspeed:{direction}", "maxspeed"]
    signed = next((tags[key] for key in keys if key in tags), "")
    limits = [WALKING_KMH if part == "walk" else quantity(part, KMH) for part in signed.split(";")]
    limit = min(filter(None, limits), default=CLASS_SPEED_KMH.get(street_class(tags), WALKING_KMH))
    return min(limit, HIGHEST_LIMIT_KMH) * SHARE_OF_LIMIT

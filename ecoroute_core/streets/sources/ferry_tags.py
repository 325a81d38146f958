"""Which ferries are read, and how fast they cross."""

import re

from pyproj import Geod

from ecoroute_core.streets.rules.tags import Tags

# An assumption.
LONGEST_CROSSING_KM = 30  # a longer one is no part of a round, and would stretch the map over the sea


def ferry_tags(tags: Tags, duration: str, lonlat: list[tuple[float, float]]) -> Tags:
    """Add the speed that a crossing's duration gives. Return no tags for a crossing that is to be left out."""
    km = (
        Geod(ellps="WGS84").line_length([lon for lon, _ in lonlat], [lat for _, lat in lonlat]) / 1000
        if len(lonlat) > 1
        else 0
    )
    if not 0 < km <= LONGEST_CROSSING_KM:
        return {}
    # Minutes, hours:minutes with or without seconds, or ISO 8601.
    clock = re.fullmatch(r"(?:(\d+):)?(\d+)(?::\d+)?|PT(?:(\d+)H)?(?:(\d+)M)?(?:\d+S)?", duration.strip())
    minutes = 60 * int(clock[1] or clock[3] or 0) + int(clock[2] or clock[4] or 0) if clock else 0
    return tags | ({"crossing_kmh": f"{60 * km / minutes:.4g}"} if minutes else {})

"""The area that a study's streets cover."""

from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.study.importing.systems import Box
from ecoroute_core.study.study import Study


def street_extent(study: Study) -> Box | None:
    """Return west, south, east and north, if the study has streets."""
    if not (network := network_of(study)):
        return None
    lonlat = network.segments.lonlat
    (west, south), (east, north) = lonlat.min(axis=0).tolist(), lonlat.max(axis=0).tolist()
    return west, south, east, north

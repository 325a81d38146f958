"""The area that a study's streets cover."""

from ecoroute_core.streets.network import load_network
from ecoroute_core.study.importing.systems import Box
from ecoroute_core.study.study import Study


def street_extent(study: Study) -> Box | None:
    """Return west, south, east and north, if the study has streets."""
    if not study.street_file:
        return None
    lonlat = load_network(study.street_file, study.street_digest).segments.lonlat
    (west, south), (east, north) = lonlat.min(axis=0).tolist(), lonlat.max(axis=0).tolist()
    return west, south, east, north

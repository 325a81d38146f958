"""Whose streets a map or an export shows."""

from pathlib import Path

from ecoroute_core.study.storage.street_files import is_gis_export

OSM_AUTHOR = "OpenStreetMap contributors"
OSM_TERMS = "https://www.openstreetmap.org/copyright"
OSM_ATTRIBUTION = f"Streets © {OSM_AUTHOR}, under the Open Database Licence: {OSM_TERMS}"


def has_osm_streets(streets: str | None, description: str) -> bool:
    """Tell whether a map must credit OpenStreetMap. A GIS export is the operator's own, unless described otherwise."""
    return bool(streets and (not is_gis_export(Path(streets)) or "openstreetmap" in description.casefold()))

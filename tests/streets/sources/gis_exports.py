"""A drawn town as a GIS export."""

import geopandas as gpd
import shapely

from tests.builders import Town
from tests.streets.towns import BYPASS

TOWN = Town(BYPASS, "ac cd db cefd")
UTM = "EPSG:25832"


def export(town, short_way=(), ways=None):
    ways = ways or town.ways
    rows = [dict(short_way) if way == "cd" else {} for way in ways]
    lines = [shapely.LineString([town.lonlat(mark) for mark in way]) for way in ways]
    return gpd.GeoDataFrame(rows, geometry=lines, crs="EPSG:4326")

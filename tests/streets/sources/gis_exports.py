"""A drawn town as a GIS export."""

import geopandas as gpd
import shapely

from ecoroute_core.study.overrides import with_overrides
from tests.builders import Town, drive
from tests.streets.towns import BYPASS, HEAVY

TOWN = Town(BYPASS, "ac cd db cefd")
UTM = "EPSG:25832"


def export(town, short_way=(), ways=None):
    ways = ways or town.ways
    rows = [dict(short_way) if way == "cd" else {} for way in ways]
    lines = [shapely.LineString([town.lonlat(mark) for mark in way]) for way in ways]
    return gpd.GeoDataFrame(rows, geometry=lines, crs="EPSG:4326")


def plan_on(folder, name, town=TOWN, **gis):
    study = with_overrides(town.study(folder, fleet=[HEAVY]), {"streets": name, "gis": gis})
    return drive(study, "1")


def first_km(plan):
    return round(plan.routes[0].stops[1].km, 2)

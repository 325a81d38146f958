"""Make the `coquimbo` and `la-serena` examples: real streets, with bins at illustrative places.

    pip download --no-deps aequilibrae
    python scripts/make_coquimbo.py aequilibrae-*.whl

The settings, facilities and fleets are read from the examples' own files; streets and bins are written beside them.
"""

import io
import math
import sys
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ecoroute_core.problem.model import Model
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.storage.loader import load_study
from ecoroute_core.study.storage.locations import EXAMPLES
from ecoroute_core.study.storage.street_files import pack_shapefile
from ecoroute_core.study.tables.writer import write_rows, write_table

UTM = "EPSG:32719"
CITY_BINS, MIN_APART_M, FROM_CENTRE_LINE_M = 2000, 40, 5
CITY_CONTAINERS = [("2,400 L container", 2.4), ("3,200 L container", 3.2)]
DISTRICT = shapely.box(-71.262, -29.927, -71.228, -29.895)  # central La Serena
DISTRICT_MARGIN_DEGREES = 0.008
# Zone D, from Table 7 of Faizan et al. (2025): bins 1 to 68 are the large ones, and closing times go round in threes.
ZONE_D_LARGE_BINS, ZONE_D_CLOSES = 68, ("12:00", "13:30", "16:00")
ZONE_D_SERVICE_MIN = (
    60, 51, 60, 56, 51, 47, 51, 46, 60, 53, 56, 59, 57, 60, 46, 57, 48, 58, 52, 45, 52, 58, 49, 60, 48,
    48, 47, 49, 53, 54, 60, 53, 60, 60, 45, 47, 46, 52, 53, 60, 50, 53, 52, 57, 54, 58, 50, 52, 59, 46,
    52, 49, 46, 50, 53, 60, 49, 46, 56, 56, 45, 52, 54, 51, 59, 53, 51, 58, 44, 36, 43, 45, 43, 45, 35,
    41, 43, 41, 39, 41, 44, 42, 42, 42, 39, 39, 36, 39, 39, 45, 44, 45, 41, 38, 38, 38, 38, 43, 35, 40,
    42, 45, 45, 35, 43, 44, 39, 37, 45,
)  # fmt: skip


def read_model(wheel: str) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the streets and the population zones of the transport model."""
    with zipfile.ZipFile(wheel) as outer, tempfile.TemporaryDirectory() as scratch:
        inner = zipfile.ZipFile(io.BytesIO(outer.read("aequilibrae/reference_files/coquimbo.zip")))
        database = inner.extract("project_database.sqlite", scratch)
        links, zones = (gpd.read_file(database, layer=layer).to_crs(UTM) for layer in ("links", "zones"))
    links = links[links["link_type"] != "centroid_connector"]
    columns = {"name": "name", "link_type": "class", "direction": "direction", "speed_ab": "speed_kmh"}
    streets = links[[*columns, "geometry"]].rename(columns=columns).astype({"speed_kmh": "Int32"})
    # An eighth of a metre is exact in binary, which lets the file compress well.
    streets.geometry = shapely.transform(streets.simplify(0.3).to_numpy(), lambda points: np.round(points * 8) / 8)
    return streets[streets.length > 0].reset_index(drop=True), zones


def write_streets(streets: gpd.GeoDataFrame, folder: Path) -> None:
    """Write a zipped shapefile."""
    with tempfile.TemporaryDirectory() as scratch:
        streets.to_file(Path(scratch, "streets.shp"))
        (folder / "streets.zip").write_bytes(pack_shapefile(Path(scratch, "streets.shp")))


def scatter(folder: Path, streets: gpd.GeoDataFrame, weights: Any, count: int) -> list[dict[str, Any]]:
    """Draw positions beside streets by weight, keeping those that every vehicle can drive to and away from."""
    random = np.random.default_rng(1)
    weights = weights * ~streets["class"].isin(["motorway", "trunk"])
    chosen = streets.iloc[random.choice(len(streets), 2 * count, p=weights / weights.sum())]
    along_m = chosen.length.to_numpy() * random.uniform(0.2, 0.8, len(chosen))
    here, ahead = (shapely.get_coordinates(chosen.interpolate(along_m + step_m)) for step_m in (0, 0.5))
    across = (ahead - here)[:, ::-1] * [1, -1] / np.hypot(*(ahead - here).T)[:, np.newaxis]
    points = here + FROM_CENTRE_LINE_M * across * random.choice([-1, 1], (len(chosen), 1))
    lonlat = shapely.get_coordinates(gpd.GeoSeries.from_xy(*points.T, crs=UTM).to_crs(4326)).round(6).tolist()
    cells = [
        {"lat": lat, "lon": lon, "name": name}
        for (lon, lat), name in zip(lonlat, chosen["name"].fillna(""), strict=True)
    ]
    stand_in = write_rows(("id", "lat", "lon"), [(1, *lonlat[0][::-1])], float_text=str)  # a study needs a site to load
    (folder / "sites.csv").write_bytes(stand_in.encode())
    candidates = tuple(Site.model_validate({"id": number, **row}) for number, row in enumerate(cells))
    vehicle_classes = Model(replace(load_study(folder), sites=candidates)).vehicle_classes
    kept: list[int] = []
    for number, point in enumerate(points):
        apart = np.hypot(*(points[kept] - point).T).min(initial=math.inf) >= MIN_APART_M
        if apart and all(vehicle_class.router.stops["on_own_street"][number] for vehicle_class in vehicle_classes):
            kept.append(number)
    return [{"id": number, **cells[candidate]} for number, candidate in enumerate(kept[:count], 1)]


def city_bins(folder: Path, streets: gpd.GeoDataFrame, zones: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """Share the bins among the zones by population, and within a zone by street length."""
    middles = gpd.GeoDataFrame({"metres": streets.length}, geometry=streets.interpolate(0.5, normalized=True))
    within = middles.sjoin(zones[["population", "geometry"]], predicate="within").groupby(level=0).first()
    people = within["population"] * within["metres"] / within.groupby("index_right")["metres"].transform("sum")
    random, rows = np.random.default_rng(2), []
    for row in scatter(folder, streets, people.reindex(streets.index, fill_value=0), CITY_BINS):
        container, volume_m3 = CITY_CONTAINERS[random.integers(len(CITY_CONTAINERS))]
        weight_kg = round(volume_m3 * random.uniform(60, 100))
        rows.append(row | {"container": container, "volume_m3": volume_m3, "weight_kg": weight_kg, "service_min": 2})
    return rows


def zone_d_bins(folder: Path, streets: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """Give Zone D's bins places in the district, evenly by street length."""
    weights = streets.length * streets.to_crs(4326).within(DISTRICT)
    rows = scatter(folder, streets, weights, len(ZONE_D_SERVICE_MIN))
    for row, service_min in zip(rows, ZONE_D_SERVICE_MIN, strict=True):
        container, volume_m3 = ("arm-roll", 2) if row["id"] <= ZONE_D_LARGE_BINS else ("small container", 0.8)
        row.update(container=container, volume_m3=volume_m3, service_min=service_min)
        row.update(opens="08:00", closes=ZONE_D_CLOSES[row["id"] % 3])
    return rows


def main(wheel: str) -> None:
    """Write the streets and bins of both examples."""
    streets, zones = read_model(wheel)
    near_district = streets[streets.to_crs(4326).intersects(DISTRICT.buffer(DISTRICT_MARGIN_DEGREES))]
    city, district = EXAMPLES / "coquimbo", EXAMPLES / "la-serena"
    write_streets(streets, city)
    write_streets(near_district, district)
    for folder, rows in ((city, city_bins(city, streets, zones)), (district, zone_d_bins(district, near_district))):
        (folder / "sites.csv").write_bytes(write_table([Site.model_validate(row) for row in rows], Site).encode())


if __name__ == "__main__":
    main(sys.argv[1])

"""Time and memory of solving a study at several sizes: `python -m benchmarks.city STUDY DIR`.

A smaller study has the first sites. A larger one has more vehicles, and made-up sites on the streets near the real
ones, with their amounts.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from ecoroute_core import Plan, Study, load_study, save_study
from ecoroute_core.streets.routing.router import StreetRouter, network_of, router_for
from ecoroute_core.streets.rules.access import Access
from ecoroute_core.streets.rules.permissions import is_collection_street
from ecoroute_core.study.schema.drawn_rules import DrawnRule

NEAR_M, KERB_M = 200, 3  # how far a made-up site's street is from a real site, and the site from that street
ZONE_RADIUS_M, ZONE_TIMES = 50, "07:30-08:30,13:00-14:00"


def resized(study: Study, count: int) -> Study:
    """Return the study with `count` sites."""
    sites, extra = study.sites, count - len(study.sites)
    if extra <= 0:
        return replace(study, sites=sites[:count], current_routes=())
    made_up = (
        sites[number % len(sites)].model_copy(update={"id": f"made-up-{number}", "lon": lon, "lat": lat})
        for number, (lon, lat) in enumerate(_kerb_positions(study, extra).round(7).tolist())
    )
    fleet = (row.model_copy(update={"count": math.ceil(row.count * count / len(sites))}) for row in study.fleet)
    return replace(study, sites=(*sites, *made_up), fleet=tuple(fleet), current_routes=())


def _kerb_positions(study: Study, count: int) -> np.ndarray:
    """Draw points evenly along the streets near the sites that the first vehicle type may collect from."""
    router, draw = router_for(study.fleet[0], study), np.random.default_rng(0)
    assert isinstance(router, StreetRouter), "Only a study with streets can be made larger."
    network, segments = router.network, router.graph.segments
    is_open = (router.snapped.usable_arcs & (router.graph.arc_access == Access.OPEN)).reshape(-1, 2).any(axis=1)
    is_open &= np.array([is_collection_street(tags) for tags in network.tag_sets])[network.way_tags[segments.way]]
    first = segments.straights[is_open[segments.segment_of_point[segments.straights]]]
    first = first[KDTree(network.to_metres(np.array(study.positions))).query(segments.metres[first])[0] < NEAR_M]
    steps = segments.metres[first + 1] - segments.metres[first]
    lengths_m = np.hypot(*steps.T)
    chosen = draw.choice(len(first), count, p=lengths_m / lengths_m.sum())
    to_kerb = steps[chosen, ::-1] * [1, -1] / lengths_m[chosen, None] * draw.choice([-KERB_M, KERB_M], (count, 1))
    return network.to_lonlat(segments.metres[first[chosen]] + steps[chosen] * draw.random((count, 1)) + to_kerb)


def with_zones(study: Study, count: int) -> Study:
    """Add made-up school zones, as drawn closures round some of the sites."""
    if not (count and (network := network_of(study))):
        return study
    centres = network.to_metres(np.random.default_rng(0).permutation(study.positions[: len(study.sites)])[:count])
    zones = shapely.transform(shapely.buffer(shapely.points(centres), ZONE_RADIUS_M), network.to_lonlat)
    rules = ({"rule": "closed", "times": ZONE_TIMES, "geometry": zone.__geo_interface__} for zone in zones)
    return replace(study, drawn_rules=(*study.drawn_rules, *map(DrawnRule.model_validate, rules)))


def time_solving(folder: Path, seconds: str) -> str:
    """Solve a study with an empty street cache, and return its row of the table."""
    command = [sys.executable, "-m", "ecoroute_core.cli", "solve", folder, "--seconds", seconds]
    with tempfile.TemporaryDirectory() as cache:
        started, settings = time.monotonic(), {**os.environ, "ECOROUTE_CACHE": cache}
        process = subprocess.Popen(
            [*map(str, command), f"--out={folder}.json"], env=settings, stdout=subprocess.DEVNULL
        )
        usage = os.wait4(process.pid, 0)[2]
        took_s = time.monotonic() - started
    plan, peak_gb = Plan.load(f"{folder}.json"), usage.ru_maxrss / 1e6  # Linux counts in kB
    times = f"{took_s:.0f} s | {usage.ru_utime + usage.ru_stime:.0f} s"
    return f"| {folder.name} | {plan.status} | {times} | {peak_gb:.2f} GB | {plan.totals.co2_kg:,.0f} kg |"


def main() -> None:
    """Solve each size, and leave the studies and plans in a folder for checking."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("out", type=Path)
    parser.add_argument("--seconds", default="60")
    parser.add_argument("--sites", type=int, nargs="+", default=[500, 5000, 50_000])
    parser.add_argument("--zones", type=int, default=0, help="how many made-up school zones to add")
    options = parser.parse_args()
    study = load_study(options.study)
    print("| Sites | Status | Wall time | Processor time | Peak memory | CO2 |\n|---|---|---|---|---|---|")
    for count in options.sites:
        folder = options.out / (f"{count}-with-zones" if options.zones else str(count))
        save_study(with_zones(resized(study, count), options.zones), folder)
        print(time_solving(folder, options.seconds), flush=True)


if __name__ == "__main__":
    main()

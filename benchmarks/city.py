"""Time and memory of solving a whole study and its first sites: `python -m benchmarks.city STUDY DIR`."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from ecoroute_core import Plan, load_study, save_study


def main() -> None:
    """Solve each size with an empty street cache, and leave the studies and plans in a folder for checking."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("out", type=Path)
    parser.add_argument("--seconds", default="60")
    parser.add_argument("--sample", type=int, default=500, help="the number of sites in the smaller study")
    options = parser.parse_args()
    study = load_study(options.study)
    print("| Sites | Status | Wall time | Peak memory | CO2 |\n| --- | --- | --- | --- | --- |")
    for sites in (study.sites[: options.sample], study.sites):
        folder = options.out / str(len(sites))
        save_study(replace(study, sites=sites, current_routes=()), folder)
        command = [
            sys.executable,
            "-m",
            "ecoroute_core.cli",
            "solve",
            str(folder),
            "--seconds",
            options.seconds,
            "--out",
            f"{folder}.json",
        ]
        with tempfile.TemporaryDirectory() as cache:
            started = time.monotonic()
            process = subprocess.Popen(command, env={**os.environ, "ECOROUTE_CACHE": cache}, stdout=subprocess.DEVNULL)
            peak_gb = os.wait4(process.pid, 0)[2].ru_maxrss / 1e6  # Linux counts in kB
            took_s = time.monotonic() - started
        plan = Plan.load(f"{folder}.json")
        print(
            f"| {len(sites):,} | {plan.status} | {took_s:.0f} s | {peak_gb:.2f} GB | {plan.totals.co2_kg:,.0f} kg |",
            flush=True,
        )


if __name__ == "__main__":
    main()

"""From a raw street file to the matrix of all stops, beside OSRM.

    python -m benchmarks.street_matrix STUDY [--osrm-python PYTHON] [--keep FOLDER]

Each tool runs in processes of its own, so every figure includes starting Python. `osrm-bindings` needs Python 3.12
or later; `--osrm-python` names an interpreter that has it and NumPy.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ecoroute_core.problem.matrix import stop_matrix
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.storage.loader import load_study
from ecoroute_core.support.progress import silent

CAR = {"gross_t": 1.8, "width_m": 1.8, "height_m": 1.5, "alleys": "yes"}
WORST_SHOWN = 5


def seconds_to_run(*command: object) -> float:
    """Run a program, and time it."""
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def compare(ids: list[str], ours_km: np.ndarray, theirs_km: np.ndarray) -> None:
    """Print how the distances differ, and the stops that most of the large differences share."""
    both = np.isfinite(ours_km) & np.isfinite(theirs_km) & (theirs_km > 0)
    share = np.divide(ours_km, theirs_km, out=np.ones_like(ours_km), where=both) - 1
    print(f"Pairs with a path in both: {both.sum():,} of {both.size - len(ids):,}")
    print(f"Median distance: {np.median(ours_km[both]):.3f} km; OSRM {np.median(theirs_km[both]):.3f} km")
    print(f"Median difference: {np.median(share[both]):+.2%}; without sign {np.median(np.abs(share[both])):.2%}")
    print("Differences at 1, 5, 95 and 99 %:", *(f"{part:+.1%}" for part in np.percentile(share[both], [1, 5, 95, 99])))
    extra_km = np.subtract(ours_km, theirs_km, out=np.zeros_like(ours_km), where=both)
    for words, axis in (("from", 1), ("to", 0)):
        typical_km = np.median(extra_km, axis=axis)
        worst = np.argsort(-np.abs(typical_km))[:WORST_SHOWN]
        print(
            f"Worst median difference {words} a stop:", *(f"{ids[stop]} {typical_km[stop]:+.2f} km;" for stop in worst)
        )


def main() -> None:
    """Time both tools, then compare distances for a car."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("--osrm-python", default=sys.executable)
    parser.add_argument("--keep", type=Path, help="A new folder in which to leave the matrices.")
    options = parser.parse_args()
    study = load_study(options.study)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=not options.keep)
        command = (sys.executable, "-m", "ecoroute_core.cli", "matrix")
        seconds_to_run(*command, "helsinki", "--out", folder / "ours.npz")  # compiles, as happens once per install
        os.environ["ECOROUTE_CACHE"] = str(folder / "cache")
        for start in ("the raw file", "the cache"):
            print(
                f"EcoRoute, from {start}: {seconds_to_run(*command, options.study, '--out', folder / 'ours.npz'):.2f} s"
            )
        began = time.perf_counter()
        stop_matrix(load_study(options.study), None, silent)
        print(f"EcoRoute, from the cache, in a running program: {time.perf_counter() - began:.2f} s")

        np.save(folder / "stops.npy", study.positions)
        osrm = (options.osrm_python, Path(__file__).with_name("osrm_table.py"), study.street_file, folder)
        print(f"OSRM, prepare and table: {seconds_to_run(*osrm):.2f} s")
        car = {f"fleet.{vehicle.type}.{column}": cell for vehicle in study.fleet for column, cell in CAR.items()}
        ours = stop_matrix(with_overrides(study, car), None, silent)
        np.save(folder / "car_km.npy", ours["km"])
        compare(ours["ids"].tolist(), ours["km"], np.load(folder / "osrm_km.npy"))


if __name__ == "__main__":
    main()

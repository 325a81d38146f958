"""OSRM's side of `street_matrix`: its car profile weighted by distance. It needs only NumPy and `osrm-bindings`."""

import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np


def main(streets: Path, folder: Path) -> None:
    """Prepare the streets, and write the distances between the stops of `stops.npy` to `osrm_km.npy`."""
    osrm = import_module("osrm")
    profiles = shutil.copytree(Path(osrm.__path__[0], "share", "profiles"), folder / "profiles")
    car = profiles / "car.lua"
    by_distance = car.read_text(encoding="utf-8").replace("= 'routability'", "= 'distance'", 1)
    car.write_text(by_distance, encoding="utf-8")
    source = shutil.copyfile(streets, folder / f"streets.osm{'.pbf' * (streets.suffix == '.pbf')}")
    prepared = str(folder / "streets.osrm")
    for step in (("extract", "--profile", str(car), str(source)), ("contract", prepared)):
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True)
    stops = list(map(tuple, np.load(folder / "stops.npy").tolist()))
    table = osrm.OSRM(prepared).Table(osrm.TableParameters(coordinates=stops, annotations=["distance"]))
    np.save(folder / "osrm_km.npy", np.array([list(row) for row in table["distances"]], float) / 1000)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

"""Time the readers: `python -m benchmarks.importing [FOLDER]`.

FOLDER holds bin files and an `expected.csv` with the columns file, crs, rows, usable, first_lat and first_lon.
"""

import csv
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecoroute_core import InputError, load_study
from ecoroute_core.study.importing.importer import Choices, import_sites
from ecoroute_core.study.importing.sources import open_source
from ecoroute_core.study.importing.systems import UnknownSystemError
from ecoroute_core.study.tables.reader import MAX_ROWS, MAX_TABLE_MB

SITES = 20_000
AROUND_DEGREES = 0.05  # stands in for a study's streets, which is what shows swapped headers


@contextmanager
def timed(what: str) -> Iterator[None]:
    """Print how long a step took, and whether it was refused."""
    began, outcome = time.perf_counter(), ""
    try:
        yield
    except InputError as error:
        outcome = f"  refused: {error.problems[0]}"
    print(f"{time.perf_counter() - began:6.2f} s  {what}{outcome}")


def import_files(folder: Path) -> None:
    """Import each file, and compare it with what is expected."""
    for row in csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()):
        lat, lon = float(row["first_lat"]), float(row["first_lon"])
        streets = lon - AROUND_DEGREES, lat - AROUND_DEGREES, lon + AROUND_DEGREES, lat + AROUND_DEGREES
        with timed(row["file"]):
            source, asked = open_source(folder / row["file"]), ""
            try:
                result = import_sites(source, Choices(streets=streets))
            except UnknownSystemError:
                result, asked = import_sites(source, Choices(crs=row["crs"], streets=streets)), "; asked for the CRS"
        first = result.sites[0]
        off = max(abs((first.lat or 0) - lat), abs((first.lon or 0) - lon))
        counts = f"{result.rows_read} of {row['rows']} rows, {len(result.sites)} of {row['usable']} sites"
        print(f"          {counts}, the first off by {off:.0e} degrees{asked}")


def load_large_studies(folder: Path) -> None:
    """Load a large study, and some that are over the limits."""
    (folder / "study.toml").write_text("format = 1")
    (folder / "facilities.csv").write_text("id,kind,x,y\nD,depot,0,0")
    (folder / "fleet.csv").write_text("type,count\ntruck,1")
    for rows in (SITES, MAX_ROWS + 1, MAX_TABLE_MB * 60_000):
        (folder / "sites.csv").write_text("id,x,y,weight_kg\n" + "".join(f"{n},1.5,2.5,70.5\n" for n in range(rows)))
        with timed(f"a study of {rows:,} sites"):
            load_study(folder)
    with zipfile.ZipFile(folder / "study.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.toml", bytes(100 * 10**6))
    with timed("a zip of 100 MB of zeros"):
        load_study(folder / "study.zip")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        import_files(Path(argument))
    with tempfile.TemporaryDirectory() as scratch:
        load_large_studies(Path(scratch))

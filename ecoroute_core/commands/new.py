"""`ecoroute new`."""

from pathlib import Path
from typing import Annotated

import typer

from ecoroute_core.commands import common
from ecoroute_core.support.errors import InputError

_TO_FILL_IN = """Fill in:
  sites.csv       a row for each bin, or: ecoroute import-sites YOUR_FILE --assume --out {sites}
  facilities.csv  the depot's lat and lon, and a row of kind 'disposal' for each tip
  fleet.csv       your vehicles in place of the sample row; for built-in ones: ecoroute presets
  study.toml      the driving side, school hours and prices"""


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Copy a bundled example.")] = None,
    streets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use a street file: .osm.pbf, .osm, .gpkg, .shp or .geojson.")
    ] = None,
    place: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Download the streets of a place, or of the box west,south,east,north."),
    ] = None,
) -> None:
    """Start a study from an example, a street file or a place.

    Only --place uses the internet, once: Nominatim finds the name and Overpass sends the streets.
    Their use is subject to https://operations.osmfoundation.org/policies/nominatim/.
    ECOROUTE_NOMINATIM_URL and ECOROUTE_OVERPASS_URL name other servers.
    """
    if [example, streets, place].count(None) != 2:
        raise InputError('Give exactly one of --example NAME, --streets FILE and --place "Name".')
    from ecoroute_core.streets.sources import new_study

    remarks = []
    with common.progress_bars() as report:
        if example is not None:
            new_study.start_from_example(folder, example)
        elif streets is not None:
            remarks = new_study.start_from_file(folder, streets, report)
        elif place is not None:
            remarks = new_study.start_from_place(folder, place, report)
    if example is None:
        remarks.append(_TO_FILL_IN.format(sites=common.quoted(folder / "sites.csv")))
    typer.echo("\n".join([f"Started {folder}.", *remarks, f"Then plan with: ecoroute app {common.quoted(folder)}"]))

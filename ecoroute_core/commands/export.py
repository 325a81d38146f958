"""`ecoroute export`."""

import zipfile
from pathlib import Path
from typing import Annotated

import typer

from ecoroute_core.commands import common
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import write_bytes


def export(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan that solve or evaluate wrote.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A .html (driver sheets), .zip (a GPX file for each vehicle), .gpx, .geojson, .csv or .xlsx.",
        ),
    ],
    study: Annotated[
        str | None, typer.Option("--study", metavar="STUDY", help="Draw this study's streets on the sheets' maps.")
    ] = None,
) -> None:
    """Write a plan as driver sheets, or for a satnav, a GIS or a spreadsheet."""
    from ecoroute_core.plans.plan import Plan
    from ecoroute_core.views.plan.exports import MEDIA_TYPES, export_plan

    common.check_output(out, *MEDIA_TYPES)
    if (suffix := out.suffix.lower()) not in MEDIA_TYPES:
        raise InputError(f"--out {out}: the extension chooses the format. Use one of: {', '.join(MEDIA_TYPES)}.")
    if out.resolve() == plan.resolve():
        raise InputError(f"--out {out}: this is the plan itself. Name another file.")
    if suffix == ".zip" and out.exists() and not _holds_only_gpx(out):
        raise InputError(f"--out {out}: this file exists and holds more than GPX routes. Name another.")
    loaded = Plan.load(plan)
    if empty := [route.vehicle for route in loaded.routes if not route.stops]:
        raise InputError(f"{plan.name}, vehicle {empty[0]}: the route has no stops. Remove it, or plan again.")
    write_bytes(out, export_plan(loaded, suffix, common.open_study(study, None) if study else None))
    typer.echo(f"Written to {out}")


def _holds_only_gpx(path: Path) -> bool:
    """Tell an earlier export from a zipped study or street file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".gpx") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return False

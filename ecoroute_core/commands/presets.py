"""`ecoroute presets`."""

from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from ecoroute_core.support.errors import InputError, suggestion

_HEADINGS = {
    "fuel": "Fuel",
    "volume_m3": "Body m³",
    "payload_kg": "Payload kg",
    "gross_t": "Gross t",
    "width_m": "Width m",
    "height_m": "Height m",
}


def presets(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show all its figures, with sources.")] = None,
) -> None:
    """List the built-in vehicles that the column `preset` of fleet.csv can name."""
    from ecoroute_core.study.schema import factors

    known = factors.presets()
    if name is None:
        table = Table(box=box.SIMPLE_HEAD, collapse_padding=True)
        table.add_column("Preset", no_wrap=True)
        for column, heading in _HEADINGS.items():
            table.add_column(heading, justify="left" if column == "fuel" else "right")
        for preset, cells in known.items():
            table.add_row(preset, *(cells.get(column, "") for column in _HEADINGS))
        ending = "For all the figures of one, with their sources: ecoroute presets NAME"
    elif name in known:
        table = Table("Column", "Value", "Source", box=box.SIMPLE_HEAD)
        for row in (row for row in factors.factor_table("presets") if row["preset"] == name):
            table.add_row(row["column"], row["value"], row["source"])
        ending = "A preset fills only the empty cells of its row. It has no shift, wage or daily cost."
    else:
        raise InputError(f"There is no preset '{name}'. {suggestion(name, known)}")
    Console(markup=False).print(table)
    typer.echo(ending)

"""How `compare`, `sweep` and `methods` hand over a folder of results."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ecoroute_core.commands.common import INCOMPLETE
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import remove_file, write_bytes

if TYPE_CHECKING:
    from ecoroute_core.views.policy.tables import Table

FolderOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Where to write the results.")]


def check_folder(path: Path | None) -> None:
    """Refuse, before any work is done, a folder that cannot be one."""
    if path is not None:
        nearest = next(place for place in (path.resolve(), *path.resolve().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"--out {path}: {nearest} is a file, not a folder. Name another place.")


def write_folder(folder: Path, files: Mapping[str, bytes], outdated: Iterable[Path]) -> None:
    """Write the files, and remove those of an earlier run that would be taken for part of this one."""
    for name, content in files.items():
        write_bytes(folder / name, content)
    for path in outdated:
        if path.relative_to(folder).as_posix() not in files and path.is_file():
            remove_file(path)


def show(tables: Iterable[tuple[str, "Table"]], sentences: Iterable[str], out: Path | None, *, finished: bool) -> None:
    """Print tables, findings and where the rest is, and exit with 3 unless `finished`. Users' text is never markup."""
    from ecoroute_core.views.policy.findings import STOPPED

    console = Console()
    for title, table in tables:
        grid = Grid(box=box.SIMPLE_HEAD, title=Text(title, "bold"), title_justify="left", collapse_padding=True)
        for column in table.columns:
            grid.add_column(
                Text(column.heading), justify="right" if column.style else "left", no_wrap=column.key == "name"
            )
        for cells in table.written():
            grid.add_row(*(Text(cell, "red" if cell == "missed" else "") for cell in cells))
        console.print(grid)
    for sentence in [*sentences, *[STOPPED] * (not finished)]:
        console.out(sentence, highlight=False)
    ending = f"Written to {out}. Start with report.html." if out else "Not saved: add --out DIR to keep the results."
    console.out(ending, highlight=False)
    if not finished:
        raise typer.Exit(INCOMPLETE)

"""What the commands share: options, progress bars and exit statuses.

Commands import the core inside their functions, so that `--help` and a mistyped option answer at once.
"""

import os
import re
import shlex
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich import progress as bars
from rich.console import Console

from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Countdown, Progress, Reporter

if TYPE_CHECKING:
    from ecoroute_core.analysis.policy.solve_requests import Setting
    from ecoroute_core.plans.plan import Plan
    from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion
    from ecoroute_core.study.study import Study

BAD_INPUT, INCOMPLETE = 2, 3
STDERR = 2
STOPPING = "Stopping. What has been found is checked and kept; Ctrl-C again ends at once, without it."

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study folder, a zip of one, or an example's name.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a study.toml key or fleet cell, such as fleet.mini.count=8."
    ),
]
PlanOption = Annotated[Path | None, typer.Option("--out", metavar="PLAN.json", help="Where to write the plan.")]
SecondsOption = Annotated[float | None, typer.Option(help="How long to search; 10 by default. Loading is not counted.")]
IterationsOption = Annotated[int | None, typer.Option(help="Stop after this many iterations, for a repeatable plan.")]
SeedOption = Annotated[int, typer.Option(help="The same seed, iterations and workers give the same plan.")]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Search on the Dask scheduler at this address.")
]
RoundingOption = Annotated[
    Literal["exact", "round", "dimacs"],
    typer.Option(help="A benchmark's distances: as they are, to whole numbers, or cut to one decimal."),
]
ObjectiveOption = Annotated[
    Literal["distance", "vehicles"] | None,
    typer.Option(help="'vehicles': the fewest vehicles first, then the usual objective."),
]
WorkersOption = Annotated[
    int | None, typer.Option(help="How many cores find paths and search; by default all, up to 8.")
]


def open_study(
    source: str,
    assignments: list[str] | None,
    rounding: Literal["exact", "round", "dimacs"] = "exact",
    *,
    plan: "Plan | Path | None" = None,
) -> "Study":
    """Load a study of one day. Of a period, that is the day of `plan`, or `period.day`, or the busiest."""
    from ecoroute_core.plans.period.plan_days import day_of_plan

    study = day_of_plan(open_whole(source, assignments, rounding), plan)
    if study.day:
        typer.echo(f"This is for {study.day.name}, day {study.day.number} of the {study.day.period_noun}.", err=True)
    return study


def open_whole(
    source: str, assignments: list[str] | None, rounding: Literal["exact", "round", "dimacs"] = "exact"
) -> "Study":
    """Load a study or a benchmark instance, with its `--set` overrides."""
    from ecoroute_core.problem.benchmark_readers import is_instance_file, load_instance
    from ecoroute_core.study.overrides import parse_overrides, with_overrides
    from ecoroute_core.study.storage.loader import load_study

    overrides = parse_overrides(assignments or [])
    if is_instance_file(source):
        return with_overrides(load_instance(source, rounding), overrides)
    if rounding != "exact":
        raise InputError(f"--rounding {rounding}: only a benchmark file's distances are rounded. Leave the option out.")
    return load_study(source, overrides=overrides)


def with_objective(study: "Study", objective: str | None) -> tuple["Study", bool | None]:
    """Apply `--objective`. Also say whether the fewest vehicles come first, if the option settles that."""
    from ecoroute_core.problem.benchmark import Benchmark
    from ecoroute_core.study.overrides import with_overrides

    if objective == "distance" and not isinstance(study, Benchmark):
        study = with_overrides(study, {"objective": {"distance": 1}})
    return study, None if objective is None else objective == "vehicles"


def stopping_of(seconds: float | None, iterations: int | None, seed: int, workers: int | None) -> "StoppingCriterion":
    """Check the options that bound a search."""
    from ecoroute_core.solvers.stopping import StoppingCriterion, default_workers

    return StoppingCriterion(seconds, iterations, seed, default_workers() if workers is None else workers)


def pairs_of(typed: list[str] | None, option: str) -> dict[str, str]:
    """Split the values of an option that takes `FIELD=VALUE`."""
    if malformed := [text for text in typed or [] if "=" not in text]:
        raise InputError(f"{option} {malformed[0]}: write it with an equals sign, such as lat=...")
    return {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in typed or [])}


def quoted(path: Path) -> str:
    """Write a path for a command that the user will paste. cmd.exe knows only double quotes."""
    text = str(path)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    return f'"{text}"' if sys.platform == "win32" or not re.search(r'["$`!\\]', text) else shlex.quote(text)


def check_output(path: Path | None, *suffixes: str) -> None:
    """Refuse, before any work is done, an output that would replace a folder or some other kind of file."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"--out {path}: this is a folder. Name a file, such as {path / f'result{suffixes[0]}'}.")
    if path.exists() and path.suffix.lower() not in suffixes:
        raise InputError(f"--out {path}: this file exists and is not a {' or '.join(suffixes)} file. Name another.")
    if not (parent := next(folder for folder in path.resolve().parents if folder.exists())).is_dir():
        raise InputError(f"--out {path}: {parent} is a file, not a folder. Name another place.")


@contextmanager
def progress_bars() -> Iterator[Reporter]:
    """Show a bar for the step in hand, or in a log a line as each step begins."""
    console = Console(stderr=True)
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[left]}"),
    )
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        tasks: dict[str, bars.TaskID] = {}
        countdown = Countdown()

        def report(progress: Progress) -> None:
            if progress.message not in tasks:
                for task in tasks.values():
                    display.remove_task(task)
                tasks.clear()
                tasks[progress.message] = display.add_task(
                    progress.message, total=None if progress.share is None else 1, left=""
                )
                if not console.is_terminal:
                    console.out(f"{progress.message} ...", highlight=False)
            countdown.note(progress, time.monotonic())
            display.update(tasks[progress.message], completed=progress.share or 0, left=countdown.words)

        yield report


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Let the first Ctrl-C end the search and keep its best plan. A second one ends the program."""
    stop = threading.Event()

    def interrupted(*_: object) -> None:
        stop.set()
        os.write(STDERR, f"\n{STOPPING}\n".encode())  # a buffered stream may be in the middle of a write
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def terminal_callbacks() -> Iterator["Callbacks"]:
    """Follow a search with progress bars, and let Ctrl-C stop it."""
    from ecoroute_core.solvers.stopping import Callbacks

    with progress_bars() as report, stop_on_interrupt() as stop:
        yield Callbacks(report, stop)


@contextmanager
def searching(cluster: str | None, stopping: "StoppingCriterion") -> Iterator[tuple[Executor, "Callbacks"]]:
    """Give a search somewhere to run, and callbacks that follow it in the terminal."""
    from ecoroute_core.support.executors import open_executor

    with open_executor(cluster, stopping.workers) as executor, terminal_callbacks() as callbacks:
        yield executor, callbacks


@contextmanager
def analysing(cluster: str | None, stopping: "StoppingCriterion") -> Iterator["Setting"]:
    """Do the same for an analysis, with the archive of earlier plans unless it stops on iterations."""
    from ecoroute_core.analysis.archive_store import ArchiveStore
    from ecoroute_core.analysis.policy.solve_requests import Setting

    with searching(cluster, stopping) as (executor, callbacks):
        yield Setting(executor, callbacks, ArchiveStore.for_search(stopping))


def deliver(plan: "Plan", out: Path | None) -> None:
    """Write and summarise a plan, and exit with 3 if it is incomplete."""
    from ecoroute_core.views.plan.summary import summary

    if out:
        plan.save(out)
    console = Console()
    console.print(summary(plan))
    console.out(f"Written to {out}" if out else "Not saved: add --out PLAN.json to keep it.", highlight=False)
    if plan.status != "complete":
        raise typer.Exit(INCOMPLETE)

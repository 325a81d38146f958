"""`ecoroute solve`."""

from pathlib import Path
from typing import Annotated

import typer

from ecoroute_core.commands import common


def solve(
    study: common.StudyArgument,
    out: common.PlanOption = None,
    seconds: common.SecondsOption = None,
    iterations: common.IterationsOption = None,
    seed: common.SeedOption = 0,
    workers: common.WorkersOption = None,
    method: Annotated[str, typer.Option(help="The search method.")] = "auto",
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN.json", help="A plan or routes table to improve on.")
    ] = None,
    assignments: common.SetOption = None,
) -> None:
    """Plan a day's routes. Ctrl-C stops the search and keeps the best plan so far."""
    from ecoroute_core.solvers.planning import Planner
    from ecoroute_core.solvers.running import Effort, Watch, default_workers

    common.check_output(out, ".json")
    effort = Effort(seconds, iterations, seed, default_workers() if workers is None else workers)
    loaded = common.open_study(study, assignments)
    with common.progress_bars() as report, common.stop_on_interrupt() as stop:
        plan = Planner(loaded, Watch(report, stop)).solve(effort, method=method, start=start)
    common.deliver(plan, out)

"""`ecoroute solve`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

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
    cluster: common.ClusterOption = None,
    rounding: common.RoundingOption = "exact",
    objective: Annotated[
        Literal["distance", "vehicles"] | None,
        typer.Option(help="'vehicles': the fewest vehicles first, then the usual objective."),
    ] = None,
    assignments: common.SetOption = None,
) -> None:
    """Plan a study's day, or solve a benchmark file. Ctrl-C stops the search and keeps the best plan so far."""
    from ecoroute_core.problem.benchmark import Benchmark
    from ecoroute_core.solvers.executors import ClusterExecutor, open_executor
    from ecoroute_core.solvers.planning import Planner
    from ecoroute_core.solvers.running import Effort, Watch, default_workers
    from ecoroute_core.study.overrides import with_overrides

    common.check_output(out, ".json")
    effort = Effort(seconds, iterations, seed, default_workers() if workers is None else workers)
    loaded = common.open_study(study, assignments, rounding)
    if objective == "distance" and not isinstance(loaded, Benchmark):
        loaded = with_overrides(loaded, {"objective": {"distance": 1}})
    with (
        open_executor(cluster, effort.workers) as pool,
        common.progress_bars() as report,
        common.stop_on_interrupt() as stop,
    ):
        if isinstance(pool, ClusterExecutor) and workers is None:
            effort = replace(effort, workers=pool.threads)
        planner = Planner(
            loaded, Watch(report, stop), fewest_vehicles=None if objective is None else objective == "vehicles"
        )
        plan = planner.solve(effort, method=method, start=start, executor=pool)
    common.deliver(plan, out)

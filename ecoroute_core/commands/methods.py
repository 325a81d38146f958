"""`ecoroute methods`."""

from typing import Annotated

import typer

from ecoroute_core.commands import common, output_folder

ITERATIONS = "Stop each run after this many iterations: repeatable, but not like for like between methods."
GAMMA = "Repeat for each payload effect, such as 0,0.05,0.10: a full vehicle uses 1 + gamma times an empty one's fuel."


def methods(
    study: Annotated[
        str, typer.Argument(metavar="STUDY_OR_INSTANCE", help="A study, an example's name, or a benchmark file.")
    ],
    out: output_folder.FolderOption = None,
    names: Annotated[
        str | None, typer.Option("--methods", metavar="A,B,C", help="Which methods to compare; by default all.")
    ] = None,
    runs: Annotated[int | None, typer.Option(help="How often each method runs; 10 by default.")] = None,
    seconds: Annotated[float | None, typer.Option(help="How long each run searches; 3 by default.")] = None,
    iterations: Annotated[int | None, typer.Option(help=ITERATIONS)] = None,
    seed: Annotated[int, typer.Option(help="The seed of every method's first run. Later runs count up from it.")] = 0,
    workers: Annotated[
        int | None, typer.Option(help="How many runs go at once, on a core each; by default all cores, up to 8.")
    ] = None,
    gamma: Annotated[str | None, typer.Option(metavar="G1,G2", help=GAMMA)] = None,
    rounding: common.RoundingOption = "exact",
    objective: common.ObjectiveOption = None,
    assignments: common.SetOption = None,
) -> None:
    """Compare the search methods over repeated runs, with the Friedman test. Ctrl-C keeps the finished runs."""
    from ecoroute_core.analysis.methods import experiment as experiments
    from ecoroute_core.solvers.methods import METHODS
    from ecoroute_core.views.methods.files import PLANS, methods_files
    from ecoroute_core.views.methods.findings import LOST_WORKER, NO_RUN, forecast_text
    from ecoroute_core.views.methods.terminal import terminal_summary

    output_folder.check_folder(out)
    stopping = common.stopping_of(seconds, iterations, seed, workers)
    loaded, fewest_vehicles = common.with_objective(common.open_study(study, assignments, rounding), objective)
    experiment = experiments.Experiment(
        loaded,
        tuple(METHODS) if names is None else experiments.parse_methods(names),
        experiments.DEFAULT_RUNS if runs is None else runs,
        stopping,
        () if gamma is None else experiments.parse_gammas(gamma),
        fewest_vehicles,
    )
    typer.echo(forecast_text(experiment), err=True)
    with common.terminal_callbacks() as callbacks:
        results = experiments.run_experiment(experiment, callbacks)
    if not results.runs:  # an earlier comparison is never replaced by nothing
        typer.echo(LOST_WORKER if results.lost_a_worker else NO_RUN, err=True)
        raise typer.Exit(common.INCOMPLETE)
    if out:
        folders = [out / PLANS, *out.glob(f"{PLANS}/gamma-*")]
        earlier = [folder / f"{method}.json" for folder in folders for method in METHODS]
        output_folder.write_folder(out, methods_files(results), earlier)
    output_folder.show(*terminal_summary(results), out, finished=results.finished)

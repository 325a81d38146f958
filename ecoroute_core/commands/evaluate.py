"""`ecoroute evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from ecoroute_core.commands import common


def evaluate(
    study: common.StudyArgument,
    routes: Annotated[Path, typer.Argument(metavar="ROUTES", help="A routes table, a log of lifts, or a plan (JSON).")],
    out: common.PlanOption = None,
    rounding: common.RoundingOption = "exact",
    assignments: common.SetOption = None,
) -> None:
    """Time and score given routes, and list each rule that they break."""
    from ecoroute_core.solvers.planner import Planner
    from ecoroute_core.solvers.stopping import Callbacks

    common.check_output(out, ".json")
    loaded = common.open_study(study, assignments, rounding)
    with common.progress_bars() as report:
        plan = Planner(loaded, Callbacks(report)).evaluate(routes)
    common.deliver(plan, out)

"""Seconds from a click until S0 to S5, and then the frontier, are ready to draw: `python -m benchmarks.policy [STUDY]`.

The solver is compiled and the paths are found first, as they are once the dashboard has shown its first plan.
"""

import sys
import time

from ecoroute_core import load_study, solve
from ecoroute_core.analysis.results import BASE_FLEET, Sweep
from ecoroute_core.analysis.scenarios import run_comparison
from ecoroute_core.analysis.sensitivity import SENSITIVITY_STEP
from ecoroute_core.analysis.sweeping import run_sweep
from ecoroute_core.solvers.running import Effort, Watch, default_workers
from ecoroute_core.support.progress import Progress
from ecoroute_core.views.findings import cleanest
from ecoroute_core.views.policy_charts import scenario_charts
from ecoroute_core.views.report import fleet_tables, table_html


def main(source: str = "helsinki") -> None:
    """Run both with the dashboard's defaults, and print the times."""
    study, effort = load_study(source), Effort(workers=default_workers())
    solve(study, iterations=100)

    started = time.perf_counter()
    comparison = run_comparison(study, {}, effort, publish=lambda partial: None)
    scenario_charts(comparison)
    for _, table in fleet_tables(comparison):
        table_html(table)
    print(f"S0 to S5 on {effort.workers} cores: {time.perf_counter() - started:.1f} s")
    if best := cleanest(comparison, BASE_FLEET):
        print(f"CO2: {comparison.today.plan.totals.co2_kg:.1f} kg in S0, {best.plan.totals.co2_kg:.1f} kg at best")

    def report(progress: Progress) -> None:
        if progress.message == SENSITIVITY_STEP:
            watch.stop.set()

    def publish(sweep: Sweep) -> None:
        if sweep.frontier and not sweep.swings:
            print(f"Frontier of {len(sweep.frontier.plans)} plans: {time.perf_counter() - started:.1f} s")

    started, watch = time.perf_counter(), Watch(report)
    run_sweep(study, effort, watch=watch, publish=publish)


if __name__ == "__main__":
    main(*sys.argv[1:])

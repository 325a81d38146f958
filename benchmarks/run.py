"""Print the tables of `docs/benchmarks.md` and `docs/methods.md`: `python -m benchmarks.run DATA [SUITE ...]`."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from multiprocessing import get_context
from pathlib import Path

from benchmarks import method_suites, round_suites, stability_suites, suites
from benchmarks.suites import Bench
from benchmarks.trials import US, Result, Trial, run_trial

SUITES = suites.SUITES | stability_suites.SUITES | method_suites.SUITES | round_suites.SUITES


def _run_all(jobs: int, trials: Sequence[Trial]) -> list[Result]:
    # With peers, a process for each trial: OR-Tools and HiGHS cannot share one.
    fresh = any(trial.solver != US for trial in trials)
    with ProcessPoolExecutor(jobs, get_context("spawn"), max_tasks_per_child=1 if fresh else None) as pool:
        return list(pool.map(run_trial, trials))


def main() -> None:
    """Run the suites that were named, or all but the quick one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds best_known.csv and a folder for each family")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of: {', '.join(SUITES)}")
    parser.add_argument("--studies", type=Path, help="the folder of curitiba and zone-d; by default DATA/../../studies")
    parser.add_argument("--jobs", type=int, default=1, help="trials at once, each on one core")
    parser.add_argument("--release", type=Path, help="a checkout of the last release, to run beside this one")
    parser.add_argument("--study", type=Path, action="append", default=[], help="for stability, in place of its own")
    parser.add_argument("--max-seeds", type=int, help="fewer seeds than a suite asks for, for a first look")
    options = parser.parse_intermixed_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(unknown)}; use any of: {', '.join(SUITES)}")
    if options.release and not (options.release / "ecoroute_core").is_dir():
        parser.error(f"{options.release} is not a checkout of EcoRoute")
    studies = options.studies or options.data.resolve().parents[1] / "studies"
    run = partial(_run_all, options.jobs)
    bench = Bench(options.data, studies, run, options.release, options.study, options.max_seeds)
    for name in options.suites or list(SUITES)[1:]:
        rows = SUITES[name](bench)
        headings = next(rows)
        print(f"### `{name}`\n\n{SUITES[name].__doc__}\n")
        for row in chain([headings, ["---"] * len(headings)], rows):
            print(f"| {' | '.join(map(str, row))} |", flush=True)
        print()


if __name__ == "__main__":
    main()

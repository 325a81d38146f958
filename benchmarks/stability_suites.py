"""Whether the seed decides the answer, on mixed fleets under a cap. These suites run one trial at a time."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.checkouts import HERE, Outline, open_checkout
from benchmarks.suites import Bench, Rows, percent
from benchmarks.towns import make_town
from ecoroute_core import save_study
from ecoroute_core.support.cache import cache_folder

SHORT_S, LONG_S, LONG_SEEDS = 2, 20, 3
THIS, RELEASE = "This checkout", "Last release"


class Case(NamedTuple):
    """A study, the figure that it minimises, and how many seeds it gets."""

    name: str
    figure: str
    unit: str
    seeds: int = 6


CASES = (
    Case("helsinki", "cost", "EUR", seeds=10),
    Case("curitiba-budget", "km", "km"),
    Case("heidelberg", "co2_kg", "kg"),
    Case("london-centre", "cost", "GBP"),
    Case("islamabad-suburbs", "cost", "USD"),
)
# The kind, street file, seed and budget in kg. The budget is fixed here so that no change to the search can move it.
TOWNS = {
    "london-centre": ("centre", "london_centre.osm.pbf", 1, 46),
    "islamabad-suburbs": ("suburbs", "islamabad.osm.pbf", 1, 240),
}


def _source(bench: Bench, name: str) -> str | Path:
    if name not in TOWNS:
        return bench.studies / name if (bench.studies / name).is_dir() else name
    kind, streets, seed, budget_kg = TOWNS[name]
    folder = cache_folder() / "towns" / name
    save_study(make_town(kind, bench.data.resolve().parent / "osm" / streets, seed, budget_kg), folder)
    return folder


def _fleets(plans: Sequence[Outline]) -> str:
    mixes = Counter(" + ".join(f"{count} {name}" for name, count in sorted(plan["fleet"].items())) for plan in plans)
    return "; ".join(f"{mix} ({times}×)" for mix, times in mixes.most_common())


def _figures(plans: Sequence[Outline], figure: str) -> tuple[str, str, str]:
    """Give the range, spread and mean of the complete plans, and say how many are not."""
    values = [plan[figure] for plan in plans if plan["complete"]]
    if not values:
        return percent(math.nan), "", ""
    missing = f" ({len(plans) - len(values)} incomplete)" * (len(values) < len(plans))
    spread = percent(100 * (max(values) / min(values) - 1))
    return f"{min(values):.1f} to {max(values):.1f}{missing}", spread, f"{fmean(values):.1f}"


def stability(bench: Bench) -> Rows:
    """Mixed fleets from nothing, on one core, over several seeds. The spread is the worst plan above the best."""
    yield "Study", "Version", "Seconds", "Seeds", "Range", "Spread", "Mean", "Fleets"
    own = [Case(str(folder.resolve()), "cost", "cost") for folder in bench.chosen_studies]
    with ExitStack() as stack:
        runs = [(THIS, stack.enter_context(open_checkout(HERE)), SHORT_S)]
        if bench.release:
            release = stack.enter_context(open_checkout(bench.release))
            runs += [(RELEASE, release, SHORT_S), (RELEASE, release, LONG_S)]
        for case in own or CASES:
            source = _source(bench, case.name)
            for version, solve, seconds in runs:
                seeds = bench.seeds(case.seeds if seconds == SHORT_S else LONG_SEEDS)
                plans = [solve(source, seconds=seconds, seed=seed, workers=1)[0] for seed in seeds]
                study = f"`{Path(case.name).name}`, {case.unit}"
                yield study, version, seconds, len(seeds), *_figures(plans, case.figure), _fleets(plans)


SUITES: dict[str, Callable[[Bench], Rows]] = {suite.__name__: suite for suite in (stability,)}

"""Whether the seed decides the answer, on mixed fleets under a cap. These suites run one trial at a time."""

import math
import shutil
import time
import tomllib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.checkouts import HERE, Outline, open_checkout
from benchmarks.suites import Bench, Rows, percent
from ecoroute_core import load_study
from ecoroute_core.analysis.policy.effects import Effect, measure_effect
from ecoroute_core.analysis.policy.what_ifs import ask
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.stopping import StoppingCriterion, default_workers
from ecoroute_core.support.cache import cache_folder

SHORT_S, LONG_S, LONG_SEEDS = 2, 20, 3
FRESH_STARTS = 10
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
TOWNS = HERE / "benchmarks" / "studies"


def _source(bench: Bench, name: str) -> str | Path:
    """Find a study. One of this folder's own is copied, to lie beside its streets."""
    if Path(name).is_absolute() or not (TOWNS / name).is_dir():
        return bench.studies / name if (bench.studies / name).is_dir() else name
    folder = Path(shutil.copytree(TOWNS / name, cache_folder() / "towns" / name, dirs_exist_ok=True))
    streets = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["streets"]
    shutil.copyfile(bench.data.resolve().parent / "osm" / streets, folder / streets)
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


def _school_streets_closed(seed: int) -> tuple[Effect, float]:
    """Do as a workshop does: plan the day, then ask. Return the effect, and the seconds that it took."""
    study, stopping = load_study("helsinki"), StoppingCriterion(SHORT_S, seed=seed, workers=default_workers())
    plan = Planner(study).solve(stopping)
    changed = Planner(ask(study, plan, ["Close the school streets"]).study, given_reference=plan.reference)
    changed.prepare("auto")
    started = time.perf_counter()
    return measure_effect(study, plan, changed, stopping), time.perf_counter() - started


def _changes(pairs: Sequence[tuple[float, float]]) -> tuple[str, str]:
    changes = sorted(100 * (after / before - 1) for before, after in pairs)
    return ", ".join(f"{change:+.1f}" for change in changes), f"{changes[-1] - changes[0]:.1f}"


def school_streets(bench: Bench) -> Rows:
    """Ten fresh starts of "Close the school streets" on `helsinki`, with the dashboard's 2 s and all cores."""
    yield "Version", "Change in CO2, %", "Points apart", "Change in cost, %", "Points apart", "CO2 shown as", "Wait"
    seeds = bench.seeds(FRESH_STARTS)
    effects, waits_s = zip(*map(_school_streets_closed, seeds), strict=True)
    co2, cost = (
        [(getattr(effect.before.totals, name), getattr(effect.after.totals, name)) for effect in effects]
        for name in ("co2_kg", "cost")
    )
    clear = sum(abs(new - old) > effect.spread["co2_kg"] for (old, new), effect in zip(co2, effects, strict=True))
    verdicts = f"a change {clear}×, no clear change {len(seeds) - clear}×"
    yield THIS, *_changes(co2), *_changes(cost), verdicts, f"{min(waits_s):.1f} to {max(waits_s):.1f} s"
    if bench.release:
        with open_checkout(bench.release) as solve:  # as release 0.1.0 asks: one more search, from the plan on screen
            closed = {"rules.school_closed": ["00:00-24:00"]}
            runs = [solve("helsinki", then=closed, seconds=SHORT_S, seed=seed) for seed in seeds]
        co2, cost = ([(before[name], after[name]) for before, after in runs] for name in ("co2_kg", "cost"))
        yield RELEASE, *_changes(co2), *_changes(cost), "always a change", ""


SUITES: dict[str, Callable[[Bench], Rows]] = {suite.__name__: suite for suite in (stability, school_streets)}

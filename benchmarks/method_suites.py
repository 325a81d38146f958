"""The suites of `docs/methods.md`: the published methods on their papers' instances."""

import math
from collections.abc import Callable
from statistics import fmean, stdev

from benchmarks.suites import Bench, Rows, gap, percent
from benchmarks.trials import Trial
from ecoroute_core.solvers.methods import METHODS

SEEDS = 10
FIGURES = {"c101-ev": ("km", "km"), "zone-d": ("co2_kg", "kg CO₂"), "c205-fuzzy": ("cost", "RMB")}


def methods(bench: Bench) -> Rows:
    """Every method on the papers' three studies at 3 s: the mean and deviation of ten seeds."""
    trials = [
        Trial(bench.studies / study, 3, method=method, seed=seed)
        for method in METHODS
        for study in FIGURES
        for seed in range(SEEDS)
    ]
    results = iter(bench.run(trials))

    def cell(figure: str) -> str:
        own = [next(results) for _ in range(SEEDS)]
        values = [getattr(result.totals, figure) for result in own]
        return f"{fmean(values):,.1f} ± {stdev(values):.1f}" if all(r.complete for r in own) else "no valid plan"

    yield "Method", *(f"`{study}`, {unit}" for study, (_, unit) in FIGURES.items())
    yield from ((f"`{method}`", *[cell(figure) for figure, _ in FIGURES.values()]) for method in METHODS)


def hgls(bench: Bench) -> Rows:
    """`hgls` on Solomon's 56 instances at 10 s: for distance (DIMACS rounding), and vehicles first (exact)."""
    shortest, fewest = bench.best("solomon", "dimacs-trunc1"), bench.best("solomon", "sintef-hierarchical")
    paths = [bench.path("solomon", name) for name in shortest]
    results = bench.run(
        [Trial(path, 10, "dimacs", method="hgls") for path in paths]
        + [Trial(path, 10, method="hgls", fewest_vehicles=True) for path in paths]
    )
    by_distance, by_vehicles = (
        dict(zip(shortest, part, strict=True)) for part in (results[: len(paths)], results[len(paths) :])
    )
    yield "Class", "Mean gap in distance", "Vehicles first: as few as the record", "Mean gap where so"
    for family in ("C1", "C2", "R1", "R2", "RC1", "RC2", ""):
        names = [name for name in shortest if name.startswith(family)]
        matched = [name for name in names if by_vehicles[name].totals.vehicles <= int(fewest[name]["vehicles"])]
        gaps = [
            fmean([gap(found[name].totals.km, float(best[name]["value"]), found[name]) for name in own] or [math.nan])
            for own, found, best in ((names, by_distance, shortest), (matched, by_vehicles, fewest))
        ]
        yield family or "**All**", percent(gaps[0]), f"{len(matched)} of {len(names)}", percent(gaps[1])
    for name in ("C101", "C201"):
        totals = by_vehicles[name].totals
        yield f"{name} alone", "", f"{totals.vehicles} vehicles", f"distance {totals.km:.2f}"


def vnts(bench: Bench) -> Rows:
    """`vnts` on Taillard's mixed fleets at 30 s: the gap in variable cost, with three seeds."""
    best, seeds = bench.best("taillard", "variable-cost-only-double"), range(3)
    trials = [Trial(bench.path("taillard", name), 30, method="vnts", seed=seed) for name in best for seed in seeds]
    results = iter(bench.run(trials))
    gaps = [
        fmean(gap(result.totals.cost, float(row["value"]), result) for _ in seeds for result in [next(results)])
        for row in best.values()
    ]
    yield *best, "Mean"
    yield *map(percent, gaps), percent(fmean(gaps))


SUITES: dict[str, Callable[[Bench], Rows]] = {suite.__name__: suite for suite in (methods, hgls, vnts)}

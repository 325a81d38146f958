"""The suites for street-by-street work: the egl and DI-NEARP sets, beside PyVRP."""

from collections.abc import Callable, Sequence
from statistics import fmean

from benchmarks.suites import Bench, Rows, gap, percent
from benchmarks.trials import US, Trial

FOLDERS = {"egl": "egl", "egl-large": "egl", "di-nearp": "nearp"}


def _along_links(bench: Bench, family: str, seconds: float, solvers: Sequence[str]) -> Rows:
    best = bench.best(family, "traversal")
    paths = [bench.data / FOLDERS[family] / f"{name}.dat" for name in best]
    results = iter(bench.run([Trial(path, seconds, solver=solver) for path in paths for solver in solvers]))
    gaps = [
        [gap(result.totals.km, float(row["value"]), result) for _, result in zip(solvers, results, strict=False)]
        for row in best.values()
    ]
    yield "Instance", "Best known", *solvers
    yield from ((name, row["value"], *map(percent, own)) for (name, row), own in zip(best.items(), gaps, strict=True))
    yield "**Mean**", "", *(percent(fmean(column)) for column in zip(*gaps, strict=True))


def egl(bench: Bench) -> Rows:
    """Gap to the best known on the 24 smaller egl instances at 10 s."""
    return _along_links(bench, "egl", 10, [US])


def egl_large(bench: Bench) -> Rows:
    """Gap to the best known on the 10 large egl instances at 30 s, beside PyVRP."""
    return _along_links(bench, "egl-large", 30, [US, "PyVRP"])


def nearp(bench: Bench) -> Rows:
    """Gap to the best known on 16 DI-NEARP instances at 30 s, beside PyVRP."""
    return _along_links(bench, "di-nearp", 30, [US, "PyVRP"])


SUITES: dict[str, Callable[[Bench], Rows]] = {suite.__name__: suite for suite in (egl, egl_large, nearp)}

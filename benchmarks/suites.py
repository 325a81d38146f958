"""The suites of `docs/benchmarks.md`. Each runs its trials and gives the rows of a table, headings first."""

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.trials import US, Result, Trial

Rows = Iterator[Sequence[object]]
DESIGN_SET = "R108 RC105 R211 RC208 R1_2_4 R1_4_1 R1_8_5 RC2_10_1 X-n101-k25 X-n303-k21 X-n1001-k43"
QUICK_SET = "R108 RC208 R1_4_1 X-n101-k25 X-n303-k21"
# Never tune on these: they are what the README's comparison rests on.
HELD_OUT_SET = "R112 RC202 R1_2_8 R1_4_6 R1_8_2 RC1_10_1 X-n200-k36 X-n502-k39"
# Khalid et al. (2026), Table 3: vehicles and distance on Homberger's R1 instances 1 to 10.
KHALID = {
    2: ([20] + [18] * 9, [4803.41, 4149.27, 3452.92, 3146.42, 4124.10, 3602.42, 3186.50, 2971.92, 3782.52, 3317.65]),
    4: (
        [40, 38, 37] + [36] * 7,
        [10392.96, 8969.84, 7892.26, 7312.02, 9292.52, 8389.88, 7660.53, 7290.53, 8703.00, 8116.08],
    ),
    8: (
        [81, 73, 72, 72, 72, 72, 72, 72, 73, 72],
        [37005, 33410, 30549.82, 28200, 34130, 31394, 29156, 27932, 32621, 31100],
    ),
}
# The best known to this project before its solver was written, with fuel per km doubling from empty to full.
CMT_FUEL = {1: 746.39, 2: 1172.62, 3: 1147.83, 4: 1447.56, 5: 1848.94, 11: 1511.99, 12: 1174.02}


@dataclass
class Bench:
    """The data, and a way to run trials."""

    data: Path
    studies: Path
    run: Callable[[Sequence[Trial]], list[Result]]
    release: Path | None = None  # a checkout to measure beside this one
    chosen_studies: Sequence[Path] = ()
    max_seeds: int | None = None

    def seeds(self, count: int) -> range:
        """Return the seeds of a suite that asks for so many."""
        return range(min(count, self.max_seeds or count))

    @cached_property
    def published(self) -> list[dict[str, str]]:
        """The rows of `best_known.csv`."""
        with (self.data / "best_known.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def best(self, family: str, convention: str) -> dict[str, dict[str, str]]:
        """Return the best known values of a family, by instance."""
        return {
            row["instance"]: row for row in self.published if (row["set"], row["convention"]) == (family, convention)
        }

    def path(self, family: str, name: str) -> Path:
        """Find an instance's file."""
        return next(
            path for suffix in (".txt", ".vrp", "") if (path := self.data / family / f"{name}{suffix}").is_file()
        )


def gap(value: float, best: float, result: Result) -> float:
    """Return the percentage above the best. An incomplete plan has none."""
    return 100 * (value / best - 1) if result.complete else math.nan


def percent(value: float) -> str:
    """Write a gap."""
    return "no valid plan" if math.isnan(value) else f"{round(value, 2) + 0:.2f} %".replace("-0.00", "0.00")


def _against(bench: Bench, names: str, solvers: Sequence[str], seconds: float, seeds: Sequence[int] = (0,)) -> Rows:
    conventions = {"dimacs-trunc1": "dimacs", "distance-nearest-integer": "round"}
    rows = [
        next(r for r in bench.published if r["instance"] == name and r["convention"] in conventions)
        for name in names.split()
    ]
    roundings: list[Any] = [conventions[row["convention"]] for row in rows]
    trials = [
        Trial(bench.path(row["set"], row["instance"]), seconds, rounding)
        for row, rounding in zip(rows, roundings, strict=True)
    ]
    results = iter(
        bench.run([replace(trial, solver=name, seed=seed) for trial in trials for name in solvers for seed in seeds])
    )

    def mean_gap(best: float) -> float:
        return fmean(gap(result.totals.km, best, result) for result in islice(results, len(seeds)))

    gaps = [[mean_gap(float(row["value"])) for _ in solvers] for row in rows]
    yield "Instance", "Best known", *solvers
    yield from ((row["instance"], row["value"], *map(percent, own)) for row, own in zip(rows, gaps, strict=True))
    valid = [[value for value in column if not math.isnan(value)] or [math.nan] for column in zip(*gaps, strict=True)]
    yield "**Mean of valid plans**", "", *(percent(fmean(column)) for column in valid)


def quick(bench: Bench) -> Rows:
    """Five instances at 3 s, for daily tuning."""
    return _against(bench, QUICK_SET, [US], 3)


def peers(bench: Bench) -> Rows:
    """Gap to the best known distance at 10 s, beside other open solvers."""
    return _against(bench, DESIGN_SET, [US, "PyVRP", "OR-Tools", "VROOM"], 10)


def held_out(bench: Bench) -> Rows:
    """Gap to the best known distance at 10 s, as the mean of three seeds, on instances that no tuning has used."""
    return _against(bench, HELD_OUT_SET, [US, "PyVRP"], 10, bench.seeds(3))


def solomon(bench: Bench) -> Rows:
    """Solomon's 56 instances at 10 s: for distance (DIMACS rounding), and for fewest vehicles (exact distances)."""
    shortest, fewest = bench.best("solomon", "dimacs-trunc1"), bench.best("solomon", "sintef-hierarchical")
    paths = [bench.path("solomon", name) for name in shortest]
    results = bench.run(
        [Trial(path, 10, "dimacs") for path in paths] + [Trial(path, 10, fewest_vehicles=True) for path in paths]
    )
    by_distance, by_vehicles = (
        dict(zip(shortest, part, strict=True)) for part in (results[: len(paths)], results[len(paths) :])
    )
    yield "Class", "Mean gap in distance", "Fewest vehicles found", "Record"
    for family in ("C1", "C2", "R1", "R2", "RC1", "RC2", ""):
        names = [name for name in shortest if name.startswith(family)]
        gaps = [gap(by_distance[name].totals.km, float(shortest[name]["value"]), by_distance[name]) for name in names]
        vehicles = sum(by_vehicles[name].totals.vehicles if by_vehicles[name].complete else math.nan for name in names)
        yield family or "**All**", percent(fmean(gaps)), vehicles, sum(int(fewest[name]["vehicles"]) for name in names)


def homberger(bench: Bench) -> Rows:
    """Homberger's R1 instances for fewest vehicles at 30 s, as vehicles / distance, with Khalid's in brackets."""
    cases = [(size, number) for number in range(10) for size in KHALID]
    trials = [
        Trial(bench.path("homberger", f"R1_{size}_{number + 1}"), 30, fewest_vehicles=True) for size, number in cases
    ]
    cells, matched = [], 0
    for (size, number), result in zip(cases, bench.run(trials), strict=True):
        vehicles, distance = (column[number] for column in KHALID[size])
        matched += result.complete and result.totals.vehicles <= vehicles
        cells.append(f"{result.totals.vehicles} / {result.totals.km:,.0f} ({vehicles} / {distance:,.0f})")
    yield "Instance", *(f"{size}00 sites" for size in KHALID)
    yield from ((number + 1, *cells[3 * number : 3 * number + 3]) for number in range(10))
    yield "**No more vehicles**", f"{matched} of {len(cases)}", "", ""


def fuel(bench: Bench) -> Rows:
    """CMT instances at 10 s, with fuel per km doubling from empty to full."""
    solvers, law = [US, "OR-Tools, path energy"], {"fleet.truck.rate_full": 2, "objective": {"energy": 1}}
    results = iter(
        bench.run(
            [
                Trial(bench.path("cvrp", f"CMT{n}"), 10, solver=solver, overrides=law)
                for n in CMT_FUEL
                for solver in solvers
            ]
        )
    )
    yield "Instance", "Reference", *solvers
    for number, best in CMT_FUEL.items():
        own = [next(results) for _ in solvers]
        yield f"CMT{number}", best, *(percent(gap(sum(result.totals.fuel.values()), best, result)) for result in own)


def fleets(bench: Bench) -> Rows:
    """Taillard's mixed fleets and Cordeau's several depots at 20 s."""
    yield "Family", "Gaps", "Mean"
    for family, convention, figure in (
        ("taillard", "variable-cost-only-double", "cost"),
        ("cordeau", "distance-double", "km"),
    ):
        best = bench.best(family, convention)
        results = bench.run([Trial(bench.path(family, name), 20) for name in best])
        gaps = [
            gap(getattr(result.totals, figure), float(row["value"]), result)
            for row, result in zip(best.values(), results, strict=True)
        ]
        yield (
            family.title(),
            ", ".join(f"{name} {percent(value)}" for name, value in zip(best, gaps, strict=True)),
            percent(fmean(gaps)),
        )


def waste(bench: Bench) -> Rows:
    """Kim's five smallest real waste collection instances at 60 s, against Markov et al. (2016)."""
    best = bench.best("waste-kim", "miles-markov2016")
    yield "Instance", "Published miles (vehicles)", "EcoRoute", "Gap"
    for (name, row), result in zip(
        best.items(), bench.run([Trial(bench.path("waste-kim", name), 60) for name in best]), strict=True
    ):
        found = f"{result.totals.km:.2f} ({result.totals.vehicles})"
        yield (
            name,
            f"{row['value']} ({row['vehicles']})",
            found,
            percent(gap(result.totals.km, float(row["value"]), result)),
        )


def electric(bench: Bench) -> Rows:
    """Schneider's 36 small electric instances at 3 s: fewest vehicles, then distance."""
    best = {name: row for name, row in bench.best("evrptw", "full-recharge-hierarchical").items() if "C" in name}
    verdicts: dict[str, list[str]] = {"Better": [], "Equal": [], "Worse": []}
    for (name, row), result in zip(
        best.items(), bench.run([Trial(bench.path("evrptw", name), 3) for name in best]), strict=True
    ):
        found = (result.totals.vehicles, result.totals.km)
        vehicles = int(row["vehicles"])
        distance = float(row["value"])
        # Some published values are cut, not rounded.
        verdict = (
            "Worse"
            if not result.complete or found > (vehicles, distance + 0.011)
            else "Better"
            if found < (vehicles, distance - 0.011)
            else "Equal"
        )
        verdicts[verdict].append(f"{name} {found[0]} / {found[1]:.2f} ({vehicles} / {distance})")
    yield "Against the published value", "Instances", "Which"
    yield from (
        (verdict, len(names), ", ".join(names) if verdict == "Worse" else "") for verdict, names in verdicts.items()
    )


def streets(bench: Bench) -> Rows:
    """CO2 on real streets without closures at 10 s."""
    cases = {"curitiba": 79.3, "zone-d": 128.1}  # OSRM's car profile by distance, and 10 s of PyVRP
    results = bench.run([Trial(bench.studies / name, 10, overrides={"rules.school_closed": []}) for name in cases])
    yield "Study", "OSRM + PyVRP, kg", "EcoRoute, kg", "Change"
    for (name, theirs), result in zip(cases.items(), results, strict=True):
        yield name, theirs, f"{result.totals.co2_kg:.1f}", percent(gap(result.totals.co2_kg, theirs, result))


def warm(bench: Bench) -> Rows:
    """Warm starts on `curitiba` (200 sites): 2 s from the plan before, with five seeds, against 30 s from nothing."""
    changes: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "Weights: CO2, then CO2 and distance": ({}, {"objective": {"co2": 1, "distance": 1}}),
        "Cap: distance, then with a budget of 78 kg": (
            {"objective": {"distance": 1}},
            {"objective": {"distance": 1}, "caps.co2_kg": 78},
        ),
        "Count: 2 minis, then 3": ({}, {"fleet.mini.count": 3}),
    }
    path = bench.studies / "curitiba"
    yield "Change", "Objective above the mean of two 30 s plans", "Best seed", "Worst seed"
    for name, (before, after) in changes.items():
        slow = [Trial(path, 30, overrides=after, seed=seed) for seed in bench.seeds(2)]
        fast = [Trial(path, 2, overrides=after, warm_from=before, seed=seed) for seed in bench.seeds(5)]
        results = bench.run(slow + fast)
        target = fmean(result.objective if result.complete else math.nan for result in results[: len(slow)])
        gaps = np.array([gap(result.objective, target, result) for result in results[len(slow) :]])
        yield name, *map(percent, (gaps.mean(), gaps.min(), gaps.max()))


SUITES: dict[str, Callable[[Bench], Rows]] = {
    suite.__name__: suite
    for suite in (quick, peers, held_out, solomon, homberger, fuel, fleets, waste, electric, streets, warm)
}

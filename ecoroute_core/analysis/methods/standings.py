"""From runs to standings: each method's means and deviations, its progress over time, and the order of all."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.analysis.methods.friedman import Friedman, friedman_test
from ecoroute_core.analysis.methods.trials import Run, without_noise

SEARCH_S = "search_s"


class Spread(NamedTuple):
    """One figure over a method's runs. `best` is that of its best run, and one run has no deviation."""

    mean: float
    deviation: float | None
    best: float


class Standing(NamedTuple):
    """One method's runs, the best first.

    Skipping a site or a cap saves kilometres, so figures are taken only from the `counted` runs: those that came as
    close to complete as any run of any method did.
    """

    method: str
    runs: Sequence[Run]
    counted: Sequence[Run]

    @property
    def complete(self) -> int:
        """How many runs served every site within every cap."""
        return sum(not any(run.score.shortfall) for run in self.runs)

    @property
    def mean_shortfall(self) -> tuple[float, float, float]:
        """The share of runs that broke a rule, and the mean of the sites unserved and of the cap miss."""
        scores = [run.score for run in self.runs]
        broken, unserved = fmean(bool(own.violations) for own in scores), fmean(own.unserved for own in scores)
        return broken, unserved, fmean(own.cap_miss for own in scores)

    def mean_result(self, fewest_vehicles: bool) -> list[float]:
        """Order methods, the best first. Equal methods tie even if a stop left one of them with more runs."""
        parts = zip(*(run.score.fitness(fewest_vehicles) for run in self.runs), strict=True)
        return [without_noise(fmean(part)) for part in parts]

    def values(self, figure: str) -> list[float]:
        """List a field of `Score` over the counted runs, or the search time over all."""
        if figure == SEARCH_S:
            return [run.search_s for run in self.runs]
        return [getattr(run.score, figure) for run in self.counted]

    def spread(self, figure: str) -> Spread | None:
        """Sum a figure up, if any run counts."""
        values = self.values(figure)
        return Spread(fmean(values), stdev(values) if len(values) > 1 else None, values[0]) if values else None

    def curve(self, figure: str, *, by_seconds: bool) -> list[tuple[float, float]]:
        """Give the mean of the best plans so far, from the moment when every counted run has one that counts."""
        changes = [
            (moment.seconds if by_seconds else moment.share, number, getattr(moment.score, figure))
            for number, run in enumerate(self.counted)
            for moment in run.moments
            if moment.score.shortfall <= run.score.shortfall
        ]
        latest, means = {}, {}
        for when, number, value in sorted(changes, key=lambda change: change[0]):
            latest[number] = value
            if len(latest) == len(self.counted):
                means[when] = fmean(latest.values())
        return list(means.items())


class Standings(NamedTuple):
    """The methods at one gamma, the best first."""

    gamma: float | None
    methods: Sequence[Standing]
    test: Friedman


def standings_of(results: Results) -> list[Standings]:
    """Work out the standings for each gamma that has a finished run."""
    return [
        _standings(results, gamma)
        for gamma in results.experiment.cases
        if any(run.trial.gamma == gamma for run in results.runs)
    ]


def _standings(results: Results, gamma: float | None) -> Standings:
    methods, fewest_vehicles = results.experiment.methods, results.fewest_vehicles
    runs = {method: own for method in methods if (own := results.runs_of(gamma, method))}
    least = min(run.score.shortfall for own in runs.values() for run in own)
    ranks = {(run.trial.number, method): run.score.fitness(fewest_vehicles) for method in runs for run in runs[method]}
    rounds = [
        [ranks[number, method] for method in methods]
        for number in range(1, results.experiment.runs + 1)
        if all((number, method) in ranks for method in methods)
    ]
    ordered = [
        Standing(method, runs[method], [run for run in runs[method] if run.score.shortfall == least]) for method in runs
    ]
    ordered.sort(key=lambda standing: standing.mean_result(fewest_vehicles))
    return Standings(gamma, ordered, friedman_test(methods, rounds))

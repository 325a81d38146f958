"""The Friedman test of whether some methods beat others more often than luck would have it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05
MIN_ROUNDS = 5  # with fewer, the chi-squared approximation cannot be trusted


class Friedman(NamedTuple):
    """The test over the rounds that every method finished. What cannot be told is None."""

    rounds: int
    mean_ranks: Mapping[str, float]  # the best first, and 1 is best; empty without a round or a rival
    all_tied: bool = False
    statistic: float | None = None
    p_value: float | None = None
    critical_gap: float | None = None  # Nemenyi's: mean ranks further apart than this differ

    @property
    def significant(self) -> bool:
        """Whether the methods differ by more than luck."""
        return self.p_value is not None and self.p_value < SIGNIFICANCE

    @property
    def clearly_behind(self) -> list[str]:
        """The methods that are shown to be worse than the one with the best mean rank."""
        return [method for method in self.mean_ranks if self.tells_apart(next(iter(self.mean_ranks)), method)]

    def tells_apart(self, one: str, other: str) -> bool:
        """Say whether two methods are shown to differ."""
        return self.significant and abs(self.mean_ranks[one] - self.mean_ranks[other]) > (self.critical_gap or 0)


def friedman_test(methods: Sequence[str], rounds: Sequence[Sequence[tuple[float, ...]]]) -> Friedman:
    """Test some rounds, each with a result for every method. Lower results are better, and equal ones share a rank."""
    count = len(methods)
    if count < 2 or not rounds:
        return Friedman(len(rounds), {})
    ranks = stats.rankdata([[sorted(results).index(result) for result in results] for results in rounds], axis=1)
    means = sorted(zip(methods, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    test = Friedman(len(rounds), dict(means), all_tied=not np.ptp(ranks))
    if test.all_tied or len(rounds) < MIN_ROUNDS:
        return test
    if count == 2:
        # For two methods the Friedman test is the sign test, whose p-value is exact.
        wins, losses = (int(np.count_nonzero(column == 1)) for column in ranks.T)
        p_value = float(stats.binomtest(wins, wins + losses).pvalue)
        return test._replace(statistic=(wins - losses) ** 2 / (wins + losses), p_value=p_value)
    statistic, p_value = map(float, stats.friedmanchisquare(*ranks.T))
    studentised = float(stats.studentized_range.ppf(1 - SIGNIFICANCE, count, np.inf))
    gap = studentised * math.sqrt(count * (count + 1) / (12 * len(rounds)))
    # Rounding can leave the statistic of a dead heat just below 0.
    return test._replace(statistic=max(0.0, statistic), p_value=p_value if statistic > 0 else 1.0, critical_gap=gap)

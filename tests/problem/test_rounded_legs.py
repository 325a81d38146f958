import numpy as np

from ecoroute_core.problem.arrays import NO_WAY
from ecoroute_core.problem.rounded_legs import round_legs


def test_legs_are_rounded_down_both_ways_and_no_way_stays_the_longest():
    km = np.random.default_rng(0).uniform(0, 30, (2, 9, 9))
    km[1, 2, 3] = NO_WAY
    table, km_step, min_step = round_legs(km, 2 * km)
    for name, exact, step in (("km", km, km_step), ("minutes", 2 * km, min_step)):
        lost = (exact - table[name] * step)[exact < NO_WAY]
        assert lost.min() >= -1e-12
        assert lost.max() < exact[exact < NO_WAY].max() / 30_000
        assert (table[f"{name}_back"] == table[name].transpose(0, 2, 1)).all()
        assert table[name][1, 2, 3] * step > 1.9 * exact[exact < NO_WAY].max()

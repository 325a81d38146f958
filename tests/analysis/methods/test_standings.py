"""Statistics and findings, on made-up runs that can be checked on paper."""

import math
import re
from xml.etree import ElementTree

import pytest

from ecoroute_core import InputError
from ecoroute_core.analysis.methods.experiment import Experiment, Results, parse_gammas
from ecoroute_core.analysis.methods.friedman import friedman_test
from ecoroute_core.analysis.methods.standings import standings_of
from ecoroute_core.analysis.methods.trials import Moment, Run, Score, Trial
from ecoroute_core.plans.plan import Reference, Totals
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.views.methods import findings, tables, words
from ecoroute_core.views.methods.files import methods_files
from tests.analysis.policy.towns import HOSTILE, spiral


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return spiral(tmp_path_factory.mktemp("study"), name=HOSTILE)


def score(km, **shortfall):
    return Score(km / 100, km, 2 * km, km / 2, 3 * km, 2)._replace(**shortfall)


def made_up(study, runs=None, fewest_vehicles=False, **by_method):
    """Results from each method's scores, or plain distances, in the order of its runs."""
    experiment = Experiment(study, tuple(by_method), runs or max(map(len, by_method.values())), StoppingCriterion(1))
    made = []
    for method, scores in by_method.items():
        for number, given in enumerate(scores, 1):
            own = given if isinstance(given, Score) else score(given)
            made.append(Run(Trial(None, method, number, number), own, 1.0, 9, (Moment(1.0, 1.0, own),)))
    return Results(experiment, Reference(kind="nearest_neighbour", totals=Totals()), fewest_vehicles, made)


def said(results):
    return " ".join(findings.case_findings(results, *standings_of(results)))


def friedman(*rounds):
    return friedman_test("abc"[: len(rounds[0])], [[(value,) for value in results] for results in rounds])


def test_the_friedman_statistic_is_the_one_worked_out_on_paper():
    test = friedman((1, 2, 3), (10, 20, 30), (5, 7, 6), (2, 1, 3), (4, 5, 6))
    # Rank sums 6, 10 and 14: 12 / (5 * 3 * 4) * (36 + 100 + 196) - 3 * 5 * 4. With 2 degrees of freedom p is exp(-x/2).
    assert (test.statistic, test.p_value) == pytest.approx((6.4, math.exp(-3.2)))
    assert test.mean_ranks == pytest.approx({"a": 1.2, "b": 2.0, "c": 2.8})
    assert test.critical_gap == pytest.approx(2.343 * math.sqrt(12 / 30), abs=1e-3)  # Nemenyi's q for three is 2.343
    assert test.clearly_behind == ["c"]


def test_ties_share_a_rank_and_correct_the_statistic():
    test = friedman(*[(1, 1, 2)] * 5)
    # Rank sums 7.5, 7.5 and 15 give 7.5, and the ties divide that by 1 - 5 * 6 / (5 * 3 * 8).
    assert (test.statistic, test.mean_ranks) == (pytest.approx(10), {"a": 1.5, "b": 1.5, "c": 3})


def test_two_methods_get_the_exact_sign_test_without_their_ties():
    test = friedman(*[(1, 2)] * 6, (3, 3))
    assert (test.statistic, test.p_value, test.clearly_behind) == (6, pytest.approx(2 / 2**6), ["b"])
    assert not friedman(*[(1, 2)] * 5).significant


def test_means_deviations_and_the_best_run(study):
    results = made_up(study, ga=[130, 110, 120], sa=[101, 99, 100])
    (case,) = standings_of(results)
    assert [(own.method, own.spread("km")) for own in case.methods] == [("sa", (100, 1, 99)), ("ga", (120, 10, 110))]
    assert tables.means_table(results, [case]).rows[1]["energy_kwh"].split() == ["240.0", "±", "20.0"]
    assert "(sa) did best: it reached a mean distance of 100.0 km. Next comes Genetic algorithm (ga), 20.0 %" in said(
        results
    )


@pytest.mark.parametrize("shortfall", [{"unserved": 1}, {"cap_miss": 0.01}])
def test_a_run_never_gains_by_leaving_work_undone(study, shortfall):
    results = made_up(study, ga=[score(10, **shortfall), 90], sa=[100, 100], pso=[score(5, **shortfall)] * 2)
    (case,) = standings_of(results)
    assert [(own.method, own.complete, own.spread("km")) for own in case.methods] == [
        ("sa", 2, (100, 0, 100)),
        ("ga", 1, (90, None, 90)),
        ("pso", 0, None),
    ]
    assert case.test.mean_ranks == {"sa": 1.5, "ga": 2, "pso": 2.5}
    assert "1 of 2 by Genetic algorithm and 2 of 2 by Particle swarm" in said(results)


def test_unserved_sites_count_before_caps_and_vehicles_before_distance(study):
    def order(**options):
        return [own.method for own in standings_of(made_up(study, **options))[0].methods]

    missed = {"ga": [score(1, unserved=1)], "sa": [score(2, cap_miss=0.5)], "pso": [score(3, cap_miss=0.1)]}
    assert order(**missed) == ["pso", "sa", "ga"]
    fleets = {"ga": [score(50, vehicles=3)], "sa": [60]}
    assert (order(**fleets), order(fewest_vehicles=True, **fleets)) == (["ga", "sa"], ["sa", "ga"])


def test_a_curve_begins_once_every_run_has_a_complete_plan(study):
    results = made_up(study, ga=[80, 90])
    early = [[(0.1, score(100)), (0.5, score(84))], [(0.2, score(20, unserved=3)), (0.3, score(120))]]
    results.runs[:] = [
        run._replace(moments=(*(Moment(when, when, own) for when, own in moments), *run.moments))
        for run, moments in zip(results.runs, early, strict=True)
    ]
    assert standings_of(results)[0].methods[0].curve("km", by_seconds=True) == [(0.3, 110), (0.5, 102), (1, 85)]


@pytest.mark.parametrize(
    ("runs", "sentence"),
    [
        ({"ga": [5, 6, 7, 8, 9]}, "With one method there is nothing to test"),
        ({"ga": [5], "sa": [6], "pso": [7]}, "cannot be told from 1 run of every method"),
        ({"ga": [5] * 6, "sa": [5 + 1e-13] * 6, "pso": [5] * 6}, "The methods tied in every run"),
        ({"ga": [1, 2, 3] * 2, "sa": [2, 3, 1] * 2, "pso": [3, 1, 2] * 2}, "could be luck (Friedman test over 6 runs"),
        ({"ga": [5] * 6, "sa": [6] * 6, "pso": [7] * 5, "runs": 9}, "more than luck (Friedman test over 5 runs"),
        ({"ga": [5], "sa": [], "runs": 9}, "cannot be told from 0 runs"),
        ({"ga": [score(0, unserved=12)], "sa": [score(0, unserved=12)]}, "even the best left 12 sites unserved"),
    ],
    ids=["one method", "one run", "all tied", "dead heat", "stopped", "barely begun", "nothing served"],
)
def test_awkward_comparisons_are_reported_honestly(study, runs, sentence):
    results = made_up(study, **runs)
    files = {name: content.decode() for name, content in methods_files(results).items()}
    report = files["report.html"]
    assert sentence in report
    assert ("stopped early" in report) == ("runs" in runs)
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(files.values()))
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    assert "<b>x" not in report
    assert [ElementTree.fromstring(chart) for chart in re.findall("<svg.*?</svg>", report)]


def test_a_winner_is_called_only_if_it_is_clear_of_the_second(study):
    def with_runs(count):
        return said(made_up(study, ga=[5] * count, sa=[6] * count, pso=[7] * count))

    # A lead of one place passes 2.343 * sqrt(2 / runs) at 11 runs.
    assert with_runs(10).endswith("p < 0.001). The first two are too close to call, though.")
    assert with_runs(11).endswith("p < 0.001).")


def test_a_stop_that_leaves_one_method_a_run_ahead_makes_no_winner(study):
    results = made_up(study, runs=9, ga=[10] * 3, sa=[10] * 2)
    assert said(results).startswith("The methods did equally well: each reached a mean distance of 10.0 km.")


def test_every_method_has_its_words_and_a_colour_of_its_own():
    assert set(words.ABOUT) == set(METHODS)
    assert len(set(map(words.colour_of, METHODS))) == len(METHODS)


def test_gammas_are_read_as_typed_and_a_decimal_comma_is_refused():
    assert parse_gammas("0.10, 0,0.05 0.1") == (0, 0.05, 0.1)
    for typed in ("0,05", "0,01", "5", "-0.1", "nan", "5%", ""):
        with pytest.raises(InputError, match="with a decimal point"):
            parse_gammas(typed)

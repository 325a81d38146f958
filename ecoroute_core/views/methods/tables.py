"""A comparison of methods as tables: some for people, and some with full figures for programs."""

from collections.abc import Iterable, Sequence
from typing import Any

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.analysis.methods.standings import SEARCH_S, Standing, Standings
from ecoroute_core.analysis.methods.trials import Trial
from ecoroute_core.views.methods.findings import p_text, short_verdict
from ecoroute_core.views.methods.words import VEHICLES, Figure, figures_of, gamma_text, label_of
from ecoroute_core.views.policy.tables import Column, Table

SEARCH_TIME = Figure(SEARCH_S, "Search time", "s", 2)
GAMMA, METHOD = Column("gamma", "Gamma"), Column("name", "Method")
NO_BREAK = "\N{NO-BREAK SPACE}"


def means_table(results: Results, standings: Sequence[Standings]) -> Table:
    """Give each method's mean and standard deviation of every figure, with a gamma column if there are several."""
    figures = [*figures_of(results).values(), SEARCH_TIME]
    rows = [
        {
            **_opening(case, standing),
            "complete": f"{standing.complete} of {len(standing.runs)}".replace(" ", NO_BREAK),
            "mean_rank": case.test.mean_ranks.get(standing.method),
            **{figure.key: _mean_and_deviation(standing, figure) for figure in figures},
        }
        for case in standings
        for standing in case.methods
    ]
    columns = [
        *[GAMMA] * (len(standings) > 1),
        METHOD,
        Column("complete", "Complete runs", "s"),
        *[Column("mean_rank", "Mean place", ".2f")] * any(case.test.mean_ranks for case in standings),
        *(Column(figure.key, figure.heading, "s") for figure in figures),
    ]
    return Table("means", "Mean ± standard deviation", columns, rows)


def best_table(results: Results, case: Standings) -> Table:
    """Give the figures of each method's best run, and what it fell short by."""
    figures, rows = {**figures_of(results), VEHICLES.key: VEHICLES._replace(decimals=0)}.values(), []
    for standing in case.methods:
        best = standing.runs[0]
        score = best.score
        shown = {figure.key: figure.written(getattr(score, figure.key)) for figure in figures if standing.counted}
        short = {"unserved": score.unserved, "cap_miss": 100 * score.cap_miss, "violations": score.violations}
        rows.append({**_opening(case, standing), "seed": best.trial.seed, **short, **shown})
    warnings = (
        Column("unserved", "Sites not served", "d"),
        Column("cap_miss", "Over the caps, %", ".2f"),
        Column("violations", "Rules broken", "d"),
    )
    columns = [
        METHOD,
        Column("seed", "Seed", "d"),
        *(column for column in warnings if any(row[column.key] for row in rows)),
        *(Column(figure.key, figure.heading, "s") for figure in figures),
    ]
    return Table("best", "Best run of each method", columns, rows)


def friedman_table(standings: Sequence[Standings]) -> Table:
    """Give the test at each gamma."""
    rows = [
        {
            "gamma": None if case.gamma is None else gamma_text(case.gamma),
            "rounds": case.test.rounds,
            "statistic": case.test.statistic,
            "p": None if case.test.p_value is None else p_text(case.test.p_value).removeprefix("= "),
            "verdict": short_verdict(case.test),
        }
        for case in standings
    ]
    columns = [
        GAMMA,
        Column("rounds", "Runs compared", "d"),
        Column("statistic", "Statistic χ²", ".2f"),
        Column("p", "p-value", "s"),
        Column("verdict", "Verdict"),
    ]
    return Table("tests", "Friedman test at each gamma", columns, rows)


def data_tables(results: Results, standings: Sequence[Standings]) -> list[Table]:
    """Give every run, the summary, the convergence and the tests, unrounded."""
    keys = list(figures_of(results))
    scored = [*keys, "unserved", "cap_miss"]
    runs = [
        {**_trial(run.trial), **run.score._asdict(), "complete": not any(run.score.shortfall), **run._asdict()}
        for run in results.runs
    ]
    moments = [
        {**_trial(run.trial), **moment._asdict(), **moment.score._asdict()}
        for run in results.runs
        for moment in run.moments
    ]
    summary = [_summary(case, standing, keys) for case in standings for standing in case.methods]
    spreads = [f"{key}_{part}" for key in keys for part in ("mean", "sd", "best")]
    spreads += [f"{SEARCH_S}_mean", f"{SEARCH_S}_sd"]
    tests = [
        {
            "gamma": case.gamma,
            **case.test._asdict(),
            "significant": None if case.test.p_value is None else case.test.significant,
        }
        for case in standings
    ]
    trial = ["gamma", "method", "run", "seed"]
    return [
        _data("runs", [*trial, "complete", *scored, "violations", SEARCH_S, "iterations"], runs),
        _data("summary", ["gamma", "method", "runs", "complete", "counted", "mean_rank", *spreads], summary),
        _data("convergence", [*trial, "seconds", "share", *scored], moments),
        _data("friedman", ["gamma", "rounds", "statistic", "p_value", "significant", "critical_gap"], tests),
    ]


def _opening(case: Standings, standing: Standing) -> dict[str, Any]:
    gamma = None if case.gamma is None else gamma_text(case.gamma)
    return {"gamma": gamma, "method": standing.method, "name": label_of(standing.method)}


def _mean_and_deviation(standing: Standing, figure: Figure) -> str | None:
    if not (spread := standing.spread(figure.key)):
        return None
    parts = (figure.written(part) for part in (spread.mean, spread.deviation) if part is not None)
    return f"{NO_BREAK}±{NO_BREAK}".join(parts)


def _trial(trial: Trial) -> dict[str, Any]:
    return {**trial._asdict(), "run": trial.number}


def _summary(case: Standings, standing: Standing, keys: Iterable[str]) -> dict[str, Any]:
    row = {
        "gamma": case.gamma,
        "method": standing.method,
        "runs": len(standing.runs),
        "complete": standing.complete,
        "counted": len(standing.counted),
        "mean_rank": case.test.mean_ranks.get(standing.method),
    }
    for key in (*keys, SEARCH_S):
        row |= zip((f"{key}_mean", f"{key}_sd", f"{key}_best"), standing.spread(key) or (), strict=False)
    return row


def _data(name: str, keys: Iterable[str], rows: Sequence[dict[str, Any]]) -> Table:
    return Table(name, name, [Column(key, key) for key in keys], rows)

"""What a comparison of methods shows, in plain words, and what to bear in mind when reading it."""

from collections.abc import Iterator, Sequence

from ecoroute_core.analysis.methods.experiment import Experiment, Results
from ecoroute_core.analysis.methods.friedman import MIN_ROUNDS, SIGNIFICANCE, Friedman
from ecoroute_core.analysis.methods.standings import SEARCH_S, Standing, Standings
from ecoroute_core.problem.benchmark import Benchmark
from ecoroute_core.solvers.stopping import MAX_DEFAULT_WORKERS, default_workers
from ecoroute_core.study.schema.objective_terms import TERMS
from ecoroute_core.views.common.wording import counted
from ecoroute_core.views.methods.words import (
    SCORE,
    VEHICLES,
    duration_text,
    figures_of,
    gamma_text,
    label_of,
    objective_figure,
    title_of,
)
from ecoroute_core.views.policy.words import listed

OVERRUN, OVERRUN_S = 1.2, 0.2  # a mean search this much longer than was asked is pointed out
GAMMA_MEANING = "Gamma is the extra energy that a full vehicle uses: at 0.05 it uses 5 % more per km than an empty one."
NO_RUN = "The comparison was stopped before any run was finished."
LOST_WORKER = "A process that was making a run ended unexpectedly, perhaps for lack of memory. Try fewer runs at once."


def setting_text(experiment: Experiment) -> str:
    """Say what is run."""
    stopping = experiment.stopping
    limits = [f"{stopping.seconds:g} s"] if stopping.seconds is not None else []
    limits += [counted(stopping.iterations, "iteration")] if stopping.iterations is not None else []
    gammas = f" × {counted(len(experiment.gammas), 'gamma')}" * bool(experiment.gammas)
    return (
        f"{counted(len(experiment.methods), 'method')} × {counted(experiment.runs, 'run')}{gammas}, "
        f"{' or '.join(limits)} "
        f"each, on {counted(len(experiment.study.sites), 'site')}"
    )


def forecast_text(experiment: Experiment) -> str:
    """Say what is about to run, and for how long."""
    length = f": about {duration_text(experiment.expected_s)}" if experiment.expected_s else ""
    return f"{setting_text(experiment)}, {experiment.at_once} at a time{length}."


def case_findings(results: Results, case: Standings) -> Iterator[str]:
    """Say which method did best and by how much, which fell short, and whether that could be luck."""
    first, leaders = case.methods[0], _leaders(results, case)
    behind, result = [own for own in case.methods if own.method not in leaders], _result_text(results, first)
    if len(leaders) == 1:
        yield f"{label_of(first.method)} {'did best: it ' * bool(behind)}{result}."
    elif behind:
        yield f"{listed(map(label_of, leaders))} share first place: each {result}."
    else:
        yield f"The methods did equally well: each {result}."
    if behind:
        ends = zip(("Next comes", "Last is"), behind[:1] + behind[1:][-1:], strict=False)
        yield " ".join(f"{place} {label_of(own.method)}{_gap_text(results, first, own)}." for place, own in ends)
    yield from _shortfalls(case)
    test, words = case.test, verdict(case.test, len(results.experiment.methods))
    # The test says that some methods differ, which a reader would take for proof of the winner.
    if test.significant and len(leaders) == 1 and not test.tells_apart(first.method, behind[0].method):
        words += " The first two are too close to call, though."
    yield words


def _result_text(results: Results, standing: Standing) -> str:
    objective = objective_figure(results)
    if not (spread := standing.spread(objective.key)):
        return "came closest to a complete plan on average"
    name = objective.name if objective.name.startswith("CO") else objective.name.lower()
    unit = "% of the reference plan's" if objective == SCORE else objective.unit
    words = f"reached a {'mean ' * (len(standing.counted) > 1)}{name} of {objective.written(spread.mean)} {unit}"
    vehicles = standing.spread(VEHICLES.key)
    return f"{words} with {round(vehicles.mean, 1):g} vehicles" if results.fewest_vehicles and vehicles else words


def _gap_text(results: Results, first: Standing, other: Standing) -> str:
    objective = objective_figure(results)
    ahead, own = first.spread(objective.key), other.spread(objective.key)
    if other.mean_shortfall > first.mean_shortfall or not (ahead and own):
        return (
            ", which left more sites out or missed a cap by more"
            if first.complete < len(first.runs)
            else ", which did not always make a complete plan"
        )
    fleet, own_fleet = first.spread(VEHICLES.key), other.spread(VEHICLES.key)
    if results.fewest_vehicles and fleet and own_fleet and own_fleet.mean > fleet.mean:
        return f", with {round(own_fleet.mean, 2):g} vehicles"
    gap_pct = 100 * (own.mean / ahead.mean - 1) if ahead.mean else 0
    return f", {gap_pct:.1f} % worse" if gap_pct >= 0.1 else ", less than 0.1 % behind" * (gap_pct >= 0)


def _shortfalls(case: Standings) -> Iterator[str]:
    if not any(standing.complete for standing in case.methods):
        broken, unserved, missed = min(standing.runs[0].score.shortfall for standing in case.methods)
        faults = ["broke a rule"] * broken + [f"left {counted(unserved, 'site')} unserved"] * bool(unserved)
        faults += ["missed a cap"] * missed
        yield f"No run made a complete plan: even the best {listed(faults)}. The figures are for plans like it."
    if short := [
        f"{len(standing.runs) - len(standing.counted)} of {len(standing.runs)} by {title_of(standing.method)}"
        for standing in case.methods
        if len(standing.counted) < len(standing.runs)
    ]:
        yield (
            f"Some runs served fewer sites than others or missed a cap: {listed(short)}. "
            "They rank behind the rest, and are left out of the means and charts."
        )


def p_text(p_value: float) -> str:
    """Write a p-value, to follow the letter p."""
    return "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"


def short_verdict(test: Friedman) -> str:
    """Sum the test up for a table."""
    if test.p_value is not None:
        return "The methods differ" if test.significant else "Could be luck"
    if test.all_tied:
        return "All tied"
    return "Too few runs" if test.mean_ranks or not test.rounds else "Only one method"


def verdict(test: Friedman, methods: int) -> str:
    """Say whether the differences are more than luck."""
    if methods < 2:
        return "With one method there is nothing to test. Add another to compare."
    if test.all_tied:
        return "The methods tied in every run, so there is no difference to test."
    if test.p_value is None:
        return (
            f"Whether this is more than luck cannot be told from {counted(test.rounds, 'run')} of every method: "
            f"the Friedman test needs at least {MIN_ROUNDS}."
        )
    evidence = f"{'sign' if methods == 2 else 'Friedman'} test over {test.rounds} runs, p {p_text(test.p_value)}"
    if not test.significant:
        return f"The differences could be luck ({evidence}). More runs may tell the methods apart."
    return f"The differences are more than luck ({evidence})."


def ranking_reading(test: Friedman) -> Iterator[str]:
    """Explain the test, and say which methods it tells apart from the one placed best."""
    yield (
        "In each run the methods share a seed and are placed first, second and so on. The test asks how often luck "
        f"alone would give mean places this far apart, and calls them different if p is below {SIGNIFICANCE:g}."
    )
    if test.statistic is not None and test.p_value is not None:
        freedom = len(test.mean_ranks) - 1
        form = f" with {freedom} degrees of freedom" if freedom > 1 else ", and for two methods it is the sign test"
        yield f"Here χ² = {test.statistic:.2f}{form}: p {p_text(test.p_value)}."
    if test.significant:
        first, *others = test.mean_ranks
        if behind := test.clearly_behind:
            yield f"{title_of(first)} has the best mean place, and is clearly ahead of {listed(map(title_of, behind))}."
        if close := [title_of(method) for method in others if method not in behind]:
            yield (
                f"These runs cannot tell {'it' if behind else title_of(first)} apart from {listed(close)}: that "
                f"takes a lead of {test.critical_gap:.2f} places (Nemenyi's test), and less with more runs."
            )


def gamma_findings(results: Results, standings: Sequence[Standings]) -> Iterator[str]:
    """Say what the load does to energy, and whether it changes which method leads."""
    if len(standings) < 2:
        return
    yield GAMMA_MEANING
    low, high, energy = standings[0], standings[-1], figures_of(results)["energy_kwh"]
    leader, span = low.methods[0], " to ".join(gamma_text(case.gamma or 0) for case in (low, high))
    before = leader.spread(energy.key)
    after = next((own.spread(energy.key) for own in high.methods if own.method == leader.method), None)
    if before and after and before.mean:
        yield (
            f"From gamma {span}, the mean energy of {title_of(leader.method)} goes from {energy.written(before.mean)} "
            f"to {energy.written(after.mean)} {energy.unit} ({100 * (after.mean / before.mean - 1):+z.1f} %)."
        )
    if len(results.experiment.methods) < 2:
        return
    leaders = {gamma_text(case.gamma or 0): _leaders(results, case) for case in standings}
    if always := [method for method in _leaders(results, low) if all(method in own for own in leaders.values())]:
        names = "All the methods" if len(always) == len(results.experiment.methods) else listed(map(title_of, always))
        yield f"{names} {'leads' if len(always) == 1 else 'share the lead'} at every gamma."
    else:
        yield f"The lead changes: {listed(f'{title_of(own[0])} at {gamma}' for gamma, own in leaders.items())}."
    tested = {gamma_text(case.gamma or 0): case.test.significant for case in standings if case.test.p_value is not None}
    if clear := [gamma for gamma, significant in tested.items() if significant]:
        yield f"The differences between the methods are more than luck at gamma {listed(clear)}."
    if unclear := [gamma for gamma, significant in tested.items() if not significant]:
        yield f"The differences between the methods could be luck at gamma {listed(unclear)}."


def _leaders(results: Results, case: Standings) -> list[str]:
    best = case.methods[0].mean_result(results.fewest_vehicles)
    return [own.method for own in case.methods if own.mean_result(results.fewest_vehicles) == best]


def caveats(results: Results, standings: Sequence[Standings]) -> Iterator[str]:
    """Say what makes this comparison less than fair."""
    experiment, stopping = results.experiment, results.experiment.stopping
    if results.lost_a_worker:
        yield LOST_WORKER
    if stopping.iterations is not None and len(experiment.methods) > 1:
        yield (
            "An iteration is a different amount of work in each method, so a comparison by iterations is repeatable "
            "but not like for like. Compare by seconds to learn which is better."
        )
    if stopping.seconds is None:
        return
    # The default counts the cores only up to a limit.
    if default_workers() < min(experiment.at_once, MAX_DEFAULT_WORKERS):
        yield f"{experiment.at_once} runs went at once on fewer cores, so they slowed each other."
    slow = {
        title_of(standing.method): None
        for case in standings
        for standing in case.methods
        if (spread := standing.spread(SEARCH_S)) and spread.mean > stopping.seconds * OVERRUN + OVERRUN_S
    }
    if slow:
        yield f"{listed(slow)} searched for clearly longer than the {stopping.seconds:g} s asked. Allow more seconds."


def ranking_rule(results: Results) -> str:
    """Say in which order runs rank."""
    objective = "score" if objective_figure(results) == SCORE else _terms_text(results)
    vehicles = "then by vehicles, " * results.fewest_vehicles
    return f"Runs rank by sites left unserved, then by how far they miss a cap, {vehicles}then by {objective}."


def _terms_text(results: Results) -> str:
    return listed(term.noun for term in TERMS if getattr(results.experiment.study.settings.objective, term.name))


def notes(results: Results) -> Iterator[str]:
    """Say what the figures mean."""
    study, terms = results.experiment.study, _terms_text(results)
    yield "A complete run serves every site within every cap."
    reference = "today's routes" if study.current_routes else "a plan that always drives to the nearest site"
    yield (
        f"The score measures {terms} against a reference of 100 %: {reference}"
        f"{', the same for every gamma' * bool(results.experiment.gammas)}. Lower is better."
    )
    if isinstance(study, Benchmark):
        yield "A benchmark's figures are in the file's own units, and it has no CO₂."
    if len(results.experiment.gammas) == 1:
        yield GAMMA_MEANING
    if results.experiment.gammas and (curved := [row.type for row in study.fleet if row.count and not row.rate_empty]):
        yield f"Gamma does not change {listed(curved)}, for which the fleet gives no rate per km."

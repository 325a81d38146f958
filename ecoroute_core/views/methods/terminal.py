"""A comparison of methods, cut down to fit a terminal."""

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.analysis.methods.standings import standings_of
from ecoroute_core.views.methods import findings, tables
from ecoroute_core.views.methods.words import gamma_text, objective_figure
from ecoroute_core.views.policy.tables import Column, Table

SHORT_HEADINGS = {"complete": "Complete", "mean_rank": "Place", "objective": "Score, %"}


def terminal_summary(results: Results) -> tuple[list[tuple[str, Table]], list[str]]:
    """Return the tables with their titles, and the sentences."""
    standings = standings_of(results)
    shown = [*dict.fromkeys([objective_figure(results).key, "km", *["energy_kwh"] * bool(results.experiment.gammas)])]
    shown += ["vehicles"] * (results.fewest_vehicles or len(shown) < 3)
    titled = []
    for case in standings:
        means = tables.means_table(results, [case]).only("complete", "mean_rank", *shown)
        title = means.title if case.gamma is None else f"Gamma {gamma_text(case.gamma)}: {means.title.lower()}"
        columns = [column._replace(heading=SHORT_HEADINGS.get(column.key, column.heading)) for column in means.columns]
        titled.append((title, means._replace(columns=[Column("method", "Method"), *columns])))
    if len(standings) > 1:
        tests = tables.friedman_table(standings)
        titled.append((tests.title, tests))
        sentences = findings.gamma_findings(results, standings)
    else:
        sentences = findings.case_findings(results, standings[0])
    caveats = findings.caveats(results, standings)
    return titled, [*sentences, *caveats, findings.ranking_rule(results), *findings.notes(results)]

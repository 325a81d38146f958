"""A sweep in parts, each with its sentences, charts and table, laid out alike on the page and in the report."""

from collections.abc import Sequence
from typing import NamedTuple

from ecoroute_core.analysis.policy.results import ASSUMED_SPREAD, Sweep
from ecoroute_core.views.policy import charts as policy_charts
from ecoroute_core.views.policy import findings, tables
from ecoroute_core.views.policy.tables import Table, without_empty_warnings

FRONTIER, BUDGET, SENSITIVITY = "Cost against CO₂", "The next tonne", "What if the inputs are wrong?"
ROBUSTNESS, ADVICE = "Fuller bins", "The next truck"
TITLES = (FRONTIER, BUDGET, SENSITIVITY, ROBUSTNESS, ADVICE)
SPREAD_NOTE = (
    "The study does not say how much its amounts vary, so each is assumed to lie between {0:g} and {3:g} % of the "
    "stated amount, and mostly between {1:g} and {2:g} %."
).format(*(100 * corner for corner in ASSUMED_SPREAD))


class Section(NamedTuple):
    """One question's answer. `reading` says how to read it."""

    sentences: Sequence[str]
    charts: Sequence[str]
    table: Table
    reading: str


def sweep_sections(sweep: Sweep) -> dict[str, Section]:
    """Return the parts that have results, by title."""
    if not (frontier := sweep.frontier):
        return {}
    basis, curved = sweep.basis, len(frontier.plans) > 1
    sections = {
        FRONTIER: Section(
            list(findings.frontier_findings(sweep, frontier)),
            [policy_charts.frontier_chart(sweep, frontier)] if curved else [],
            tables.frontier_table(basis, frontier),
            "No plan was found that is both cheaper and cleaner than one of these. Figures are for one day.",
        ),
        BUDGET: Section(
            list(findings.budget_findings(sweep, frontier)),
            [policy_charts.budget_chart(basis, frontier)] if curved else [],
            tables.budget_table(basis, frontier),
            "Cost already includes the study's carbon price, so the cost of a tonne comes on top of it.",
        ),
    }
    if sweep.swings:
        sections[SENSITIVITY] = Section(
            list(findings.sensitivity_findings(sweep, frontier)),
            policy_charts.tornado_charts(sweep, frontier),
            tables.sensitivity_table(sweep, frontier),
            "One input changes at a time. The routes of the best compromise are kept, unless they then break a rule "
            "or new ones are over 1 % better.",
        )
    if sweep.cautions:
        sections[ROBUSTNESS] = Section(
            list(findings.robustness_findings(sweep)),
            policy_charts.robustness_charts(sweep),
            tables.robustness_table(sweep),
            f"The cheapest plan at each level of caution is driven on {sweep.cautions[0].risk.days:,} simulated days. "
            "A truck that is full unloads and comes back. Extras are means for one day."
            + f" {SPREAD_NOTE}"
            * sweep.spread_assumed,
        )
    if sweep.advice and sweep.advice.rows:
        sections[ADVICE] = Section(
            list(findings.advice_findings(basis, sweep.advice)),
            policy_charts.advice_charts(basis, sweep.advice),
            tables.advice_table(basis, sweep.advice),
            "Every fleet, the unchanged one too, is planned afresh. A year's cost includes "
            "the purchase price spread over the vehicle's life. Payback is the extra price, "
            "against buying the old type again, over the yearly saving in running costs."
            + "".join(f" {note}" for note in sweep.notes),
        )
    return {title: part._replace(table=without_empty_warnings(part.table)) for title, part in sections.items()}

"""The report for a council meeting: one HTML file with no script and no outside request."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from typing import Any

import jinja2

from ecoroute_core.analysis.policy.results import BASE_FLEET, Basis, Comparison, Fleet, Sweep
from ecoroute_core.emissions.fuels import UNITS
from ecoroute_core.plans.diagnosis.defaults import defaults_of
from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.study import Study
from ecoroute_core.views.common.assets import TEMPLATES
from ecoroute_core.views.common.wording import FUEL_NAMES, amount
from ecoroute_core.views.maps.printed_map import printed_map
from ecoroute_core.views.policy import findings, sections
from ecoroute_core.views.policy.charts import scenario_charts
from ecoroute_core.views.policy.tables import Table, fleet_table, scenario_table, without_empty_warnings
from ecoroute_core.views.policy.words import fleet_name, money, outcome_name, point_name, scenario_name

MAIN_COLUMNS = (
    *("name", "co2_kg", "co2_change_pct", "cost", "cost_change_pct", "co2_kg_per_km"),
    *("budget_met", "ceiling_met", "unserved", "violations"),
)
NOT_FOR_READING = ("scenario", "fleet", "budget_kg", "ceiling_kg_per_km")


@cache
def templates() -> Any:
    """Return the environment of the HTML templates, which escapes all text."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined
    )


def table_html(table: Table) -> str:
    """Write a table with its style, for a page."""
    parts = templates().get_template("report_parts.html").module
    return f"{parts.table_style()}{parts.table(table)}"


def fleet_tables(comparison: Comparison) -> Iterator[tuple[str, Table]]:
    """Give each fleet's name and its scenarios, with today's in every table."""
    for fleet in comparison.fleets:
        outcomes = [row for row in comparison.outcomes[1:] if row.fleet == fleet.name]
        if outcomes or fleet.name == BASE_FLEET:
            table = scenario_table(comparison, [comparison.today, *outcomes]).without(*NOT_FOR_READING)
            yield fleet_name(fleet.name), without_empty_warnings(table)


def report_html(study: Study, comparison: Comparison | None = None, sweep: Sweep | None = None) -> str:
    """Write the report of a comparison, a sweep or both. `study` gives the streets behind the maps."""
    if not (result := comparison or sweep):
        raise ValueError("A report needs a comparison or a sweep.")
    basis, parts = result.basis, sections.sweep_sections(sweep) if sweep else {}
    fleets = comparison.fleets if comparison else [sweep.fleet] if sweep else []
    found = findings.comparison_findings(comparison) if comparison else []
    found += [parts[title].sentences[0] for title in (sections.FRONTIER, sections.ADVICE) if title in parts]
    remarks = findings.comparison_remarks(comparison) if comparison else ()
    tables = [
        (name, table.only(*MAIN_COLUMNS), table.without(*MAIN_COLUMNS[1:]))
        for name, table in (fleet_tables(comparison) if comparison else ())
    ]
    page: str = (
        templates()
        .get_template("report.html")
        .render(
            basis=basis,
            written=f"{datetime.now(UTC).astimezone():%Y-%m-%d}",
            stopped=findings.STOPPED if not all(run.finished for run in (comparison, sweep) if run) else "",
            findings=found,
            maps=[
                (f"{title}: {_figures(basis, plan)}", printed_map(study, plan, title))
                for title, plan in _mapped(comparison, sweep)
            ],
            comparison=comparison,
            today=scenario_name(basis, "S0"),
            charts=scenario_charts(comparison) if comparison else [],
            tables=tables,
            sections=parts,
            assumptions=[*map(str, defaults_of(study)), *_assumptions(basis, fleets), *remarks],
            fleets=fleet_table(fleets),
        )
    )
    return page


def _mapped(comparison: Comparison | None, sweep: Sweep | None) -> Iterator[tuple[str, Plan]]:
    if comparison:
        outcomes = [comparison.today, findings.cleanest(comparison, BASE_FLEET)]
        yield from ((outcome_name(comparison.basis, row), row.plan) for row in outcomes if row)
    elif sweep:
        yield scenario_name(sweep.basis, "S0"), sweep.today
        if frontier := sweep.frontier:
            yield point_name(frontier, frontier.knee), frontier.plans[frontier.knee]


def _figures(basis: Basis, plan: Plan) -> str:
    totals = plan.totals
    return f"{amount(totals.km, 'km')}, {amount(totals.co2_kg, 'kg CO₂')} and {money(basis, totals.cost)} a day"


def _assumptions(basis: Basis, fleets: list[Fleet]) -> Iterator[str]:
    yield f"One day of {basis.sites:,} sites is planned. A year is {basis.days_per_year} such days."
    for fuel, (price, co2_kg) in dict.fromkeys(entry for fleet in fleets for entry in fleet.fuels.items()):
        cost = f"{price:g} {basis.currency}".strip()
        yield f"1 {UNITS[fuel]} of {FUEL_NAMES[fuel]} costs {cost} and emits {co2_kg:g} kg CO₂."
    yield (
        f"Cost is the fuel bill, the carbon price of {money(basis, basis.co2_per_t)} a tonne, and each vehicle's cost "
        "by the day, the kilometre and the hour. CO₂ is from exhausts and the grid, not from making vehicles."
    )
    if not basis.has_streets:
        yield "The study has no streets, so vehicles drive in straight lines."
    yield "The plans are the best that a search found. A cap shown as missed is not proved impossible."

"""The files of a comparison of methods: CSV tables, the best plans and the report."""

import io
import zipfile
from datetime import UTC, datetime

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.analysis.methods.standings import standings_of
from ecoroute_core.support.version import VERSION
from ecoroute_core.views.methods import charts, findings, tables, words
from ecoroute_core.views.policy.files import REPORT, csv_bytes
from ecoroute_core.views.policy.findings import STOPPED
from ecoroute_core.views.policy.report import templates

PLANS = "plans"


def methods_report(results: Results) -> str:
    """Write the report: one HTML file with no script and no outside request."""
    standings = standings_of(results)
    page: str = (
        templates()
        .get_template("methods_report.html")
        .render(
            results=results,
            experiment=results.experiment,
            standings=standings,
            objective=words.objective_figure(results),
            warnings=[*[STOPPED] * (not results.finished), *findings.caveats(results, standings)],
            written=f"{datetime.now(UTC).astimezone():%Y-%m-%d}",
            version=VERSION,
            charts=charts,
            findings=findings,
            tables=tables,
            words=words,
        )
    )
    return page


def methods_files(results: Results) -> dict[str, bytes]:
    """Return each file by its path."""
    files = {f"{table.name}.csv": csv_bytes(table) for table in tables.data_tables(results, standings_of(results))}
    for (gamma, method), plan in results.best_plans.items():
        folder = PLANS if gamma is None else f"{PLANS}/gamma-{words.gamma_text(gamma)}"
        files[f"{folder}/{method}.json"] = plan.model_dump_json().encode()
    return files | {REPORT: methods_report(results).encode()}


def methods_zip(results: Results) -> bytes:
    """Pack all the files."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in methods_files(results).items():
            archive.writestr(name, content)
    return packed.getvalue()

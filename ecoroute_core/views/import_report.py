"""An import's outcome in words, the same on the Data page and in the terminal."""

from itertools import groupby

from ecoroute_core.study.importing.findings import Finding
from ecoroute_core.study.importing.importer import Imported

KIND_WORDS = {"skipped": "Skipped", "changed": "Changed", "doubtful": "Check", "assumed": "Note"}


def headline(imported: Imported) -> str:
    """Say how many sites came of how many rows."""
    skipped = {row for finding in imported.findings if finding.kind == "skipped" for row in finding.rows}
    sites, rows = len(imported.sites), imported.rows_read
    return f"{sites:,} site{'s' * (sites != 1)} from {rows:,} row{'s' * (rows != 1)}; {len(skipped):,} skipped."


def columns_line(imported: Imported) -> str:
    """Say which column gave what."""
    pairs = [
        f"{meaning.field} from '{name}'{f' (in {meaning.unit})' if meaning.unit else ''}"
        for name, meaning in imported.columns.items()
    ]
    return f"Columns: {', '.join(pairs)}."


def finding_line(finding: Finding) -> str:
    """Word a finding with all its rows."""
    if not finding.rows:
        return f"{KIND_WORDS[finding.kind]}: {finding.text}"
    rows = f"row{'s' * (len(finding.rows) > 1)} {row_list(finding.rows)}"
    return f"{KIND_WORDS[finding.kind]} {rows}: {finding.text}."


def row_list(rows: list[int]) -> str:
    """List rising numbers, with long runs shortened as in `3, 7-20`."""
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 5 else ", ".join(map(str, run)) for run in runs)

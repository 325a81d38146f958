"""What an import tells its user."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["skipped", "changed", "doubtful", "assumed"]


class Finding(NamedTuple):
    """One thing that was done or noticed, and the rows it is about; none if it is about the whole file."""

    kind: Kind
    text: str
    rows: list[int]


@dataclass
class Findings:
    """Findings, with the rows that share one gathered."""

    _rows: defaultdict[tuple[Kind, str], list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, kind: Kind, text: str, *rows: int) -> None:
        """Record a finding."""
        self._rows[kind, text] += rows

    def listed(self) -> list[Finding]:
        """Return those about the whole file first, then the rest by kind."""
        findings = [Finding(kind, text, sorted(set(rows))) for (kind, text), rows in self._rows.items()]
        return sorted(findings, key=lambda finding: (bool(finding.rows), finding.kind == "changed"))

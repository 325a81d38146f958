"""The scripts, style sheets and HTML templates in `views/templates`."""

from functools import cache
from pathlib import Path

TEMPLATES = Path(__file__).parents[1] / "templates"


@cache
def asset(name: str) -> str:
    """Read one of them."""
    return (TEMPLATES / name).read_text(encoding="utf-8")

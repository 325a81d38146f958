"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_PROBLEMS_SHOWN = 30


class InputError(ValueError):
    """Input that cannot be used. Each of `problems` names the place, the cause and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - MAX_PROBLEMS_SHOWN
        rest = [f"... and {hidden} more."] if hidden > 0 else []
        return "\n".join([*self.problems[:MAX_PROBLEMS_SHOWN], *rest])


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Say which known name was probably meant, or else list some."""
    names = list(known)
    if close := get_close_matches(typed, names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}" if names else "There is none."


class StoppedError(InputError):
    """The user stopped the work before it had anything to show."""

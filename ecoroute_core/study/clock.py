"""Clock times: `HH:MM` in files, minutes after midnight everywhere else."""

import datetime
import math
import re
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator, PlainSerializer

DAY_MIN = 1440
Span: TypeAlias = tuple[float, float]


def parse_clock(typed: object) -> float:
    """Read `HH:MM` or `HH:MM:SS`. Hours may pass 24, for night shifts."""
    if isinstance(typed, datetime.time):
        typed = typed.isoformat("seconds")
    match = re.fullmatch(r"([0-3]?\d|4[0-8]):([0-5]\d)(?::([0-5]\d))?", str(typed).strip())
    if not match:
        raise ValueError("write a time as HH:MM, such as 07:30")
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60


def format_clock(minutes: float) -> str:
    """Write a time for people, to the nearest minute."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02}:{rest:02}"


def _write_clock(minutes: float) -> str:
    whole, seconds = divmod(round(minutes * 60), 60)
    return format_clock(whole) + (f":{seconds:02}" if seconds else "")


def window(opens: float | None, closes: float | None) -> Span:
    """Complete a window. One that closes before it opens ends the next day."""
    start, end = opens or 0.0, math.inf if closes is None else closes
    return start, end + DAY_MIN * (end < start)


def during(span: Span, shift: Span) -> Span:
    """Move a daily window to the next day if a night shift meets more of it then."""
    shift = shift[0], shift[1] if shift[1] < math.inf else shift[0] + DAY_MIN / 2
    tomorrow = span[0] + DAY_MIN, span[1] + DAY_MIN
    today_min, tomorrow_min = (min(end, shift[1]) - max(start, shift[0]) for start, end in (span, tomorrow))
    return tomorrow if tomorrow_min > today_min + 1e-6 and tomorrow_min >= 0 else span


def parse_span(typed: object) -> Span:
    """Read `HH:MM-HH:MM`."""
    ends = re.split("[-–]", str(typed))
    if len(ends) != 2:
        raise ValueError("write a period as HH:MM-HH:MM, such as 07:30-08:30")
    return window(parse_clock(ends[0]), parse_clock(ends[1]))


def format_span(span: Span) -> str:
    """Write a period as `HH:MM-HH:MM`."""
    return "-".join(map(_write_clock, span))


Clock = Annotated[float, BeforeValidator(parse_clock), PlainSerializer(_write_clock)]
Period = Annotated[Span, BeforeValidator(parse_span), PlainSerializer(format_span)]

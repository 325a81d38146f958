"""Clock times: `HH:MM` in files, minutes after midnight everywhere else."""

import datetime
import math
import re
import unicodedata
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator, PlainSerializer

DAY_MIN = 1440
Span: TypeAlias = tuple[float, float]
_SPREADSHEET_EPOCH = re.compile(r"^(?:1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899)[ t]")
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<hours>\d\d?):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?: ?(?:h|hrs|uhr))?",
        r"(?P<hours>\d\d?)(?:[:.]?(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?)? ?(?P<half>[ap])\.? ?m\.?",
        r"(?P<hours>\d\d?) ?(?:h|uhr) ?(?P<minutes>[0-5]\d)?",
        r"(?P<hours>\d\d?)(?P<minutes>[0-5]\d)",
        r"(?P<hours>\d\d?)\.(?!25|50)(?P<minutes>[0-5][05])(?: ?uhr)?",  # 8.25 and 8.50 may be decimal hours
    )
]


def parse_clock(typed: object) -> float:
    """Read `8:00`, `08:00:30`, `0800`, `8h30`, `8.30`, `8 AM` or a spreadsheet's share of a day. Hours may pass 24."""
    if isinstance(typed, datetime.time):
        typed = typed.isoformat("seconds")
    text = _SPREADSHEET_EPOCH.sub("", unicodedata.normalize("NFKC", str(typed)).strip().lower())
    if re.fullmatch(r"0(?:[.,]\d+)?", text):
        minutes = float(text.replace(",", ".")) * DAY_MIN
        if len(text) > 5 or minutes % 5 == 0:  # 0.25 is 06:00, but 0.30 may be half past midnight
            return float(round(minutes))
    elif match := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None):
        parts = match.groupdict()
        hours, half = int(parts["hours"]), parts.get("half")
        if hours <= (12 if half else 48):
            hours = hours % 12 + 12 * (half == "p") if half else hours
            return hours * 60 + int(parts["minutes"] or 0) + int(parts.get("seconds") or 0) / 60
    raise ValueError("write a time as HH:MM, such as 07:30")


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


def _split_windows(typed: object) -> object:
    return [part for part in re.split("[|;,]", typed) if part.strip()] if isinstance(typed, str) else typed


Clock = Annotated[float, BeforeValidator(parse_clock), PlainSerializer(_write_clock)]
Period = Annotated[Span, BeforeValidator(parse_span), PlainSerializer(format_span)]
Windows = Annotated[
    tuple[Period, ...],
    BeforeValidator(_split_windows),
    PlainSerializer(lambda spans: "|".join(map(format_span, spans))),
]

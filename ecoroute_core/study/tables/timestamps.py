"""Dates with times, as trackers export them and spreadsheets save them again."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ecoroute_core.study.schema.clock import parse_clock

NO_DATE = datetime.datetime.fromisoformat("1970-01-01")  # the day of a time that comes without one
_SPREADSHEET_DAY_0 = datetime.datetime.fromisoformat("1899-12-30")
_SPREADSHEET_DAYS = range(30_000, 80_000)  # 1982 to 2119
_MONTH_NAMES = (
    "jan ene gen|feb fev fév|mar mär mrz mrt|apr abr avr|may mai mei mag|jun juin giu|jul juil lug|aug ago aou aoû"
    "|sep set|oct okt out ott|nov|dec dez dic déc"
)
_MONTHS = {start: number for number, starts in enumerate(_MONTH_NAMES.split("|"), 1) for start in starts.split()}
_DATE = re.compile(
    r"(?:[a-z]{2,9}\.?,? (?=\d\d?\D+\w+\D+\d{4}|[a-z]))?"  # a weekday
    r"(\d{1,4}|[^\W\d]{3,9})(?:st|nd|rd|th)?([-/.,年 ]+)(\d\d?|[^\W\d]{3,9})(?:st|nd|rd|th)?[-/.,月 ]+(\d{4}|\d\d?)"
    r"(?![\d:])[.日]?"
)
_TIME = re.compile(
    r"(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|(?= ?[ap]))(?: ?([ap])\.? ?m\.?| ?h| ?uhr)?"
    r" ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?"
)


class Timestamps(NamedTuple):
    """A column's times, with `None` for each that cannot be read."""

    times: list[datetime.datetime | None]
    remark: str  # what had to be assumed


def parse_timestamps(cells: Sequence[str]) -> Timestamps:
    """Read a column. Whether 04/05 is April or May is settled by the other dates, or else by which span less time."""
    texts = {cell: _tidy(cell) for cell in cells}
    two_ways = {cell: text for cell, text in texts.items() if re.search(r"(?<![\d./-])\d\d?[/-]\d\d?[/-]\d\d", text)}
    read = {cell: _timestamp(text, day_first=True) for cell, text in texts.items()}
    other = read | {cell: _timestamp(text, day_first=False) for cell, text in two_ways.items()}
    remark = ""
    if other != read:
        usual_doubt, other_doubt = _doubt(read), _doubt(other)
        has_half_days = any(re.search(r"(?i)[ap]\.?m", text) for text in two_ways.values())
        if other_doubt < usual_doubt or (other_doubt == usual_doubt and has_half_days):
            read, other = other, read
        if usual_doubt[0] == other_doubt[0]:
            example, time = next((cell, time) for cell, time in read.items() if time and time != other[cell])
            remark = (
                f"'{example}' was read as {time.day} {time:%B %Y}. If that is wrong, write dates as {time:%Y-%m-%d}."
            )
    return Timestamps([read[cell] for cell in cells], remark)


def may_mean(cell: str, day: datetime.date) -> bool:
    """Tell whether a cell names a day, with its day and its month in either order."""
    times = (_timestamp(_tidy(cell), day_first=day_first) for day_first in (True, False))
    return any(time and time.date() == day for time in times)


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).split())


def _doubt(read: dict[str, datetime.datetime | None]) -> tuple[int, int]:
    days = [time.toordinal() for time in read.values() if time]
    return len(read) - len(days), max(days, default=0) - min(days, default=0)


def _timestamp(text: str, *, day_first: bool) -> datetime.datetime | None:
    with suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"\d+(?:[.,]\d+)?", text):
            return _from_number(text)
        with suppress(ValueError):
            if re.match(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:|$)|\d{8}T", text):
                return datetime.datetime.fromisoformat(text)
        return _from_words(text.lower(), day_first=day_first)
    return None


def _from_number(text: str) -> datetime.datetime:
    """Read 20260504073000, a spreadsheet's day number, a time of day, or the time since 1970 in any usual unit."""
    number = float(text.replace(",", "."))
    if re.fullmatch(r"20\d{6}(?:\d{4}|\d{6})?", text):
        return datetime.datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
    if int(number) in _SPREADSHEET_DAYS:
        return _SPREADSHEET_DAY_0 + datetime.timedelta(seconds=round(number * 86_400))
    if number < 1 and len(text) > 5:
        return NO_DATE + datetime.timedelta(seconds=round(number * 86_400))
    if number < 1e8:
        return NO_DATE + datetime.timedelta(minutes=parse_clock(text))
    while number > 1e11:
        number /= 1000
    return datetime.datetime.fromtimestamp(number, datetime.UTC)


def _from_words(text: str, *, day_first: bool) -> datetime.datetime:
    day = NO_DATE
    time_first = re.match(r"\d\d?:[\d:]+(?: ?[ap]m)?,? ", text)
    start = time_first.end() if time_first else 0
    if date := _DATE.match(text, start):
        day, text = _day(*date.groups(), day_first=day_first), (text[:start] + text[date.end() :]).strip(" t,_")
        if not text:
            return day
    if not (time := _TIME.fullmatch(text)):
        return day + datetime.timedelta(minutes=parse_clock(text))
    hours, minutes, seconds, half, utc, sign, zone_hours, zone_minutes = time.groups("")
    if int(hours) > (12 if half else 48) or int(minutes or 0) > 59:
        raise ValueError(text)
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    day += datetime.timedelta(hours=hour, minutes=int(minutes or 0), seconds=float(seconds.replace(",", ".") or 0))
    offset = datetime.timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    return day.replace(tzinfo=datetime.timezone(-offset if sign == "-" else offset)) if utc or sign else day


def _day(first: str, mark: str, second: str, third: str, *, day_first: bool) -> datetime.datetime:
    if first.isdecimal() and len(first) == 4:
        year, month, day = first, second, third
    elif not first.isdecimal() or (second.isdecimal() and not day_first and mark != "."):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    number = int(month) if month.isdecimal() else _MONTHS.get(month[:4]) or _MONTHS.get(month[:3], 0)
    return NO_DATE.replace(year=int(year) + 2000 * (len(year) <= 2), month=number, day=int(day))

"""OpenStreetMap's conditional values: `value @ (condition); ...`."""

import datetime
import operator
import re
from collections.abc import Iterable
from typing import NamedTuple

from ecoroute_core.streets.rules.limits import LIMITS, Size
from ecoroute_core.streets.rules.tags import METRES, TONNES, quantity
from ecoroute_core.study.schema.clock import DAY_MIN, Span, parse_span

DAYS = ["mo", "tu", "we", "th", "fr", "sa", "su"]
WORKING_DAYS = frozenset(range(5))
ALL_DAY: tuple[Span, ...] = ((0, DAY_MIN),)
_PURPOSES = {"destination", "delivery", "customers", "private", "loading", "permit"}
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
_DAY = "(?:mo|tu|we|th|fr|sa|su|ph|sh)"
_DAY_LIST = rf"{_DAY}(?:\s*[-,]\s*{_DAY})*"
_PERIOD = r"\d\d?:\d\d\s*-\s*\d\d?:\d\d"
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE = rf"(?:(\d{{4}})\s*)?({'|'.join(_MONTHS)})\b\s*(\d\d?(?![\d:]))?"
_DATES = re.compile(rf"{_DATE}(?:\s*-\s*(?:{_DATE}|(\d\d?)(?![\d:])))?[\s,:]*")
_HOURS_RULE = re.compile(rf"\s*({_DAY_LIST})?\s*((?:{_PERIOD}\s*,?\s*)*)(off|closed)?[\s;,]*")


class Calendar(NamedTuple):
    """The days that a plan is for."""

    weekdays: frozenset[int] = WORKING_DAYS
    date: datetime.date | None = None


class Clause(NamedTuple):
    """One `value @ condition`, as it bears on one vehicle."""

    value: str
    on_some_day: tuple[Span, ...]  # when it holds on at least one of the days planned for
    on_every_day: tuple[Span, ...]
    for_stops_only: bool  # it holds only for traffic with business there
    readable: bool


def covers(spans: Iterable[Span], minute: float) -> bool:
    """Tell whether a time of day lies in one of some daily periods."""
    return any((minute - start) % DAY_MIN < end - start for start, end in spans)


def parse_conditional(text: str, size: Size, calendar: Calendar) -> list[Clause]:
    """Read the clauses in order. A condition that cannot be read may hold at any time, and surely holds at none."""
    pairs = re.findall(r"([^@;]+(?:;[^@;()]+)*?)@\s*((?:\([^)]*\)|[^;])*)", text.lower())
    if not pairs:
        return [Clause(text.strip().lower(), ALL_DAY, (), False, False)]
    return [_clause(value.strip(), re.sub("[()]", " ", condition), size, calendar) for value, condition in pairs]


def _clause(value: str, condition: str, size: Size, calendar: Calendar) -> Clause:
    days = calendar.weekdays
    by_day, surely_by_day = ([ALL_DAY for _ in days] for _ in range(2))
    for_stops_only, readable, certain = False, True, True
    for whole in (part.strip() for part in re.split(r"\band\b", condition)):
        in_season, part = _season(whole, calendar.date)
        certain &= in_season is not None
        if in_season is False:
            by_day = [() for _ in days]
        elif whole and not part:
            continue
        elif set(re.split(r"\s*[;,]\s*", part)) <= _PURPOSES:
            for_stops_only = True
        elif (fits := _compare(part, size)) is not None:
            by_day = by_day if fits else [() for _ in days]
        elif (week := parse_hours(part)) is not None:
            widest = parse_hours(part, generous=True) or week
            by_day = [_common(spans, widest[day]) for spans, day in zip(by_day, sorted(days), strict=True)]
            surely_by_day = [_common(spans, week[day]) for spans, day in zip(surely_by_day, sorted(days), strict=True)]
        else:
            readable = False
    on_every_day = ALL_DAY if readable and certain else ()
    for spans in (*by_day, *surely_by_day):
        on_every_day = _common(on_every_day, spans)
    return Clause(
        value, tuple(sorted({span for spans in by_day for span in spans})), on_every_day, for_stops_only, readable
    )


def _season(text: str, date: datetime.date | None) -> tuple[bool | None, str]:
    """Tell whether a date lies in the dates that a condition starts with, and return the rest of the condition.

    With no date planned a yearly season may or may not hold (None), and dates with a year are compared with today.
    """
    text = re.sub(r"(\d{4})-(0[1-9]|1[0-2])-(\d\d)", lambda iso: f"{iso[1]} {_MONTHS[int(iso[2]) - 1]} {iso[3]}", text)
    rest, answers = text, list[bool | None]()
    while dates := _DATES.match(rest):
        rest = rest[dates.end() :]
        year, month, day, last_year, last_month, last_day, same_month_day = dates.groups()
        first = _MONTHS.index(month) + 1, int(day or 1)
        last_day = last_day if last_month else same_month_day or day
        last = _MONTHS.index(last_month or month) + 1, int(last_day or 31)
        if year or last_year:
            now = date or datetime.datetime.now().astimezone().date()
            begins = int(year) if year else int(last_year) - (last < first)
            ends = int(last_year) if last_year else begins + (last < first)
            answers.append((begins, *first) <= (now.year, now.month, now.day) <= (ends, *last))
        elif date:
            after, before = first <= (date.month, date.day), (date.month, date.day) <= last
            answers.append(after and before if first <= last else after or before)
        else:
            answers.append(None)
    if answers and (";" in rest or _DATES.search(rest)):  # further rules, which these dates do not govern
        return True, text
    return True if any(answers) or not answers else None if None in answers else False, rest


def _common(first: Iterable[Span], second: tuple[Span, ...]) -> tuple[Span, ...]:
    overlaps = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return tuple((start, end) for start, end in overlaps if start < end)


def _without(spans: Iterable[Span], gaps: Iterable[Span]) -> tuple[Span, ...]:
    for start, end in gaps:
        spans = _common(spans, ((0, start), (end, DAY_MIN)))
    return tuple(spans)


def _compare(text: str, size: Size) -> bool | None:
    match = re.fullmatch(r"(?:max)?(weight|weightrating|axleload|width|height|length)\s*([<>]=?|=)\s*(.+)", text)
    if not match:
        return None
    figure = LIMITS[f"max{match[1]}"]
    own, limit = getattr(size, figure), quantity(match[3], TONNES if figure.endswith("_t") else METRES)
    if limit is None or not (own or figure == "gross_t"):  # a vehicle with no weight at all counts as a car
        return None
    return bool(_COMPARISONS[match[2]](own, limit))


def parse_hours(text: str, *, generous: bool = False) -> list[tuple[Span, ...]] | None:
    """Read weekdays and clock times, such as `mo-fr 07:00-09:00; sa 08:00-12:00`, as periods within each weekday.

    A rule after `;` replaces earlier ones on the days that it names, and `off` removes the times that it names.
    Mappers who name the very same days twice mostly mean both rules, which is the `generous` reading.
    """
    hours: list[list[Span]] = [[] for _ in DAYS]
    off: list[list[Span]] = [[] for _ in DAYS]
    text, position = re.sub(r"24/7|\b24\s*h(?:ou)?r?s?\b", "00:00-24:00", text.replace("–", "-")), 0
    named_before = []
    while position < len(text):
        rule = _HOURS_RULE.match(text, position)
        if not rule or not (rule[1] or rule[2]):
            return None
        try:
            periods = [parse_span(period) for period in re.findall(_PERIOD, rule[2])]
        except ValueError:
            return None
        days = _named_days(rule[1]) if rule[1] else list(range(7))
        replaces = rule[1] and text[:position].rstrip().endswith(";") and not (generous and days in named_before)
        for day in days:
            if rule[3] and periods:
                off[day] += periods
            elif rule[3] or replaces:
                hours[day], off[day] = [] if rule[3] else list(periods or ALL_DAY), []
            else:
                hours[day] += periods or ALL_DAY
        position = rule.end()
        named_before += [days] if rule[1] else []
    return [_without(_within(hours, day), _within(off, day)) for day in range(7)] if text else None


def _within(week: list[list[Span]], day: int) -> tuple[Span, ...]:
    """Return a day's periods up to midnight, with what is left of those of the night before."""
    return _common([*week[day], *((start - DAY_MIN, end - DAY_MIN) for start, end in week[day - 1])], ALL_DAY)


def _named_days(text: str) -> list[int]:
    days = []
    for part in text.split(","):
        # Holidays are left out: the day planned is taken to be an ordinary one.
        if ends := [DAYS.index(name) for name in re.findall(_DAY, part) if name in DAYS]:
            days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days

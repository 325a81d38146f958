"""Numbers as people type them: either decimal mark, grouped thousands and units."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

# Each unit in terms of the first of its kind. "Ton" is left out, since it has three sizes.
_KINDS = {
    "volume": {
        "m3 cbm": "1",
        "l lt ltr lts litre litres liter liters litro litros litri litrow litraa л 公升 升": "0.001",
    },
    "weight": {
        "kg kgs kilo kilos kilogram kilograms кг 公斤": "1",
        "t tonne tonnes tonnen tonelada toneladas tonnellate т": "1000",
        "lb lbs": "0.45359237",
    },
    "time": {"min mins minute minutes minuten minutos minuti": "1", "h hours": "60", "s sec seconds": "1/60"},
    "length": {"m metres meters": "1", "cm": "0.01", "mm": "0.001", "km": "1000"},
    "speed": {"kmh km/h": "1", "mph": "1.609344"},
    "energy": {"kwh": "1"},
    "power": {"kw": "1"},
}
UNITS = {
    name: (kind, Decimal(size.partition("/")[0]) / Decimal(size.partition("/")[2] or 1))
    for kind, units in _KINDS.items()
    for names, size in units.items()
    for name in names.split()
}
# What else stands under a column's name to say how it is measured.
_OTHER_UNITS = re.compile(
    r"[-–—°%#×:€$£¥₹\s]*|deg(rees?)?|dd|decimal degrees|wgs ?84|utc|local|iso ?8601"
    r"|[ymdhs]{1,4}([-/.: t]+[ymdhs]{1,4})+"
    r"|text|name|id|code|number|no\.?|nr\.?|n|pcs?\.?|pieces|stk\.?|each|count|units?|ratio|factor|x|yes|no|y"
    r"|n/a|none|vehicles?|trucks?|trips?|sites?|bins?|lifts?|days?|d|years?|yrs?|a|hour|hrs?|time|date"
    r"|currency|money|euros?|eur|usd|gbp|chf|brl|r\$|pkr|rs|inr|cny|rmb|jpy|cad|aud|sek|nok|dkk"
    r"|pln|czk|rub|mxn|clp|zar|kph"
)
_OTHER_SCALES = re.compile(r"100 ?km|mpg|mi|miles?|gal(lons?)?|ft|feet|yd3|tons?|wh|mj|ml|g|cents?|ct|1,?000|k[€$£]")
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d+)?", re.ASCII)
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:[\d.,' ’]{0,40}\d)?)(e[+-]?\d{1,3})? ?(\D.*)?")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ’]\d{2,3})*[,' ’]\d{3})(?:\.\d+)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ’]\d{3})+)(?:,\d+)?"),
}


class Exact(str):
    """A number that its file stored as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


class AmbiguousNumberError(ValueError):
    """A number such as 1,234, in a file that does not show which mark is the decimal one."""


def number_text(value: float) -> Exact:
    """Write a number so that reading it gives the very same one."""
    return Exact(repr(value).removesuffix(".0"))


def unit_of(column: str) -> str | None:
    """Return the unit in a column's name, as in `payload_kg` and `weight_kg_min`."""
    units = [word for word in column.split("_")[1:] if word in UNITS]
    return units[0] if units and "_per_" not in column else None


def unit_text(typed: str) -> str:
    """Spell a unit as `UNITS` does."""
    return unicodedata.normalize("NFKC", typed).strip("()[] ").lower().replace("^", "")


def is_unit(text: str) -> bool:
    """Tell whether text names a unit or a form, such as `kg`, `l/km`, `eur per day` or `hh:mm`."""
    parts = re.split(r" ?/ ?| per ", text)
    return bool(_OTHER_UNITS.fullmatch(text)) or all(
        part in UNITS or _OTHER_UNITS.fullmatch(part) or _OTHER_SCALES.fullmatch(part) for part in parts
    )


def changes_scale(text: str) -> bool:
    """Tell whether ignoring a unit could misread the figures under it, as with `t` and `l/100km`."""
    parts = re.split(r" ?/ ?| per ", text)
    inverted = len(parts) > 1 and parts[0] == "km" and parts[1] != "h"
    return text in UNITS or inverted or any(map(_OTHER_SCALES.fullmatch, parts))


def thousands_mark(cell: str) -> str | None:
    """Return the mark in a number such as 1.100, where it may set off thousands."""
    match = None if isinstance(cell, Exact) else _parts(cell)
    return match[2][-4] if match and _TWO_WAYS.fullmatch(match[2]) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark, if some of the cells show it and none disagrees."""
    marks = set[str]()
    for cell in set(cells):
        if not isinstance(cell, Exact) and (match := _parts(cell)):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(match[2])]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None, *, unit: str | None = None, given_in: str | None = None) -> float:
    """Read a number in `unit`, from the unit beside it or else `given_in`.

    `mark` settles numbers such as 1,234. It is the decimal mark, or "either" where a thousand is out of the question.
    """
    if given_in in (None, unit) and _PLAIN.fullmatch(cell) and (mark in (".", "either") or isinstance(cell, Exact)):
        return float(cell)
    match = _parts(cell)
    fitting = [mark for mark, form in _FORMS.items() if match and form.fullmatch(match[2])]
    if not match or not fitting:
        raise ValueError("write a plain number, such as 2.5")
    sign, digits, exponent, beside = match.groups("")
    if _TWO_WAYS.fullmatch(digits):
        if mark == "either" or exponent or isinstance(cell, Exact):
            mark = digits[-4]
        if mark is None:
            raise AmbiguousNumberError(
                f"that may be {digits[:-4]}{digits[-3:]} or about {digits[:-4]}. "
                "Leave out the thousands separator, or add a fourth decimal"
            )
        fitting = [mark]
    value = Decimal(sign + re.sub(rf"[^\d{fitting[0]}]", "", digits).replace(",", ".") + exponent)
    if typed_unit := beside.rstrip(".") or given_in:
        if not unit or typed_unit not in UNITS or UNITS[typed_unit][0] != UNITS[unit][0]:
            raise ValueError(f"write a plain number{f' in {unit}' if unit else ''}, such as 2.5")
        value = value * UNITS[typed_unit][1] / UNITS[unit][1]
    return float(value)


def unit_beside(cell: str) -> str | None:
    """Return the unit of a cell such as `240 L`."""
    match = _parts(cell)
    return match[4] if match and match[4] in UNITS else None


def _parts(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).lower().replace("−", "-"))

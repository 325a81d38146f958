"""Charts as plain SVG, which looks the same on a screen and on paper and needs no script."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from ecoroute_core.views.common.colours import INK

GRID, MUTED = "#e3e3e0", "#5f6670"
DASHED = 'stroke-dasharray="4 3"'
LETTER_PX = 6.6
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = INK, extra: str = "") -> str:
    """Write words, centred on a height, with a halo that keeps them readable over lines."""
    return (
        f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}" fill="{colour}" stroke="#fff" stroke-width="3" '
        f'paint-order="stroke" {extra}>{escape(_NOT_IN_XML.sub("", words))}</text>'
    )


def line(points: Iterable[Sequence[float]], colour: str, width: float = 1, extra: str = "") -> str:
    """Join some points."""
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return (
        f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" '
        f"{extra}/>"
    )


def dot(x: float, y: float, colour: str, radius: float = 4) -> str:
    """Mark a point."""
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}" stroke="#fff"/>'


def bar(start: float, end: float, y: float, height: float, colour: str) -> str:
    """Draw a horizontal bar, centred on a height."""
    return (
        f'<rect x="{min(start, end):.1f}" y="{y - height / 2:.1f}" width="{max(abs(end - start), 0.6):.1f}" '
        f'height="{height}" fill="{colour}"/>'
    )


def picture(width: float, height: float, title: str, shapes: Iterable[str]) -> str:
    """Wrap shapes as an image. `title` is read out in its place."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" '
        f'role="img" aria-label="{escape(title)}" font-family="system-ui, sans-serif" font-size="12">'
        f"{''.join(shapes)}</svg>"
    )


def shortened(words: str, letters: int) -> str:
    """Cut a label that would run into its neighbours."""
    return words if len(words) <= letters else f"{words[: letters - 1]}…"


class Axis(NamedTuple):
    """Round numbers that span some values, laid out between two pixels."""

    ticks: list[float]
    start_px: float
    end_px: float

    @classmethod
    def over(cls, values: Iterable[float], start_px: float, end_px: float, *, whole: bool = False) -> "Axis":
        """Choose about five ticks."""
        low, high = min(listed := list(values)), max(listed)
        rough = (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1) / 5
        power = 10.0 ** math.floor(math.log10(rough))
        step = max(whole, next(multiple * power for multiple in (1, 2, 5, 10, 20) if multiple * power >= rough))
        first = math.floor(low / step)
        last = max(first + 1, math.ceil(high / step - 1e-9))
        return cls([round(number * step, 10) for number in range(first, last + 1)], start_px, end_px)

    def px(self, value: float) -> float:
        """Place a value."""
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start_px + share * (self.end_px - self.start_px)


@dataclass
class Plot:
    """Two axes with their titles, and what is drawn between them."""

    x_title: str
    y_title: str
    xs: Sequence[float]
    ys: Sequence[float]
    width: int = 440
    height: int = 270
    whole_x: bool = False
    legend: Sequence[tuple[str, str]] = ()  # words and colour
    shapes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.x = Axis.over(self.xs, 66, self.width - 22, whole=self.whole_x)
        self.y = Axis.over(self.ys, self.height - 42, 34)
        for tick in self.y.ticks:
            level = self.y.px(tick)
            self.shapes += [line([(66, level), (self.x.end_px, level)], GRID), text(60, level, f"{tick:,.10g}", "end")]
        self.shapes += [text(self.x.px(tick), self.height - 29, f"{tick:,.10g}", "middle") for tick in self.x.ticks]
        self.shapes.append(text(0, 10, self.y_title, extra='font-weight="600"'))
        self.shapes.append(text((66 + self.x.end_px) / 2, self.height - 10, self.x_title, "middle", MUTED))

    def series(self, points: Sequence[tuple[float, float]], colour: str, *, dots: bool = True, under: int = 0) -> None:
        """Join some values. A line `under` others is wider, so that it shows where they coincide."""
        extra = 1.5 * min(under, 3)
        placed = [(self.x.px(x), self.y.px(y)) for x, y in points]
        self.shapes += [line(placed, colour, 2 + extra), *(dot(*point, colour, 4 + extra) for point in placed if dots)]

    def mark(self, x: float, y: float, words: str, colour: str) -> None:
        """Point one value out, with the words on the side that has room."""
        across, down = self.x.px(x), self.y.px(y)
        side, rise, anchor = (9, 11, "start") if across < self.width * 0.6 else (-9, -10, "end")
        self.shapes += [dot(across, down, colour, 6), text(across + side, down - rise, words, anchor, colour)]

    def svg(self) -> str:
        """Finish, with the legend underneath."""
        shapes, across, down = list(self.shapes), 0.0, self.height + 10
        for words, colour in self.legend:
            if across + 14 + LETTER_PX * len(words) > self.width:
                across, down = 0, down + 18
            shapes += [dot(across + 6, down, colour, 5), text(across + 15, down, words)]
            across += 30 + LETTER_PX * len(words)
        return picture(
            self.width, down + 10 if self.legend else self.height, f"{self.y_title} by {self.x_title}", shapes
        )

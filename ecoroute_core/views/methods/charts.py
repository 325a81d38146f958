"""The charts of a comparison of methods. One that would be empty is None."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.analysis.methods.friedman import Friedman
from ecoroute_core.analysis.methods.standings import Standings
from ecoroute_core.views.common.colours import ALERT, INK
from ecoroute_core.views.common.svg_plot import DASHED, GRID, MUTED, Axis, Plot, bar, dot, line, picture, text
from ecoroute_core.views.methods.words import Figure, colour_of, figures_of, title_of

WIDTH, HEIGHT, ROW = 520, 270, 30
LEFT, RIGHT, TOP = 200, WIDTH - 26, 42
MAX_TICK_LETTERS = 40  # on one axis, before every other label is left out
OPENING_SHARE = 0.05  # of the search: first plans are so poor that they would squeeze the rest of a curve flat
BOX_READING = (
    "Each dot is a run. The box holds the middle half of the runs, the dark line is the median, and the whiskers "
    "reach the best and the worst."
)
CURVE_READING = (
    "The mean of each run's best plan so far, once all of them are complete. A curve that still falls at the right "
    "would gain from more time."
)


def box_plot(case: Standings, figure: Figure) -> str | None:
    """Draw how each method's runs are spread, the best method at the top."""
    values = {own.method: [figure.scale * value for value in own.values(figure.key)] for own in case.methods}
    if not any(values.values()):
        return None
    axis = Axis.over((value for own in values.values() for value in own), LEFT, RIGHT, whole=figure.key == "vehicles")
    shapes, height = _rows(list(values), axis, "Spread of the runs", f"{figure.heading} (lower is better)")
    for number, (method, own) in enumerate(values.items()):
        level, colour = TOP + ROW * number, colour_of(method)
        if not own:
            shapes.append(text(LEFT + 6, level, "No run was complete enough to count", colour=ALERT))
            continue
        least, lower, median, upper, most = (axis.px(value) for value in np.percentile(own, [0, 25, 50, 75, 100]))
        shapes += [line([(least, level), (most, level)], colour, 1.5), bar(lower, upper, level, 18, f"{colour}66")]
        shapes.append(line([(median, level - 10), (median, level + 10)], INK, 2))
        shapes += [dot(axis.px(value), level, colour, 3.5) for value in own]
        if len(own) < (runs := len(case.methods[number].runs)):
            across, anchor = (least - 9, "end") if least - LEFT > WIDTH - most else (most + 9, "start")
            shapes.append(text(across, level, f"only {len(own)} of {runs}", anchor, ALERT))
    return picture(WIDTH, height, f"Box plot of {figure.heading} by method", shapes)


def rank_chart(test: Friedman) -> str | None:
    """Draw the mean places, and how far behind the first a method must be to be clearly worse."""
    if not test.mean_ranks:
        return None
    methods = list(test.mean_ranks)
    axis = Axis([float(place) for place in range(1, len(methods) + 1)], LEFT, RIGHT)
    shapes, height = _rows(methods, axis, "Mean place", "Place among the methods (1 is best)")
    limit = test.mean_ranks[methods[0]] + (test.critical_gap or len(methods))
    if test.significant and limit < len(methods):
        shapes.append(line([(axis.px(limit), 20), (axis.px(limit), height - 42)], MUTED, 1.5, DASHED))
        shapes.append(text(min(axis.px(limit), WIDTH - 104), 10, "Clearly behind →", colour=MUTED))
    for number, (method, rank) in enumerate(test.mean_ranks.items()):
        across, level = axis.px(rank), TOP + ROW * number
        side, anchor = (-11, "end") if across > RIGHT - 30 else (11, "start")
        shapes += [dot(across, level, colour_of(method), 7), text(across + side, level, f"{rank:.2f}", anchor)]
    return picture(WIDTH, height, "Mean place by method", shapes)


def _rows(methods: Sequence[str], axis: Axis, title: str, axis_title: str) -> tuple[list[str], float]:
    bottom = TOP + ROW * (len(methods) - 0.5)
    labels = [f"{tick:,.10g}" for tick in axis.ticks]
    step = 1 + (len(labels) * max(map(len, labels)) > MAX_TICK_LETTERS)
    shapes = [text(0, 10, title, extra='font-weight="600"')]
    shapes += [line([(axis.px(tick), TOP - ROW / 2), (axis.px(tick), bottom)], GRID) for tick in axis.ticks]
    shapes += [
        text(axis.px(tick), bottom + 13, label, "middle")
        for tick, label in zip(axis.ticks[::step], labels[::step], strict=True)
    ]
    shapes += [text(0, TOP + ROW * number, title_of(method)) for number, method in enumerate(methods)]
    shapes.append(text((LEFT + RIGHT) / 2, bottom + 32, axis_title, "middle", MUTED))
    return shapes, bottom + 42


def convergence_chart(results: Results, case: Standings, figure: Figure) -> str | None:
    """Draw how each method's best plan improved as it searched."""
    seconds = results.experiment.stopping.seconds
    timed = seconds is not None
    curves = {
        own.method: [(when if timed else 100 * when, figure.scale * value) for when, value in curve]
        for own in case.methods
        if (curve := own.curve(figure.key, by_seconds=timed))
    }
    if not curves:
        return None
    end = max(curve[-1][0] for curve in curves.values())
    right = seconds if seconds and 0.9 < end / seconds < 1.1 else end  # a moment's overrun needs no longer axis
    settled = [
        value
        for curve in curves.values()
        for when, value in curve
        if when >= OPENING_SHARE * end or when == curve[-1][0]
    ]
    x_title = "Search time, s" if timed else "Share of the iterations, %"
    legend = [(title_of(method), colour_of(method)) for method in curves]
    whole = figure.key == "vehicles"
    y_title = f"Progress of the search: {figure.heading}"
    plot = Plot(x_title, y_title, [0, right], [*settled, *[min(settled) + 1] * whole], WIDTH, HEIGHT, legend=legend)
    for method, curve in reversed(curves.items()):
        points = [(min(when, right), value) for when, value in curve]
        plot.series(_steps(points, plot.y.ticks[0], plot.y.ticks[-1]), colour_of(method), dots=False)
        plot.series(points[-1:], colour_of(method))
    return plot.svg()


def _steps(points: Sequence[tuple[float, float]], floor: float, ceiling: float) -> list[tuple[float, float]]:
    """Hold each value until the next, beginning where the curve comes onto the chart for good."""
    steps = [points[0], *(corner for (_, held), new in pairwise(points) for corner in ((new[0], held), new))]
    outside = [number for number, (_, value) in enumerate(steps) if not floor <= value <= ceiling]
    return [(when, min(max(value, floor), ceiling)) for when, value in steps[max(outside, default=0) :]]


def gamma_charts(results: Results, standings: Sequence[Standings]) -> list[str]:
    """Draw mean energy and mean distance against gamma."""
    figures = figures_of(results)
    charts = (_against_gamma(standings, figures[key]) for key in ("energy_kwh", "km"))
    return [chart for chart in charts if chart]


def _against_gamma(standings: Sequence[Standings], figure: Figure) -> str | None:
    lines: dict[str, list[tuple[float, float]]] = {}
    for case in standings:
        for own in case.methods:
            if own.counted:
                lines.setdefault(own.method, []).append((case.gamma or 0, fmean(own.values(figure.key))))
    if not lines:
        return None
    gammas, means = zip(*(point for points in lines.values() for point in points), strict=True)
    legend = [(title_of(method), colour_of(method)) for method in lines]
    x_title = "Gamma: extra energy when full, as a share"
    plot = Plot(x_title, f"{figure.heading}, mean", gammas, means, WIDTH, HEIGHT, legend=legend)
    for method, points in reversed(lines.items()):
        plot.series(points, colour_of(method))
    return plot.svg()

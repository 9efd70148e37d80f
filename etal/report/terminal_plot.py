"""Figures in the terminal: curves in Braille dots, or in full stops where there are none."""

import numpy as np
import plotille

from etal.checks import Floats
from etal.report.characters import inert
from etal.report.chart import AnyChart, Chart, Series, visible_asymptote
from etal.report.layout import items
from etal.report.rounding import number

MARKERS = "ox+*#@"
MARGIN = 9


def render(chart: AnyChart, width: int, braille: bool, height: int = 16) -> str:
    if not isinstance(chart, Chart):
        chart = chart.as_chart()
    members = [series for series in chart.series if len(series.x)][: len(MARKERS)]
    if not members:
        return "There is nothing to draw.\n"
    scale = np.log10 if chart.log_y else np.asarray
    lines = [(x, scale(y)) for series in members for x, y in _lines(series)]
    points = [(s.x[s.shown()], scale(s.y[s.shown()])) for s in members]
    xs, ys = (np.concatenate(values) for values in zip(*lines, *points))
    (left, right), (bottom, top) = _range(xs), _range(ys)

    columns = max(min(width, 100) - MARGIN - 2, 10)
    canvas = plotille.Canvas(columns, height, 0, 0, columns, height)

    def put(x: Floats, y: Floats, marker: str | None) -> None:
        across = 0.1 + (x - left) / (right - left) * (columns - 0.7)
        up = 0.1 + (y - bottom) / (top - bottom) * (height - 0.4)
        for spot in zip(across[np.isfinite(up)].tolist(), up[np.isfinite(up)].tolist()):
            canvas.point(*spot, marker=marker)

    for x, y in lines:
        put(x, y, None if braille else ".")
    for (x, y), series, marker in zip(points, members, MARKERS):
        if series.show_points:
            put(x, y, marker)
    suspects = [
        (s.x[s.outliers], scale(s.y[s.outliers])) for s in members if s.outliers is not None
    ]
    for x, y in suspects:
        put(x, y, "!")

    rows = canvas.plot(linesep="\n").replace("\u2800", " ").split("\n")
    text = [inert(chart.y_label)]
    for place, row in enumerate(rows):
        value = top - (top - bottom) * place / (len(rows) - 1)
        tick = number(10**value if chart.log_y else value, 3) if place % 5 == 0 else ""
        text.append(f"{tick:>{MARGIN - 1}} |{row}".rstrip())
    low, high = number(left, 4), number(right, 4)
    middle = inert(chart.x_label).center(columns - len(low) - len(high))
    text += [" " * MARGIN + "+" + "-" * columns, " " * (MARGIN + 1) + low + middle + high]
    key = [f"{m} {s.label}" for m, s in zip(MARKERS, members) if s.label and s.show_points]
    key += ["! outlier"] if suspects else []
    if len(chart.series) > len(members):
        key.append(f"and {len(chart.series) - len(members):,} more not drawn")
    return "\n".join(text + (items(key, width, "  ") if key else [])) + "\n"


def _lines(series: Series) -> list[tuple[Floats, Floats]]:
    x = series.along()
    lines: list[tuple[Floats, Floats]] = []
    if series.joined:
        lines.append((x, np.interp(x, series.x, series.y)))
    if series.curve:
        lines.append((x, series.curve(x)))
    if (top := visible_asymptote(series)) is not None:
        lines.append((x[::10], np.full_like(x[::10], top)))
    return lines


def _range(values: Floats) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return (low, high) if high > low else (low - 1 - abs(low), high + 1 + abs(high))

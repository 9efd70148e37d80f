"""The figure and the residuals of a growth fit."""

from collections.abc import Iterator, Mapping

import numpy as np

from etal.checks import Ints
from etal.groups import in_words, with_model
from etal.report.chart import Chart, Series, axis_label
from etal.report.residuals import Observations
from etal.report.rounding import number
from etal.result_tables import rows_of
from etal.results import Analysis, Result
from etal.views.effects import fitted_sizes, with_effects
from etal.views.growth_view import GrowthView
from etal.words import CURVES, WORDS, model_in_words

MOST_LIMITS = 6


def chart(view: GrowthView, analysis: Analysis) -> Chart:
    options, series = view.options, []
    overlay, drawn = options.model == "all", list[Mapping[str, str]]()
    for result, rows in sorted(
        _with_rows(view, analysis), key=lambda own: _place(own[0]) * overlay
    ):
        own, top = view.sample.take(rows), result.estimates.get(options.asymptote_name)
        points = Series(
            label=_label(view, result),
            x=own.ages,
            y=own.sizes,
            curve=result.curve,
            asymptote=top.value if top else None,
            counts=own.weights,
            show_points=not (overlay and result.group in drawn),
            panel=in_words(result.group) * overlay,
            marks=_marks(result),
            limits=()
            if own.cuts is None
            else tuple(np.unique(own.cuts[own.cuts > 0])[:MOST_LIMITS]),
        )
        drawn += [result.group] * (overlay and points.show_points)
        columns = {"age": own.ages, options.measure: own.sizes}
        points = points.marking(result, options.drop_outliers, **columns)
        series += with_effects(points, result, own, alone=len(analysis.results) == 1)
    return Chart(
        series,
        axis_label("age", options.age_unit),
        axis_label(options.measure, view.provenance.unit_of(options.measure)),
        log_residuals=options.errors in ("lognormal", "cv"),
    )


def observations(view: GrowthView, analysis: Analysis) -> Iterator[Observations]:
    for result, rows in _with_rows(view, analysis):
        own = view.sample.take(rows)
        yield Observations(
            with_model(result.group, result.model, view.options.model == "all"),
            own.lines.numbers if own.lines else rows + 1,
            {"age": own.ages, view.options.measure: own.sizes},
            fitted_sizes(result, own),
        )


def _with_rows(view: GrowthView, analysis: Analysis) -> Iterator[tuple[Result, Ints]]:
    """Each result with the rows that it was fitted to."""
    for result, rows in view.groups.rows_of(analysis.results):
        if view.spans:
            years = view.sample.ages[rows] / view.options.per_year
            rows = rows[years <= float(result.group["span"])]
        yield result, rows


def _label(view: GrowthView, result: Result) -> str:
    """Several models of several groups share one legend, so it has no estimates."""
    name, model = view.options.asymptote_name, model_in_words(result.model or "")
    top = result.estimates.get(name)
    if view.options.model == "all" and len(view.groups.labels) > 1:
        return model
    first = model if view.options.model == "all" else in_words(result.group)
    return ", ".join(
        filter(None, [first, f"{WORDS[name]} = {number(top.value, 4)}" if top else "no curve"])
    )


def _place(result: Result) -> int:
    """A model has one style in every panel, whatever its rank there."""
    return list(CURVES).index(result.model or "vbgf")


def _marks(result: Result) -> tuple[tuple[float, float], ...]:
    rows = rows_of(result.tables.get("ages_at_size", {}))
    return tuple((row["age"], row["size"]) for row in rows if row["age"] is not None)

"""Kimura's (1980) tests of whether groups share growth parameters.

A model in which the groups share a parameter is set against the one in which they share none. With
residual sums of squares S and S0, n rows, q parameters saved, and df left by the fuller model:

    χ² = n ln(S / S0), on q degrees of freedom        F = ((S - S0) / q) / (S0 / df)
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing
from etal.groups import Groups, group_name, paired
from etal.growth import truncation
from etal.growth.age_means import Batch, batches, on_the_error_scale
from etal.growth.differences import with_differences
from etal.growth.fit import fit_growth
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.outliers import outliers_by_group
from etal.growth.patterns import Patterns, compared
from etal.growth.sample import Sample
from etal.growth.scatter import Expected
from etal.growth.solvers.choice import MOST_COEFFICIENTS, MOST_DESIGN_CELLS
from etal.growth.solvers.fits import Data
from etal.growth.solvers.optimum import Limits, best_fit
from etal.numerics.distributions import f_tail, nested_test
from etal.numerics.residuals import equal_scatter
from etal.numerics.scan import scan_minimum
from etal.result_tables import table_of_rows
from etal.results import Analysis, Result, Test, finite, warned

EXACT = 1e-14  # of 1 - R²; less scatter than this is rounding
GRID = 17
UNEQUAL_BELOW = 0.01  # p
UNEQUAL_RATIO = 1.25  # of SDs; less harms no test

Tested = tuple[list[Test], list[dict[str, Any]]]
"""The tests, and a row for each simpler model."""


def compare_groups(
    sample: Sample, groups: Groups, options: FitOptions, predict: Floats | None = None
) -> Analysis:
    """Each group's curve, and the cost of making the curves share parameters."""
    if len(groups.labels) < 2:
        raise InputError(
            f"There is only one group ({group_name(groups.labels[0])}). "
            "Name a column with two or more values in --by."
        )
    if options.model == "all" or not compared(options):
        raise InputError(
            "To compare groups, name one --model, and leave it a parameter that is not fixed."
        )
    analysis = with_differences(fit_growth(sample, groups, options, predict=predict), predict)
    fitted = [result for result in analysis.results if result.status == "ok"]
    left_out = listing(group_name(r.group) for r in analysis.results if r.status != "ok")
    if len(fitted) < 2:
        message = f"No group test: it needs two curves, and there is none for {left_out}."
        return warned(analysis, [grave("no_group_test", message)])
    if left_out:
        message = f"The tests leave out groups with no curve: {left_out}."
        analysis = warned(analysis, [caution("groups_left_out", message, groups=left_out)])

    used = np.array([result.status == "ok" for result in analysis.results])[groups.codes]
    used &= sample.weights_or_ones() > 0
    if options.drop_outliers:
        for own in outliers_by_group(sample, groups, options.measure).values():
            used[own.rows] = False
    sample, groups = sample.take(used), groups.take(np.flatnonzero(used))
    if len(sample.ages) <= Model(options).parameter_count * len(fitted):
        message = "No group test: every curve passes through all its rows. Add more fish."
        return warned(analysis, [grave("no_group_test", message)])

    with np.errstate(all="ignore"):
        spread, diagnostics = _equal_scatter(Data(sample, groups, options), fitted, options)
        if too_many := _too_many_for_patterns(sample, groups, options):
            (tests, models), tables = (
                _by_least_squares(Data(sample, groups, options), fitted, options),
                {},
            )
            diagnostics.append(
                caution("patterns_not_ranked", f"The patterns are not ranked for {too_many}.")
            )
        else:
            patterns = Patterns(sample, groups, fitted, options)
            (tests, models), tables = patterns.tests(), patterns.tables()
    tables = {
        "models": table_of_rows(models),
        **analysis.tables,
        **tables,
        "scatter": table_of_rows([spread]),
    }
    return warned(replace(analysis, tests=(*tests, *analysis.tests), tables=tables), diagnostics)


def _too_many_for_patterns(sample: Sample, groups: Groups, options: FitOptions) -> str | None:
    """The patterns fit all the groups' parameters at once. The plain curve can do without them."""
    count, each = len(groups.labels), len(compared(options))
    rows = len(sample.ages)
    if rows * count * each > MOST_DESIGN_CELLS and not options.robust_tests:
        rows = len(np.unique(paired(groups.codes, sample.ages)))
    if count * each > MOST_COEFFICIENTS:
        limit = f"more than {MOST_COEFFICIENTS // each} groups"
    elif rows * count * each > MOST_DESIGN_CELLS:
        limit = f"{count} groups with {rows:,} ages among them"
    else:
        return None
    if (
        options.uneven
        or options.robust_tests
        or compared(options) != ["asymptote", "K", "t0"]
        or options.model != "vbgf"
    ):
        raise InputError(f"With these options, compare cannot take {limit}. Try etal fit --random.")
    return limit


def _by_least_squares(data: Data, fitted: list[Result], options: FitOptions) -> Tested:
    """For the plain curve, each group can be fitted apart, so there may be any number of them."""
    sample, groups = data.sample, data.groups
    model, n = Model(options), len(sample.ages)
    separate = sum(result.statistics["rss"] or 0.0 for result in fitted)
    extra, df = len(fitted) - 1, n - 3 * len(fitted)
    scaled = model.to_error_scale(sample.sizes)
    test = partial(
        nested_test, fuller=separate, n=n, total=float(sample.weights_or_ones() @ scaled**2)
    )
    tests, models = [], [{"shared": "none", "value": None, "rss": separate}]
    packed = list(batches(model, sample, groups, options))
    for parameter in ("asymptote", "K", "t0"):
        name = options.public_name(parameter)
        value, rss = _shared(model, packed, parameter, [r.estimates[name].value for r in fitted])
        tests.append(test(name, simpler=rss, df=(extra, df)))
        models.append({"shared": name, "value": value, "rss": rss})
    pooled = batches(model, sample, Groups.single(n), options)
    rss = float(sum(_rss(model, batch, {})[0] for batch in pooled))
    tests.append(test("all", simpler=rss, df=(3 * extra, df)))
    models.append({"shared": "all", "value": None, "rss": rss})
    return tests, models


def _shared(
    model: Model, packed: list[Batch], parameter: str, estimates: list[float]
) -> tuple[float, float]:
    """The best common value and its sum of squares: the minimum of the groups' summed profiles."""

    def total(values: Floats) -> Floats:
        return np.sum([_rss(model, batch, {parameter: values}) for batch in packed], axis=0)

    spaced = np.linspace if parameter == "t0" else np.geomspace
    grid = np.unique(np.append(spaced(min(estimates), max(estimates), GRID), estimates[:GRID]))
    return scan_minimum(total, grid)


def _rss(model: Model, batch: Batch, fixed: dict[str, Floats]) -> Floats:
    """The batch's total residual sum of squares for each of the fixed values."""
    count, values = len(batch.groups), max(map(len, fixed.values()), default=1)
    points = batch.points.take(np.tile(np.arange(count), values))
    found = best_fit(model, points, Limits({k: np.repeat(v, count) for k, v in fixed.items()}))
    return (found.rss.reshape(values, count) + batch.within) @ batch.points.unit


def _equal_scatter(
    data: Data, fitted: list[Result], options: FitOptions
) -> tuple[dict[str, Any], list[Diagnostic]]:
    """Levene's test on the sizes of the residuals, each cluster counting once; and a warning."""
    sample, groups = data.sample, data.groups
    model, sizes = Model(options), np.zeros(len(sample.ages))
    law = [np.mean([r.estimates[name].value for r in fitted]) for name in model.scatter.parameters]
    for result, rows in zip(fitted, groups.members()):
        own = sample.take(rows)
        expected = result.predict(own.ages)
        residuals: Floats = model.to_error_scale(own.sizes) - model.to_error_scale(expected)
        precision = 1.0 if options.stratified else own.weights_or_ones()
        residuals *= np.sqrt(precision * len(rows) / max(len(rows) - model.parameter_count, 1))
        if model.scatter.sd:
            sd = model.scatter.sd(Expected(expected, sample.sizes.min(), sample.sizes.max()), *law)
            cuts = None if own.cuts is None else on_the_error_scale(model, own.cuts)
            moments = truncation.kept(model.to_error_scale(expected), sd, cuts)
            residuals = truncation.standardised(residuals / sd, moments)
        sizes[rows] = np.abs(residuals)
    group = groups.codes
    if sample.clusters is not None:
        units, unit = np.unique(
            np.column_stack([group, sample.clusters]), axis=0, return_inverse=True
        )
        group, sizes = units[:, 0], np.bincount(unit.ravel(), sizes) / np.bincount(unit.ravel())
    F, *df = equal_scatter(sizes, group)
    F = math.nan if all(1 - (result.statistics["r2"] or 0) < EXACT for result in fitted) else F
    means = np.bincount(group, sizes) / np.bincount(group)
    ratio, p = means.max() / means.min(), f_tail(F, *df)
    row = {"ratio": finite(ratio), "F": finite(F), "df1": df[0], "df2": df[1], "p_F": finite(p)}
    if options.robust_tests or not (p < UNEQUAL_BELOW and ratio > UNEQUAL_RATIO):
        return row, []
    message = (
        f"The tests assume equal scatter, but one group's is {ratio:.1f} times another's. Use --ci "
        "robust."
    )
    return row, [caution("unequal_scatter", message, "--ci", "robust", ratio=ratio, p=p)]

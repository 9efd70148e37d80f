"""Kimura's (1980) tests of whether groups share growth parameters."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing
from etal.groups import Groups, group_name
from etal.growth import patterns, scatter
from etal.growth.age_means import Batch, batches
from etal.growth.curve import Model
from etal.growth.fit import fit_growth
from etal.growth.least_squares import optimum
from etal.growth.likelihood.estimates import EXACT
from etal.growth.options import FitOptions
from etal.growth.outliers import outliers_by_group
from etal.growth.patterns import Pattern, Separate
from etal.growth.sample import Sample
from etal.numerics.distributions import f_tail, nested_test, ratio_test
from etal.numerics.scan import scan_minimum
from etal.results import Analysis, Result, Test, finite, table_of_rows

GRID = 17
MOST_GROUPS = 100  # for the patterns, which fit all groups' parameters at once
UNEQUAL_BELOW = 0.01  # p
UNEQUAL_RATIO = 1.25  # of SDs; less harms no test

Tested = tuple[list[Test], list[dict[str, Any]]]
"""The tests, and a row for each simpler model."""


def compare_groups(sample: Sample, groups: Groups, options: FitOptions) -> Analysis:
    """Each group's curve, and the cost of making the curves share parameters."""
    if len(groups.labels) < 2:
        raise InputError(
            f"There is only one group ({group_name(groups.labels[0])}). "
            "Name a column with two or more values in --by."
        )
    if options.model == "all" or not patterns.compared(options):
        raise InputError(
            "To compare groups, name one --model, and leave it a parameter that is not fixed."
        )
    analysis = fit_growth(sample, groups, options)
    fitted = [result for result in analysis.results if result.status == "ok"]
    left_out = listing(group_name(r.group) for r in analysis.results if r.status != "ok")
    if len(fitted) < 2:
        warning = f"No group test: it needs two curves, and there is none for {left_out}."
        return replace(analysis, warnings=(warning,))
    warnings = [f"The tests leave out groups with no curve: {left_out}."] if left_out else []

    used = np.array([result.status == "ok" for result in analysis.results])[groups.codes]
    used &= sample.weights_or_ones() > 0
    if options.drop_outliers:
        for own in outliers_by_group(sample, groups, options.measure).values():
            used[own.rows] = False
    sample, groups = sample.take(used), groups.take(np.flatnonzero(used))
    if len(sample.ages) <= Model.of(options).parameter_count * len(fitted):
        warning = "No group test: every curve passes through all its rows. Add more fish."
        return replace(analysis, warnings=(*warnings, warning))

    plain = options.model == "vbgf" and not (
        options.by_likelihood or options.fix or options.reports_L0
    )
    plain = plain and options.interval != "robust"
    if len(fitted) > MOST_GROUPS and not plain:
        raise InputError(
            f"With these options, compare takes at most {MOST_GROUPS} groups. Try --random."
        )
    with np.errstate(all="ignore"):
        found = (
            {}
            if len(fitted) > MOST_GROUPS
            else patterns.fit_patterns(sample, groups, fitted, options)
        )
        tests, models = (
            _by_least_squares(sample, groups, fitted, options)
            if plain
            else _by_patterns(found, options)
        )
        tables = {"models": table_of_rows(models)}
        if found:
            tables |= patterns.tables(found, groups, options)
        else:
            warnings.append(f"The patterns are not ranked for more than {MOST_GROUPS} groups.")
        spread, unequal = _equal_scatter(sample, groups, fitted, options)
    return replace(
        analysis,
        tests=(*tests, *analysis.tests),
        tables=tables | {"scatter": table_of_rows([spread])},
        warnings=(*warnings, *unequal),
    )


def _by_patterns(found: Mapping[Separate, Pattern], options: FitOptions) -> Tested:
    """Against all parameters separate: by likelihood ratio, or if robust by Wald's test."""
    names = tuple(patterns.compared(options))
    if names not in found:
        return [], []
    full = found[names].fit
    levels = full.problem.design.terms[patterns.GROUP].labels
    tests, models = [], [{"shared": "none", "value": None, "rss": full.rss}]
    for label, shared in [
        *((options.public_name(name), (name,)) for name in names),
        ("all", names),
    ]:
        simpler = found.get(tuple(name for name in names if name not in shared))
        if options.interval == "robust":
            tests.append(
                full.joint().test(label, {f"{n}:{level}": 0.0 for n in shared for level in levels})
            )
        else:
            gain = simpler.fit.optimum.deviance - full.optimum.deviance if simpler else math.nan
            tests.append(
                ratio_test(label, gain, full.problem.n, (len(shared) * len(levels), full.df))
            )
        if simpler:
            value = (
                None
                if label == "all"
                else simpler.of_each_group(simpler.fit.optimum.x)[shared[0]][0]
            )
            models.append({"shared": label, "value": value, "rss": simpler.fit.rss})
    return tests, models


def _by_least_squares(
    sample: Sample, groups: Groups, fitted: list[Result], options: FitOptions
) -> Tested:
    """For the plain curve, each group can be fitted apart, so there may be any number of them."""
    model, n = Model.of(options), len(sample.ages)
    separate = sum(result.statistics["rss"] or 0.0 for result in fitted)
    extra, df = len(fitted) - 1, n - 3 * len(fitted)
    scaled = model.to_error_scale(sample.sizes)
    test = partial(
        nested_test, fuller=separate, n=n, total=float(sample.weights_or_ones() @ scaled**2)
    )
    tests, models = [], [{"shared": "none", "value": None, "rss": separate}]
    packed = list(batches(model, sample, groups, options.per_year))
    for parameter in ("asymptote", "K", "t0"):
        name = options.public_name(parameter)
        value, rss = _shared(model, packed, parameter, [r.estimates[name].value for r in fitted])
        tests.append(test(name, simpler=rss, df=(extra, df)))
        models.append({"shared": name, "value": value, "rss": rss})
    pooled = batches(model, sample, Groups.single(n), options.per_year)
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


def _rss(model: Model, batch: Batch, pins: dict[str, Floats]) -> Floats:
    """The batch's total residual sum of squares for each of the pinned values."""
    count, values = len(batch.groups), max(map(len, pins.values()), default=1)
    points = batch.points.take(np.tile(np.arange(count), values))
    found = optimum.best_fit(model, points, {k: np.repeat(v, count) for k, v in pins.items()})
    return (found.rss.reshape(values, count) + batch.within) @ batch.points.unit


def _equal_scatter(
    sample: Sample, groups: Groups, fitted: list[Result], options: FitOptions
) -> tuple[dict[str, Any], list[str]]:
    """Levene's test on the sizes of the residuals, each cluster counting once; and a warning."""
    model, sizes = Model.of(options), np.zeros(len(sample.ages))
    for result, rows in zip(fitted, groups.members()):
        own = sample.take(rows)
        expected = result.predict(own.ages)
        residuals = model.to_error_scale(own.sizes) - model.to_error_scale(expected)
        residuals *= np.sqrt(
            own.weights_or_ones() * len(rows) / max(len(rows) - model.parameter_count, 1)
        )
        sizes[rows] = np.abs(residuals)
        if options.errors == "cv":
            sizes[rows] /= expected
        elif options.errors == "linear":
            ends = np.array(
                [[r.estimates[end].value for end in ("sd_min", "sd_max")] for r in fitted]
            )
            sizes[rows] /= np.interp(
                expected, (sample.sizes.min(), sample.sizes.max()), ends.mean(axis=0)
            )
    group = groups.codes
    if sample.clusters is not None:
        units, unit = np.unique(
            np.column_stack([group, sample.clusters]), axis=0, return_inverse=True
        )
        group, sizes = units[:, 0], np.bincount(unit.ravel(), sizes) / np.bincount(unit.ravel())
    F, *df = scatter.equal_scatter(sizes, group)
    F = math.nan if all(1 - (result.statistics["r2"] or 0) < EXACT**2 for result in fitted) else F
    means = np.bincount(group, sizes) / np.bincount(group)
    ratio, p = means.max() / means.min(), f_tail(F, *df)
    row = {"ratio": finite(ratio), "F": finite(F), "df1": df[0], "df2": df[1], "p_F": finite(p)}
    if options.interval == "robust" or not (p < UNEQUAL_BELOW and ratio > UNEQUAL_RATIO):
        return row, []
    return row, [
        f"The tests assume equal scatter, but one group's is {ratio:.1f} times another's. "
        "Use --ci robust."
    ]

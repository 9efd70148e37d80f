"""Kimura's (1980) likelihood-ratio tests of whether groups share growth parameters."""

from dataclasses import replace
from functools import partial

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing
from etal.groups import Groups, group_name
from etal.growth.age_means import Batch, batches
from etal.growth.curve import Model
from etal.growth.derived import public_name
from etal.growth.fit import fit_growth
from etal.growth.least_squares import optimum
from etal.growth.options import FitOptions, Sample
from etal.growth.outliers import outliers_by_group
from etal.numerics.distributions import nested_test
from etal.numerics.scan import scan_minimum
from etal.results import Analysis, Result, table_of_rows

GRID = 17


def compare_groups(sample: Sample, groups: Groups, options: FitOptions) -> Analysis:
    """Each group's von Bertalanffy curve, and the cost of making the curves share parameters."""
    if len(groups.labels) < 2:
        raise InputError(
            f"There is only one group ({group_name(groups.labels[0])}). "
            "Name a column with two or more values in --by."
        )
    analysis = fit_growth(sample, groups, options)
    usable = np.array([result.status == "ok" for result in analysis.results])
    fitted = [result for result in analysis.results if result.status == "ok"]
    left_out = listing(group_name(r.group) for r in analysis.results if r.status != "ok")
    if len(fitted) < 2:
        warning = f"No group test: it needs two curves, and there is none for {left_out}."
        return replace(analysis, warnings=(warning,))
    warnings = [f"The tests leave out groups with no curve: {left_out}."] if left_out else []

    rows = usable[groups.codes]
    if options.drop_outliers:
        for own in outliers_by_group(sample, groups, options.measure).values():
            rows[own.rows] = False
    sample, groups = sample.take(rows), Groups(groups.labels, groups.codes[rows])
    model, n = Model.of(options), sum(result.n for result in fitted)
    separate = sum(result.statistics["rss"] or 0.0 for result in fitted)
    extra, df = len(fitted) - 1, n - 3 * len(fitted)
    if df < 1:
        warning = "No group test: every curve passes through all its rows. Add more fish."
        return replace(analysis, warnings=(*warnings, warning))

    scaled = model.to_error_scale(sample.sizes)
    test = partial(
        nested_test, fuller=separate, n=n, total=float(sample.weights_or_ones() @ scaled**2)
    )
    tests, models = [], [{"shared": "none", "value": None, "rss": separate}]
    packed = list(batches(model, sample, groups, options.per_year))
    for parameter in ("asymptote", "K", "t0"):
        name = public_name(parameter, options)
        value, rss = _shared(model, packed, parameter, [r.estimates[name].value for r in fitted])
        tests.append(test(name, simpler=rss, df=(extra, df)))
        models.append({"shared": name, "value": value, "rss": rss})
    pooled = batches(model, sample, Groups.single(len(sample.ages)), options.per_year)
    rss = float(sum(_rss(model, batch, {})[0] for batch in pooled))
    tests.append(test("all", simpler=rss, df=(3 * extra, df)))
    models.append({"shared": "all", "value": None, "rss": rss})
    return replace(
        analysis,
        tests=tuple(tests),
        tables={"models": table_of_rows(models)},
        warnings=(*warnings, *_unequal_scatter(fitted)),
    )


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


def _unequal_scatter(fitted: list[Result]) -> list[str]:
    sigmas = [s for r in fitted if r.n >= 10 and (s := r.statistics["sigma"])]
    if not sigmas or max(sigmas) < 2 * min(sigmas):
        return []
    return [
        f"The tests assume equal scatter, but one group's is {max(sigmas) / min(sigmas):.1f} times "
        "another's. Treat the p values as rough, or try --errors lognormal."
    ]

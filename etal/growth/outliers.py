"""Data-entry errors among sizes at age, such as a misplaced decimal or an age of 99.

They are judged against a loose family of growth curves, not the user's, so that the method, the
model and its options cannot change which rows are named.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Groups, Labels
from etal.growth.options import Measure
from etal.growth.sample import Sample
from etal.numerics.outliers import (
    FEWEST_ROWS,
    LEAST_SPREAD,
    WRONG_DECIMAL,
    Outliers,
    Rows,
    Trend,
    find_outliers,
    stragglers,
)
from etal.numerics.ties import first_largest

GROSS = 1.25  # times too long or too short; for weights, its cube
AGE_GAP, CODE_GAP = 4.0, 2.0  # times the oldest other fish, for any age and for 99 or 999
AGE_CODES = (99, 999, 9999)
POWERS = (1.0, 0.2, -1.0)  # of length: von Bertalanffy, nearly Gompertz, and logistic
ROUGH_RATES = (0.3, 1.5, 3.0, 6.0, 12.0, 30.0)  # K times the oldest age
RATES = np.geomspace(0.2, 60, 20)
LARVAL = 0.1  # of the age of the youngest other fish; so young a one may well be a tenth the size
MOST_CLASSES, ROWS_A_CLASS = 10, 30  # of a covariate that has many values
FEWEST_TO_SCREEN = 5  # groups; fewer are all searched, unless they are as small as a table of means
TABLE_OF_MEANS = 20  # rows
STANDS_OUT = 2.5  # in the screen: times the scatter of the group's other rows
FAR, FAR_IF_IT_STANDS_OUT = np.log(2) ** 2, np.log(GROSS) ** 2 / 2  # squared errors in log size


def outliers_among_their_kind(
    sample: Sample, groups: Groups, measure: Measure
) -> dict[int, Outliers]:
    """As `outliers_by_group`, but a fish is judged among those that share its covariates.

    So a stunted lake is no outlier. Where too few share them, only a tenfold error can be told.
    """
    if not sample.covariates:
        return outliers_by_group(sample, groups, measure)
    kinds = groups.split_by({name: _classes(own) for name, own in sample.covariates.items()})
    own, pooled = (
        _joined(outliers_by_group(sample, by, measure).values()) for by in (kinds, groups)
    )
    if not all(isinstance(column, Labels) for column in sample.covariates.values()):
        own = own.where(np.isin(own.rows, pooled.rows))  # a class of numbers is only roughly a kind
    kind, sizes = kinds.codes[pooled.rows], kinds.sizes()
    gross = np.abs(np.log(sample.sizes[pooled.rows] / pooled.expected)) > np.log(WRONG_DECIMAL)
    gross |= np.isin(sample.ages[pooled.rows], AGE_CODES)
    alone = 2 * np.bincount(kind, gross)[kind] <= sizes[kind] + 1
    found = _joined([own, pooled.where(gross & alone & (sizes[kind] < FEWEST_ROWS))])
    of_row = groups.codes[found.rows]
    return {group: found.where(of_row == group) for group in set(of_row.tolist())}


def _joined(parts: Iterable[Outliers]) -> Outliers:
    rows, expected = map(np.concatenate, zip(Outliers.none(), *parts))
    return Outliers(np.sort(rows), expected[np.argsort(rows)])


def _classes(column: Covariate) -> Labels:
    """Labels as they are, and numbers as a few classes of neighbours."""
    if isinstance(column, Labels):
        return column
    values, codes = np.unique(column, return_inverse=True)
    if len(values) * FEWEST_ROWS > len(column):
        cuts = np.linspace(0, 1, 1 + min(MOST_CLASSES, max(len(column) // ROWS_A_CLASS, 1)))[1:-1]
        codes = np.searchsorted(np.quantile(column, cuts, method="lower"), column)
    return Labels(list(map(str, range(codes.max() + 1))), codes)


def outliers_by_group(sample: Sample, groups: Groups, measure: Measure) -> dict[int, Outliers]:
    """For each group that has any: their rows in the sample, and the sizes expected of them."""
    suspects = list(range(len(groups.labels)))
    if len(groups.labels) >= FEWEST_TO_SCREEN or len(sample.ages) <= TABLE_OF_MEANS:
        lengths = sample.sizes if measure == "length" else np.cbrt(sample.sizes)
        suspects = _suspicious(sample.ages, lengths, groups).nonzero()[0].tolist()
    whole = len(groups.labels) == 1 and sample.weights is None
    members = groups.members() if suspects and not whole else []
    found = {}
    for group in suspects:
        if whole:  # a million rows are not worth copying
            own = _outliers(sample, measure)
        else:
            rows = members[group]
            rows = rows if sample.weights is None else rows[sample.weights[rows] > 0]
            own = _outliers(sample.take(rows), measure)
            own = own._replace(rows=rows[own.rows])
        if len(own.rows):
            found[group] = own
    return found


class _Growth:
    """A power of size as a straight line in exp(-rate × age)."""

    parameters = 3

    def __init__(self, ages: Floats, sizes: Floats, oldest: float, dimensions: int) -> None:
        self.ages, self.observed, self.oldest = ages, sizes, oldest or 1.0
        self.predictors: tuple[Floats, ...] = (ages,)
        self.gross, self.powers = GROSS**dimensions, [power / dimensions for power in POWERS]

    def rough_fits(self, rows: Ints, ones: Ints, others: Ints) -> Floats:
        rates = np.array(ROUGH_RATES)[:, None, None] / self.oldest
        x, x1, x2 = (np.exp(-rates * self.ages[r]) for r in (rows, ones[:, None], others[:, None]))
        curves = []
        for power in self.powers:
            y1, y2 = (self.observed[r, None] ** power for r in (ones, others))
            slope = (y2 - y1) / (x2 - x1)
            grows = (x1 != x2) & ((slope < 0) == (power > 0))
            slope = np.where(grows, slope, 0.0)  # fish do not shrink
            curves.append(np.maximum(y1 + slope * (x - x1), 0) ** (1 / power))
        return np.reshape(curves, (-1, len(rows)))

    def fit(self, rows: Ints) -> Trend:
        """The best of a grid of shapes, by errors relative to the square root of size."""
        ages, sizes = self.ages[rows], self.observed[rows]
        rates = RATES / (ages.max() or 1.0)
        x, fits = np.exp(-rates[:, None] * ages), []
        for power in self.powers:
            y, weights = sizes**power, sizes ** (1 - 2 * power)
            weights = weights / weights.sum()
            centre, level = x @ weights, y @ weights
            dx = x - centre[:, None]
            slope = np.nan_to_num((dx * y) @ weights / (dx * dx @ weights), posinf=0, neginf=0)
            fitted = np.maximum(level + slope[:, None] * dx, 0) ** (1 / power)
            loss = np.square(sizes - fitted) @ (1 / sizes)
            best = first_largest(-np.fmin(loss, np.inf))  # NaN counts as the worst loss
            fits.append(
                (loss[best], power, rates[best], level - (slope * centre)[best], slope[best])
            )
        _, power, rate, top, drop = map(float, min(fits))

        def trend(rows: Rows) -> Floats:
            line = top + drop * np.exp(-rate * self.ages[rows].astype(np.float32))  # for speed
            return line if power == 1 else np.maximum(line, 0) ** (1 / power)

        return trend

    def scatter_follows(self, rows: Rows, expected: Floats) -> Floats:
        return expected


def _outliers(sample: Sample, measure: Measure) -> Outliers:
    ages, sizes = sample.ages, sample.sizes
    if len(ages) < FEWEST_ROWS:
        return Outliers.none()
    oldest = ages.max()
    too_old = _too_old(ages, sizes, oldest)
    if too_old.any():
        oldest = ages[~too_old].max()
    growth = _Growth(ages, sizes, float(oldest), dimensions=1 if measure == "length" else 3)
    found = find_outliers(growth, too_old, sample.weights)
    if not len(found.rows):
        return found
    return found.where(too_old[found.rows] | ~_only_misfit(ages, sizes, found))


def _too_old(ages: Floats, sizes: Floats, oldest: float) -> Mask:
    """Ages far beyond the rest. But a very old fish that is also the largest may be real."""
    if oldest in AGE_CODES and (coded := stragglers(ages, CODE_GAP)).any():
        return coded
    beyond = stragglers(ages, AGE_GAP)
    if not beyond.any():
        return beyond
    return beyond & ((sizes <= sizes[~beyond].max()) | (ages > AGE_CODES[0]))


def _only_misfit(ages: Floats, sizes: Floats, found: Outliers) -> Mask:
    """The rows that show where the curve is wrong, not the data: whole ages, and larvae."""
    age, ratio = ages[found.rows], sizes[found.rows] / found.expected
    named, all_fish = (_matches(among, age) for among in (age, ages))
    with_its_age = (named >= 2) & (2 * named > all_fish)
    youngest = np.delete(ages, found.rows).min()
    small_and_young = (age < youngest) & (ratio < 1)
    mistyped = (ratio > WRONG_DECIMAL) | ((ratio < 1 / WRONG_DECIMAL) & (age > LARVAL * youngest))
    return (with_its_age | small_and_young) & ~mistyped


def _matches(among: Floats, values: Floats) -> Ints:
    """How often each value occurs."""
    ordered = np.sort(among)
    return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values)


def _suspicious(ages: Floats, sizes: Floats, groups: Groups) -> Mask:
    """A quick screen of all groups at once, by a parabola of log size on log age.

    An error drags this fit, but then it, or a neighbour, still lies well off the parabola.
    """
    codes, count = groups.codes, len(groups.labels)

    def total(values: Floats) -> Any:
        return np.bincount(codes, values, count)

    def largest(values: Floats) -> Floats:
        found = np.zeros(count)
        np.maximum.at(found, codes, values)
        return found

    n, oldest = groups.sizes(), largest(ages)
    with np.errstate(all="ignore"):
        x = np.log(ages + np.maximum(oldest / 20, LEAST_SPREAD)[codes])
        x -= (total(x) / n)[codes]
        y, xx = np.log(sizes), x * x
        y -= (total(y) / n)[codes]
        sxx = np.maximum(total(xx), LEAST_SPREAD)
        bend = xx - (sxx / n)[codes] - (total(xx * x) / sxx)[codes] * x
        y -= (total(x * y) / sxx)[codes] * x
        y -= (total(bend * y) / np.maximum(total(bend * bend), LEAST_SPREAD))[codes] * bend
        worst, squares = largest(yy := y * y), total(yy)
        stands_out = worst * (n - 1) > STANDS_OUT**2 * (squares - worst)
    far = worst > np.where(stands_out, FAR_IF_IT_STANDS_OUT, FAR)
    coded = np.equal.outer(AGE_CODES, oldest).any(axis=0)
    old = coded | (AGE_GAP * total(ages) < n * oldest)
    return (n >= FEWEST_ROWS) & (far | old)

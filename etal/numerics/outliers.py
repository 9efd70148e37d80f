"""Gross outliers, found by a fit that they cannot drag.

1. Of many rough curves, each through a few rows, take the one that most rows lie near.
2. Fit the rows near it, and take back every other row that their scatter explains. Repeat.
3. A row that is never taken back is an outlier, unless it only ends a long tail.

How scatter changes with size is unknown, so a row must be extreme under every law of scatter that
the data allow.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.numerics.slices import slices
from etal.numerics.ties import exceeds, first_largest

FEWEST_ROWS = 7  # with fewer, an error cannot be told from the shape of the curve
SAMPLE = 400  # rows that the curve and the scatter are taken from; all rows are then judged
MOST_SORTED = 100_000  # rows; to sort more would take longer than to fit them
ROUGH_SAMPLE, ROUGH_CURVES = 60, 16
FALSE_ALARMS = 0.01  # sets the cutoff; normal scatter then trips it in about 1 sample in 500
PLAUSIBLE = 4.0  # a law of scatter is allowed within this much log-likelihood of the best
WRONG_DECIMAL = 5.0  # a value this many times too large or small need be extreme under one law only
APART = 1.8  # an outlier is this many times as far out as the next row; a heavy tail is unbroken
SLIP_APART = 1.2  # the same, for a value that is off by WRONG_DECIMAL
ORDINARY = 3.0  # standard errors; a tiny fish within this of the curve needs no error to explain it
MOST_LEVERAGE = 3.0  # or an error in the predictor would excuse itself
TENFOLD = (6.0, 16.0)  # ratios that look like a misplaced decimal, or millimetres
OTHER_UNIT = 0.15  # what a row in another unit costs a rough curve, as a share of a far row's cost
MOST_STRAGGLERS = 0.2  # as a share of the rows
LEAST_SPREAD = 1e-12  # stands for none, as where the rows lie exactly on a curve
CHUNK = 50_000

Rows = Ints | slice
Trend = Callable[[Rows], Floats]
"""The values that a fitted curve expects of these rows."""


class Problem(Protocol):
    """Positive observations, and a kind of curve through them."""

    observed: Floats
    predictors: tuple[Floats, ...]
    parameters: int
    gross: float  # the ratio to the curve below which no row is an outlier, however tight the rest

    def rough_fits(self, rows: Ints, ones: Ints, others: Ints) -> Floats:
        """What is expected of `rows` (curve, row) by curves through one row and one other."""

    def fit(self, rows: Ints) -> Trend: ...

    def scatter_follows(self, rows: Rows, expected: Floats) -> Floats:
        """The quantity, above zero, with which scatter may grow."""


class Outliers(NamedTuple):
    rows: Ints
    expected: Floats

    @classmethod
    def none(cls) -> "Outliers":
        return cls(np.empty(0, np.intp), np.empty(0))

    def where(self, kept: Mask) -> "Outliers":
        return Outliers(self.rows[kept], self.expected[kept])


def find_outliers(
    problem: Problem, known: Mask | None = None, weights: Floats | None = None
) -> Outliers:
    """`known` marks rows that are outliers whatever the curve, such as stragglers."""
    n = len(problem.observed)
    known = np.zeros(n, bool) if known is None else known
    sample = _spread(n, SAMPLE)
    if n <= MOST_SORTED:  # so that the order of the file's rows cannot change the verdict
        sample = np.lexsort((*problem.predictors, problem.observed))[sample]
    sample = sample[~known[sample]]
    if len(sample) < FEWEST_ROWS:
        return Outliers.none()
    with np.errstate(all="ignore"):
        core = _consensus(problem, sample)
        while True:
            if core.sum() < problem.parameters + 2:
                return Outliers.none()
            judge = _Judge(problem, sample[core], weights)
            wider = core | ~(judge.gross(sample) & judge.unexplained(sample))
            if wider.sum() == core.sum():
                break
            core = wider
        parts = [judge.gross(some) for some in slices(n, CHUNK)]
        far = np.flatnonzero(np.concatenate(parts) & ~known)
        parts = [judge.unexplained(own) for own in np.array_split(far, 1 + len(far) // CHUNK)]
        rows = judge.beyond_the_tail(far[np.concatenate(parts)])
        rows = np.sort(np.append(rows, np.flatnonzero(known)))
        return Outliers(rows, judge.expected(rows))


def stragglers(values: Floats, gap: float) -> Mask:
    """The few values, if any, that are over `gap` times all the others."""
    found, top = np.zeros(len(values), bool), values.max()
    most = MOST_STRAGGLERS * len(values)
    while top > 0 and np.count_nonzero(above := exceeds(values, top / gap)) <= most:
        lowest, rest = values[above].min(), values[~above].max()
        if rest > 0 and not exceeds(gap * rest, lowest):
            found, top = above, rest
        elif lowest < top:
            top = lowest
        else:
            break
    return found


def in_another_unit(values: Floats, gap: float) -> Mask:
    """If a gap splits the values into two sets about tenfold apart, the smaller set."""
    ordered = np.log(np.sort(values))
    cut = int(np.diff(ordered, prepend=ordered[0]).argmax())
    if not cut or ordered[cut] - ordered[cut - 1] < math.log(gap):
        return np.zeros(len(values), bool)
    above = np.log(values) >= ordered[cut]
    tenfold = TENFOLD[0] < math.exp(ordered[cut:].mean() - ordered[:cut].mean()) < TENFOLD[1]
    return (above if 2 * cut >= len(values) else ~above) & tenfold


def _spread(n: int, most: int) -> Ints:
    """Rows from all over the data. Golden-ratio steps cannot fall in with a cycle of ages."""
    if n <= most:
        return np.arange(n)
    return np.sort((np.arange(most) * (math.sqrt(5) - 1) / 2 % 1 * n).astype(np.intp))


def _consensus(problem: Problem, sample: Ints) -> Mask:
    """The rows near the rough curve that has most rows near it. Far rows all count the same."""
    order = sample[np.argsort(problem.observed[sample], kind="stable")]
    ones = _spread(len(order), ROUGH_CURVES)
    # Each is paired with a row of another size, near enough to be in the same unit, and a far one.
    others = np.concatenate([(ones + len(order) // part) % len(order) for part in (4, 2)])
    ones, others = order[np.tile(ones, 2)], order[others]
    judged = order[_spread(len(order), ROUGH_SAMPLE)]
    reach = math.log(problem.gross)

    def distances(rows: Ints, pairs: Rows) -> Floats:
        ratios = problem.observed[rows] / problem.rough_fits(rows, ones[pairs], others[pairs])
        return np.fmin(np.abs(np.log(ratios)), np.inf)  # NaN counts as infinitely far

    # Rows in another unit speak for a curve too. Otherwise one through small fish in centimetres
    # and large ones in millimetres could win.
    own_unit, far = distances(judged, slice(None)), 2 * reach
    other_unit = np.abs(own_unit - math.log(10)) + OTHER_UNIT * far
    costs = np.minimum(np.minimum(own_unit, other_unit), far).sum(axis=1)
    shape, pair = divmod(first_largest(-costs), len(ones))
    return distances(sample, slice(pair, pair + 1))[shape] < reach


class _Judge:
    """The curve and the scatter of the rows that are trusted."""

    def __init__(self, problem: Problem, core: Ints, weights: Floats | None) -> None:
        self.problem, self.core, self.weights = problem, core, weights
        self.trend = problem.fit(core)
        self.floor = problem.observed[core].min() / 100  # a curve may dip below zero
        self.df = len(core) - problem.parameters
        expected = self.expected(core)
        logs = np.log(expected)
        self.n, self.centre, self.spread = len(core), logs.mean(), logs.var() * len(core)

        residuals, stretch = self._residuals(core, expected)
        self.sigma = np.maximum(np.sqrt(np.square(residuals).sum(axis=1) / self.df), LEAST_SPREAD)
        loglik = np.log(stretch).sum(axis=1) - len(core) * np.log(self.sigma)
        self.allowed = loglik >= np.nanmax(loglik) - PLAUSIBLE
        self.cutoff = math.sqrt(2 * math.log(len(problem.observed) / FALSE_ALARMS))

    def expected(self, rows: Rows) -> Floats:
        return np.maximum(self.trend(rows), self.floor)

    def gross(self, rows: Rows) -> Mask:
        """Whether each is far enough from the curve to matter."""
        ratio = self.problem.observed[rows] / self.trend(rows)
        return (ratio > self.problem.gross) | (ratio < 1 / self.problem.gross)

    def unexplained(self, rows: Ints) -> Mask:
        """Whether each is farther from the curve than the scatter allows."""
        t = self._distance(rows)
        # Wallace's (1959) normal deviate for Student's t, which spares loading scipy.
        return np.sqrt((self.df - 0.5) * np.log1p(t * t / self.df)) > self.cutoff

    def beyond_the_tail(self, rows: Ints) -> Ints:
        """Of these outlying rows, those that a gap parts from the others."""
        if not len(rows):
            return rows
        t, end = self._distance(rows), self._distance(self.core).max()
        if len(self.problem.observed) > SAMPLE:  # then the tail goes on among rows not looked at
            end = max(end, self.cutoff - 1)
        gaps = np.where(self._tenfold(rows), SLIP_APART, APART)
        for distance, gap in sorted(zip(t.tolist(), gaps.tolist())):
            end = max(end, distance) if distance < gap * end else end
        return rows[t > end]

    def _tenfold(self, rows: Ints) -> Mask:
        ratio = self.problem.observed[rows] / self.expected(rows)
        return (ratio > WRONG_DECIMAL) | (ratio < 1 / WRONG_DECIMAL)

    def _distance(self, rows: Ints) -> Floats:
        """In standard errors, by the most lenient law; for a misplaced decimal, the harshest."""
        expected = self.expected(rows)
        leverage = 1 / self.n + (np.log(expected) - self.centre) ** 2 / max(
            self.spread, LEAST_SPREAD
        )
        t = np.abs(self._residuals(rows, expected)[0] / self.sigma[:, None])
        t /= np.sqrt(1 + np.minimum(leverage, MOST_LEVERAGE))
        mistyped = self._tenfold(rows) & ~(self.allowed[0] & (t[0] < ORDINARY))
        return np.where(mistyped, t[self.allowed].max(axis=0), t[self.allowed].min(axis=0))

    def _residuals(self, rows: Ints, expected: Floats) -> tuple[Floats, Floats]:
        """Under each law of scatter (law, row), and how each law stretches the observations.

        The laws: even; growing as the square root; in proportion; even in the cube root, as the
        weights of fish with even scatter in length; and lognormal.
        """
        observed, size = self.problem.observed[rows], self.problem.scatter_follows(rows, expected)
        stretch = np.array(
            [np.ones_like(size), size**-0.5, 1 / size, observed ** (-2 / 3), 1 / observed]
        )
        residuals = (observed - expected) * stretch
        residuals[-2] = 3 * (np.cbrt(observed) - np.cbrt(expected))
        residuals[-1] = np.log(observed / expected)
        if self.weights is None:
            return residuals, stretch
        root = np.sqrt(self.weights[rows])
        return np.vstack([residuals, residuals * root]), np.vstack([stretch, stretch * root])

"""Weighted linear regression, and the analysis of covariance built on it."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.distributions import nested_test, t_quantile, wald
from etal.results import Bands, Estimate, Test


class Line(NamedTuple):
    """A fitted straight line. `sxx` is the weighted sum of squares of x about `centre`."""

    intercept: float
    slope: float
    rss: float
    r2: float
    df: int
    centre: float
    sxx: float
    weight: float

    @property
    def variance(self) -> float:
        return self.rss / self.df if self.df > 0 else math.nan

    def at(self, x: Floats) -> Floats:
        return self.intercept + self.slope * x

    def se_at(self, x: Floats | float) -> Floats:
        return np.sqrt(self.variance * (1 / self.weight + np.square(x - self.centre) / self.sxx))

    def slope_estimate(self, level: float, sign: int = 1) -> Estimate:
        se = math.sqrt(self.variance / self.sxx)
        return wald(sign * self.slope, se, t_quantile(level, self.df))


class LineCurve(NamedTuple):
    """A fitted line as a result's curve, with y, or both x and y, on a log scale if asked."""

    line: Line
    level: float
    log_x: bool = False
    log_y: bool = False

    def __call__(self, x: Floats) -> Floats:
        return self._shifted(x, 0.0)

    def bands(self, x: Floats) -> Bands:
        multiple = t_quantile(self.level, self.line.df)
        return Bands(self._shifted(x, -multiple), self._shifted(x, multiple))

    def _shifted(self, x: Floats, errors: float) -> Floats:
        x = np.log(x) if self.log_x else x
        y = self.line.at(x) + (errors * self.line.se_at(x) if errors else 0)
        return np.exp(y) if self.log_y else y


def fit_line(x: Floats, y: Floats, weights: Floats | None = None) -> Line:
    """Least squares of y on x, which must vary. As in R, rows of zero weight give no df."""
    w = np.ones_like(x) if weights is None else weights
    total = float(w.sum())
    centre, level = float(w @ x) / total, float(w @ y) / total
    dx, dy = x - centre, y - level
    sxx, syy = float(w @ dx**2), float(w @ dy**2)
    slope = float(w @ (dx * dy)) / sxx
    rss = float(w @ (dy - slope * dx) ** 2)
    r2 = 1 - rss / syy if syy > 0 else math.nan
    df = int(np.count_nonzero(w)) - 2
    return Line(level - slope * centre, slope, rss, r2, df, centre, sxx, total)


def covariance_tests(
    x: Floats, y: Floats, members: list[Ints], level: float
) -> tuple[tuple[Test, ...], Estimate]:
    """Whether groups share a slope, an intercept given that slope, or a line; and that slope."""
    lines = [fit_line(x[rows], y[rows]) for rows in members]
    used = np.concatenate(members)
    n, extra = len(used), len(lines) - 1
    sxx = sum(line.sxx for line in lines)
    slope = sum(line.slope * line.sxx for line in lines) / sxx

    separate = sum(line.rss for line in lines)
    parallel = separate + sum((line.slope - slope) ** 2 * line.sxx for line in lines)
    common = fit_line(x[used], y[used]).rss
    df_separate, df_parallel = n - 2 * len(lines), n - len(lines) - 1
    test = partial(nested_test, n=n, total=float(y @ y))
    tests = (
        test("slope", simpler=parallel, fuller=separate, df=(extra, df_separate)),
        test("intercept", simpler=common, fuller=parallel, df=(extra, df_parallel)),
        test("line", simpler=common, fuller=separate, df=(2 * extra, df_separate)),
    )
    se = math.sqrt(parallel / df_parallel / sxx)
    return tests, wald(slope, se, t_quantile(level, df_parallel))


class LinearFit(NamedTuple):
    coefficients: Floats
    covariance: Floats  # to be scaled by the residual variance
    rss: float
    rank: int


def fit_columns(columns: Floats, y: Floats, weights: Floats) -> LinearFit:
    """`columns` is (row, column). The coefficients mean something only if the rank is full."""
    root = np.sqrt(weights)
    design = columns * root[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(design, y * root, rcond=None)
    residuals = (y - columns @ coefficients) * root
    covariance = np.linalg.pinv(design.T @ design, hermitian=True)
    return LinearFit(coefficients, covariance, float(residuals @ residuals), int(rank))


def standardised(x: Floats) -> Floats:
    """With a mean of 0 and an SD of 1, so that the powers of x can be told apart in any unit."""
    return (x - x.mean()) / (x.std() or 1.0)

"""Tests of whether residuals scatter as a fit assumed."""

import math

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.diagnostics import Diagnostic, grave

FEWEST_ROWS = 20
ONE_PERCENT = 6.635  # of chi-square on 1 df
SCREEN = ONE_PERCENT / 2  # the quick test is for normal errors; this leaves room for others
WORTH_SAYING = 1.4  # the ratio of SDs between the largest and smallest fish; less harms no interval
OVERDISPERSED = 2.0  # times the variances given


def may_trend(fitted: Floats, rows: Floats, squares: Floats) -> Mask:
    """A screen of many groups at once (group, age), by Breusch and Pagan's test.

    It needs only each age's number of rows and their sum of squared residuals.
    """
    n, total = np.einsum("rn->r", rows), np.einsum("rn->r", squares)
    centred = fitted - (np.einsum("rn,rn->r", rows, fitted) / n)[:, None]
    spread = np.einsum("rn,rn,rn->r", rows, centred, centred)
    chi2 = (np.einsum("rn,rn->r", squares, centred) * n / total) ** 2 / (2 * spread)
    return chi2 > SCREEN


def trend(fitted: Floats, residuals: Floats) -> int:
    """1 if scatter grows with fitted size, -1 if it falls, or else 0: Koenker's test at 1%."""
    x, squares = fitted - fitted.mean(), residuals * residuals
    y = squares - squares.mean()
    if not len(x) * (x @ y) ** 2 > ONE_PERCENT * (x @ x) * (y @ y):
        return 0
    ends = squares.mean() + (x @ y) / (x @ x) * np.array([x.min(), x.max()])
    return int(np.sign(x @ y)) if ends.max() > WORTH_SAYING**2 * ends.min() else 0


def beyond_the_variances(rss: float, df: int, remedy: str) -> list[Diagnostic]:
    """With weights of 1 / variance, the sum of squares should be about its degrees of freedom."""
    if df < 1:
        return []
    # Wilson and Hilferty's 1% point of chi-square / df, which spares loading scipy.
    limit = (1 - 2 / (9 * df) + 2.326 * math.sqrt(2 / (9 * df))) ** 3
    if not rss / df > max(limit, OVERDISPERSED):
        return []
    message = (
        f"The residuals are {math.sqrt(rss / df):.1f} times as large as the variances allow, so "
        "the curve is wrong or some variances are far too small, and those rows steer the fit. "
        f"{remedy}"
    )
    return [grave("beyond_the_variances", message, times=math.sqrt(rss / df))]


def equal_scatter(sizes_of_residuals: Floats, group: Ints) -> tuple[float, int, int]:
    """Levene's F, with its df, for groups that differ in the mean size of their residuals."""
    counts = np.bincount(group)
    means = np.bincount(group, sizes_of_residuals) / counts
    between = counts @ (means - sizes_of_residuals.mean()) ** 2 / (len(counts) - 1)
    df = len(group) - len(counts)
    within = np.square(sizes_of_residuals - means[group]).sum() / max(df, 1)
    return (float(between / within) if within else math.nan), len(counts) - 1, df

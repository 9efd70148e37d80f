"""Data-entry errors among tag returns, judged by the length expected at recapture."""

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.outliers import Outliers, Rows, Trend, find_outliers, in_another_unit, stragglers
from etal.tagging.fabens import Returns

ONE_DAY = 1 / 365
GROSS = 1.25
LENGTH_GAP = 3.0  # times the largest other fish: both lengths of a row may be in millimetres
UNIT_GAP = 2.0  # between the largest fish in centimetres and the smallest in millimetres
RATES = np.geomspace(0.01, 5, 16)  # K times the usual time at liberty


def tag_outliers(returns: Returns) -> Outliers:
    too_large = stragglers(returns.release, LENGTH_GAP) | stragglers(returns.recapture, LENGTH_GAP)
    other_unit = in_another_unit(returns.release, UNIT_GAP) & in_another_unit(
        returns.recapture, UNIT_GAP
    )
    return find_outliers(_Recaptures(returns), too_large | other_unit)


class _Recaptures:
    """Fabens' curve at each of a grid of K, for which L∞ is a weighted mean."""

    parameters, gross = 2, GROSS

    def __init__(self, returns: Returns) -> None:
        self.release, self.observed, years, _ = returns
        self.years = np.where(years > 0, years, ONE_DAY)
        self.predictors: tuple[Floats, ...] = (self.release, years)
        self.rates = RATES / np.exp(np.log(self.years).mean())

    def rough_fits(self, rows: Ints, ones: Ints, others: Ints) -> Floats:
        rates = self.rates[::3, None, None]
        own = -np.expm1(-rates * self.years[ones, None])
        release = self.release[ones, None]
        Linf = release + (self.observed[ones, None] - release) / own
        return self._expected(rows, Linf, rates).reshape(-1, len(rows))

    def fit(self, rows: Ints) -> Trend:
        release, recapture = self.release[rows], self.observed[rows]
        share = -np.expm1(-self.rates[:, None] * self.years[rows])
        Linf = (share * (recapture - release + share * release)).sum(1) / (share * share).sum(1)
        fitted = self._expected(rows, Linf[:, None], self.rates[:, None])
        best = np.square(recapture - fitted).sum(axis=1).argmin()
        return lambda rows: self._expected(rows, Linf[best], self.rates[best])

    def scatter_follows(self, rows: Rows, expected: Floats) -> Floats:
        """Fish differ in how fast they grow, and a measurement errs by a little of their length."""
        return np.abs(expected - self.release[rows]) + expected / 50

    def _expected(self, rows: Rows, Linf: Floats, K: Floats) -> Floats:
        return Linf - (Linf - self.release[rows]) * np.exp(-K * self.years[rows])


def without_outliers(returns: Returns) -> Returns:
    return returns.take(np.setdiff1d(np.arange(len(returns.years)), tag_outliers(returns)[0]))

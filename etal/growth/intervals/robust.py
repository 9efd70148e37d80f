"""The covariance for rows that scatter unevenly, are clustered, or were unequally sampled.

It is the sandwich of numerics/sandwich.py, from each row's residual and derivatives. If the SD
changes with size, a row also informs the fit through its squared residual, so it enters twice.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth.sample import Sample
from etal.growth.solvers.fits import LikelihoodFits
from etal.growth.solvers.least_squares import LeastSquaresFits
from etal.numerics.marquardt import unscaled_covariance
from etal.numerics.sandwich import effective_rows, sandwich


class Robust(NamedTuple):
    covariance: Floats
    df: float
    pulls: Floats | None  # (coordinate, part, row): how far each independent row moves the fit

    def df_of(self, slopes: Floats) -> Floats | float:
        """For quantities (coordinate, quantity). One that rests on a few rows has few df."""
        if self.pulls is None:
            return self.df
        squares = np.square(np.einsum("cq,cpr->qpr", slopes, self.pulls)).sum(axis=1)
        return np.fmin(squares.sum(axis=1) ** 2 / np.square(squares).sum(axis=1), self.df)


def robust_covariance(fits: LikelihoodFits, row: int) -> Robust:
    assert isinstance(fits, LeastSquaresFits)  # options.py refuses it under --random
    sample, options, moving = fits.sample_of(row), fits.options, fits.moving[row]
    jacobian, residuals = _whitened(fits, row, sample)
    weights, units = sample.weights_or_ones(), sample.clusters
    if (parts := len(residuals) // len(weights)) > 1:
        units = np.tile(np.arange(len(weights)) if units is None else units, parts)
    # Classes are sampled on purpose, which steadies the fit. The sandwich ignores that, so it
    # needs no correction upward, unless one is asked for.
    corrected = not options.stratified or options.ci == "robust" or options.clustered
    found, df = sandwich(jacobian, residuals, units, corrected)
    if sample.clusters is None:
        rows = effective_rows(weights) if options.stratified else len(weights)
        df = max(rows - jacobian.shape[1], 1)
    covariance, pulls = np.zeros((len(moving), len(moving))), None
    covariance[np.ix_(moving, moving)] = found
    if sample.clusters is None and not options.stratified:
        pulls = np.zeros((len(moving), parts, len(weights)))
        inverse = unscaled_covariance(jacobian.T[None])[0]
        pulls[moving] = (inverse @ jacobian.T).reshape(-1, parts, len(weights))
    return Robust(covariance, df, pulls)


def _whitened(fits: LeastSquaresFits, row: int, sample: Sample) -> tuple[Floats, Floats]:
    """Derivatives (row, coordinate) and residuals of unit variance, if the model holds."""
    at, point, residuals = fits.at_rows(row, sample)
    moving, weights = fits.moving[row], sample.weights_or_ones()
    scaled = np.sqrt(weights) / (1.0 if at.sd is None else at.sd[0, point])
    of_mean, z = at.slopes[0, moving].T[point] * scaled[:, None], residuals * scaled
    if at.sd is None or at.log_sd_slopes is None:
        return of_mean, z
    root = np.sqrt(weights) if fits.options.weighting == "sampling" else np.ones_like(weights)
    of_sd = at.log_sd_slopes[0, moving].T[point] * root[:, None]
    # A limit on size correlates z with z². The Cholesky factor (a 0; b c) parts them again.
    moments = fits.kept_among(row, sample, at.fitted[0, point], at.sd[0, point])
    a = np.broadcast_to(np.sqrt(moments.variance), z.shape)
    b = moments.covariance / a
    c = np.sqrt(moments.variance_of_square - b * b)
    first = (z - root * moments.mean) / a
    second = (z * z / root - root * moments.mean_square - b * first) / c
    jacobian = np.vstack([of_mean * a[:, None] + of_sd * b[:, None], of_sd * c[:, None]])
    return jacobian, np.append(first, second)

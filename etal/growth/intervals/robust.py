"""The covariance for rows that scatter unevenly, are clustered, or were unequally sampled.

It is the sandwich of numerics/sandwich.py, from each row's residual and derivatives. If the SD
changes with size, a row also informs the fit through its squared residual, so it enters twice.
"""

import math

import numpy as np

from etal.growth.solvers.fits import LikelihoodFits
from etal.growth.solvers.least_squares import LeastSquaresFits
from etal.numerics.sandwich import Sandwich, effective_rows, sandwich


def robust_covariance(fits: LikelihoodFits, row: int) -> Sandwich:
    assert isinstance(fits, LeastSquaresFits)  # options.py refuses it under --random
    sample, options, moving = fits.sample_of(row), fits.options, fits.moving[row]
    at, point, residuals = fits.at_rows(row, sample)
    weights, units = sample.weights_or_ones(), sample.clusters
    scaled = np.sqrt(weights) / (1.0 if at.sd is None else at.sd[0, point])
    jacobian, residuals = at.slopes[0, moving].T[point] * scaled[:, None], residuals * scaled
    if at.log_sd_slopes is not None:
        root = np.sqrt(weights) if options.weighting == "sampling" else np.ones_like(weights)
        of_sd = at.log_sd_slopes[0, moving].T[point] * (root * math.sqrt(2))[:, None]
        excess = (residuals**2 / root - root) / math.sqrt(2)
        jacobian, residuals = np.vstack([jacobian, of_sd]), np.append(residuals, excess)
        units = np.tile(np.arange(len(weights)) if units is None else units, 2)
    # Classes are sampled on purpose, which steadies the fit. The sandwich ignores that, so it
    # needs no correction upward, unless one is asked for.
    corrected = not options.stratified or options.ci == "robust" or options.clustered
    found, df = sandwich(jacobian, residuals, units, corrected)
    if sample.clusters is None:
        rows = effective_rows(weights) if options.stratified else len(weights)
        df = max(rows - jacobian.shape[1], 1)
    covariance = np.zeros((len(moving), len(moving)))
    covariance[np.ix_(moving, moving)] = found
    return Sandwich(covariance, df)

"""Covariances that assume neither even scatter nor independent rows."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.marquardt import RIDGE, unscaled_covariance

MOST_LEVERAGE = 1 - 1e-7  # beyond it, a parameter rests on one cluster alone


class Sandwich(NamedTuple):
    covariance: Floats  # NaN if there is none
    df: float


def sandwich(
    jacobian: Floats, residuals: Floats, clusters: Ints | None = None, corrected: bool = True
) -> Sandwich:
    """From weighted derivatives (row, parameter) and residuals. Without clusters, each row is one.

    The plain sandwich is too small in small samples, since a fit leans toward each cluster. With
    `corrected` it is a jackknife, leaving out one cluster at a time: HC3, or CR3.
    """
    rows, size = jacobian.shape
    inverse = unscaled_covariance(jacobian.T[None])[0]
    nothing = Sandwich(np.full((size, size), np.nan), 0)
    if not np.isfinite(inverse).all():
        return nothing
    # In these coordinates the normal matrix is the identity.
    scale = np.sqrt(np.diag(inverse))
    root = scale[:, None] * np.linalg.cholesky(
        inverse / np.outer(scale, scale) + RIDGE * np.eye(size)
    )
    whitened = jacobian @ root
    if clusters is None:
        leverage = np.einsum("ri,ri->r", whitened, whitened) * corrected
        shifts, df = whitened * (residuals / (1 - leverage))[:, None], rows - size
    else:
        shifts, leverage = _cluster_shifts(whitened, residuals, clusters, corrected)
        df = len(shifts) - 1
    if df < 1 or leverage.max() > MOST_LEVERAGE:
        return nothing
    shrink = 1 - 1 / len(shifts) if corrected else 1.0
    return Sandwich(shrink * root @ (shifts.T @ shifts) @ root.T, df)


def _cluster_shifts(
    whitened: Floats, residuals: Floats, clusters: Ints, corrected: bool
) -> tuple[Floats, Floats]:
    """How far the estimates move without each cluster, and each cluster's greatest leverage."""
    order = np.argsort(clusters, kind="stable")
    whitened, starts = whitened[order], np.unique(clusters[order], return_index=True)[1]
    scores = np.add.reduceat(whitened * residuals[order, None], starts)
    if not corrected:
        return scores, np.zeros(1)
    own = np.stack(
        [np.add.reduceat(whitened * column[:, None], starts) for column in whitened.T], 1
    )
    leverages, directions = np.linalg.eigh(own)
    along = np.einsum("cij,ci->cj", directions, scores) / np.maximum(1 - leverages, RIDGE)
    return np.einsum("cij,cj->ci", directions, along), leverages[:, -1]


def effective_rows(weights: Floats, rows: Floats | float = 1.0) -> float:
    """How many equal rows carry as much information as these weighted ones (Kish 1965).

    Each weight may be the total of several equal `rows`.
    """
    return float(weights.sum() ** 2 / (weights @ (weights / rows)))


def influences(jacobian: Floats) -> Floats:
    """How far each row's residual moves each coefficient: (coefficient, row).

    A fit leans toward each row, which shrinks its residual. These allow for that, as HC2 does.
    """
    inverse = np.linalg.pinv(jacobian)
    leverage = np.einsum("ri,ir->r", jacobian, inverse)
    return inverse / np.sqrt(1 - np.minimum(leverage, MOST_LEVERAGE))

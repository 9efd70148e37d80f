"""Matrix inversion as ETAL I did it."""

import numpy as np

from etal.checks import Floats

# 1980 tested for a pivot of exactly zero, which rounding can hide.
SMALLEST_PIVOT = 1e-13


def invert(matrices: Floats) -> Floats:
    """Gauss-Jordan elimination without row exchanges, which a normal matrix never needs.

    It takes a stack (sample, row, column). A matrix that has no inverse comes back as NaN.
    """
    size = matrices.shape[1]
    augmented = np.concatenate([matrices, np.broadcast_to(np.eye(size), matrices.shape)], axis=2)
    for column in range(size):
        pivot = augmented[:, column, column]
        usable = abs(pivot) > SMALLEST_PIVOT * abs(matrices[:, column, column])
        augmented[:, column] /= np.where(usable, pivot, np.nan)[:, None]
        for row in range(size):
            if row != column:
                augmented[:, row] -= augmented[:, row, column, None] * augmented[:, column]
    return augmented[:, :, size:]

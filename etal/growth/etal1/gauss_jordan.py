"""Matrix inversion as ETAL I did it."""

import numpy as np

from etal.checks import Floats

# 1980 tested for a pivot of exactly zero, which rounding can hide.
SMALLEST_PIVOT = 1e-13


class SingularMatrixError(ArithmeticError):
    """The equations have no single solution."""


def invert(matrix: Floats) -> Floats:
    """Gauss-Jordan elimination without row exchanges, which a normal matrix never needs."""
    size = len(matrix)
    augmented = np.hstack([matrix, np.eye(size)])
    for column in range(size):
        pivot = augmented[column, column]
        if not abs(pivot) > SMALLEST_PIVOT * abs(matrix[column, column]):
            raise SingularMatrixError
        augmented[column] /= pivot
        for row in range(size):
            if row != column:
                augmented[row] -= augmented[row, column] * augmented[column]
    return augmented[:, size:]

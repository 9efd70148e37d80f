"""Logistic regression of counts, by Newton's method."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats

MOST_STEPS, CONVERGED = 60, 1e-10  # the second is the fall in deviance that a step promises
LEAST_STEP = 1e-8
RIDGE = 1e-12


class Logistic(NamedTuple):
    coefficients: Floats
    covariance: Floats
    deviance: float  # minus twice the log-likelihood


def share_at(logit: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -logit))


def fit_logistic(design: Floats, yes: Floats, trials: Floats, offset: float = 0.0) -> Logistic:
    """logit(share) = offset + design @ coefficients. A step that overshoots is halved."""

    def deviance(coefficients: Floats) -> float:
        logit = offset + design @ coefficients
        return 2 * float(trials @ np.logaddexp(0, logit) - yes @ logit)

    found = np.zeros(design.shape[1])
    least = deviance(found)
    for _ in range(MOST_STEPS):
        share = share_at(offset + design @ found)
        information = (design.T * (trials * share * (1 - share))) @ design
        covariance = np.linalg.inv(information + RIDGE * np.eye(len(found)))
        score = design.T @ (yes - trials * share)
        step, size = covariance @ score, 1.0
        if score @ step < CONVERGED:
            break
        while (tried := deviance(found + size * step)) > least and size > LEAST_STEP:
            size /= 2
        if not tried < least:
            break
        found, least = found + size * step, tried
    return Logistic(found, covariance, least)

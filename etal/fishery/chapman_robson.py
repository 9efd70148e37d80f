"""Survival from numbers at age, by the estimators of Chapman and Robson (1960, 1961).

Ages are coded: 0 is the age of full recruitment.

With n fish whose coded ages add up to T, survival and total mortality are

    S = T / (n + T - 1)
    Z = -ln S - (n - 1)(n - 2) / (n (T + 1)(n + T - 1)), where the last term corrects for bias

If the ages stop early, have gaps or end in a plus group, S is instead the value that makes the
catches most likely, when the share at coded age x is in proportion to S^x. Z is then -ln S.
"""

import math
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.numerics.distributions import chi2_tail, f_tail

FEWEST_FOR_A_LIMB = 3  # of n + T, which the variance of S needs


class Survival(NamedTuple):
    """S with its variance, and the catches that it leads one to expect."""

    S: float
    variance: float
    expected: Floats


def whole_limb(coded: Floats, catch: Floats) -> Survival:
    """The unbiased estimate, when no age from recruitment on is missing."""
    n, T = float(catch.sum()), float(coded @ catch)
    S = T / (n + T - 1)
    first = catch[0] or n * (1 - S)  # as Smith and others (2012), from the youngest age's catch
    return Survival(S, S * (S - (T - 1) / (n + T - 2)), first * S**coded)


def bias(coded: Floats, catch: Floats) -> float:
    """By how much -ln S overstates Z (Chapman and Robson 1960; Hoenig and others 1983)."""
    n, T = float(catch.sum()), float(coded @ catch)
    return (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1))


def by_likelihood(coded: Floats, catch: Floats, pooled: bool) -> Survival | None:
    """Maximum likelihood over the ages given, which may stop early or have gaps.

    If `pooled`, the last age stands for itself and all older ones. None if the catch does not fall.
    """
    from scipy.optimize import brentq

    def shares_and_scores(S: float) -> tuple[Floats, Floats]:
        shares, scores = S**coded, coded / S
        if pooled:
            shares[-1] /= 1 - S
            scores[-1] += 1 / (1 - S)
        shares /= shares.sum()
        return shares, scores - shares @ scores

    def score(S: float) -> float:
        return float(catch @ shares_and_scores(S)[1])

    low, high = 1e-9, 1 - 1e-9
    if not score(low) > 0 > score(high):
        return None
    S = brentq(score, low, high, xtol=1e-14)
    shares, scores = shares_and_scores(S)
    return Survival(S, float(1 / (catch.sum() * (shares @ scores**2))), catch.sum() * shares)


def dispersion(catch: Floats, expected: Floats, fitted: int) -> float:
    """How much more the catches scatter than random sampling explains; never below 1.

    Ages with less than one fish expected share a cell, or one old fish would swamp the rest.
    """
    if (sparse := expected < 1).any():
        catch = np.append(catch[~sparse], catch[sparse].sum())
        expected = np.append(expected[~sparse], max(float(expected[sparse].sum()), 1.0))
    df = len(catch) - fitted
    return max(1.0, float(((catch - expected) ** 2 / expected).sum()) / df) if df > 0 else 1.0


def recruitment_check(coded: Floats, catch: Floats) -> tuple[float, float, float, float] | None:
    """Does the youngest age fit the rest? S, Heincke's S, their chi-square, and its p.

    Year classes differ in strength, so p allows for how much the older ages scatter, by an F test.
    """
    n, T = float(catch.sum()), float(coded @ catch)
    if n < 2 or T < 2:
        return None
    S, heincke = T / (n + T - 1), 1 - float(catch[0]) / n
    variance = T * (T - 1) * (n - 1) / (n * math.pow(n + T - 1, 2) * (n + T - 2))
    chi2 = (S - heincke) ** 2 / variance
    older = coded[1:] - 1, catch[1:]
    if older[1].sum() + older[0] @ older[1] > FEWEST_FOR_A_LIMB:
        scatter = dispersion(catch[1:], whole_limb(*older).expected, fitted=1)
        if scatter > 1:
            return S, heincke, chi2, f_tail(chi2 / scatter, 1, len(catch) - 2)
    return S, heincke, chi2, chi2_tail(chi2, 1)

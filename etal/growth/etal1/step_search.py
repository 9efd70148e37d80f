"""The method of ETAL I (Gaschütz, Pauly and David 1980), step for step.

For a trial asymptote Z, ln(Z - z) is linear in age, where z = size^(D/b). A regression gives the
other parameters, and a search by doubling and halving steps looks for the Z that fits best.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth.etal1.gauss_jordan import invert

TWO_PI = 2 * 3.14159  # as the listing has it
PROBE = 1.001
PRECISION = 0.001
RUNAWAY = 1000.0  # times the largest z; in 1980 only rounding error stopped such a search


class Trial(NamedTuple):
    """One trial asymptote and its curve. `rss` and `r2` are on the scale of z."""

    asymptote: float
    t0: float
    K: float
    C: float
    ts: float  # from -0.25 to 0.75, as 1980 printed it
    rss: float
    r2: float


class Search(NamedTuple):
    """The improving trials, of which the last is the answer unless the search ran away."""

    trials: list[Trial]
    ran_away: bool = False


class _Regression:
    """ln(Z - z) on age, and on its sine and cosine in a seasonal fit."""

    def __init__(self, years: Floats, z: Floats, weights: Floats, seasonal: bool) -> None:
        columns = [np.ones_like(years), years]
        if seasonal:
            columns += [np.sin(TWO_PI * years), np.cos(TWO_PI * years)]
        self.z, self.weights, self.columns = z, weights, np.array(columns)
        weighted = self.columns * weights
        self.projection = invert(weighted @ self.columns.T) @ weighted

    def at(self, trial_asymptote: float) -> tuple[Floats, float]:
        """The coefficients, and their score: the sum of squares on the scale of z."""
        shortfall = trial_asymptote - self.z
        coefficients = self.projection @ np.log(shortfall)
        residuals = shortfall - np.exp(coefficients @ self.columns)
        return coefficients, float(self.weights @ (residuals * residuals))


def step_search(
    years: Floats,
    sizes: Floats,
    weights: Floats,
    *,
    D: float = 1.0,
    b: float = 1.0,
    seasonal: bool = False,
    forced: float | None = None,
) -> Search:
    """Fit the curve. A `forced` asymptote must exceed `smallest_forcing_value`."""
    power = D / b
    z = sizes**power
    largest = float(z.max())
    total = float(weights @ (z - weights @ z / weights.sum()) ** 2)
    regression = _Regression(years, z, weights, seasonal)

    def describe(trial_asymptote: float, coefficients: Floats, score: float) -> Trial:
        intercept, slope = coefficients[:2]
        C, ts = _oscillation(*coefficients[1:]) if seasonal else (0.0, 0.0)
        return Trial(
            asymptote=forced or float(np.power(trial_asymptote, 1 / power)),
            t0=float((math.log(trial_asymptote) - intercept) / slope),
            K=float(-slope / D),
            C=C,
            ts=ts,
            rss=score,
            r2=1 - score / total,
        )

    if forced is not None:
        return Search([describe(forced**power, *regression.at(forced**power))])

    trials: list[Trial] = []
    best = total
    for trial_asymptote, coefficients, score in _steps(regression, largest):
        if trial_asymptote > RUNAWAY * largest:
            return Search(trials, ran_away=True)
        if score <= best:
            best = score
            if len(trials) > 1 and _tied(*trials[-2:]):
                trials.pop()
            trials.append(describe(trial_asymptote, coefficients, score))
    return Search(trials)


def _tied(one: Trial, other: Trial) -> bool:
    """Whether two scores agree to six digits, so that the TRS-80 could not have ranked them.

    Such a trial is left out of the list once a better one follows. The answer never changes.
    """
    return f"{one.rss:.5e}" == f"{other.rss:.5e}"


def _steps(regression: _Regression, largest: float) -> Iterator[tuple[float, Floats, float]]:
    """Every trial in turn. The step doubles until the score first rises, and halves ever after."""
    trial_asymptote = 1.5 * largest
    step, factor = trial_asymptote - largest, 2.0
    while step > PRECISION * trial_asymptote:
        coefficients, score = regression.at(trial_asymptote)
        yield trial_asymptote, coefficients, score
        _, score_above = regression.at(PROBE * trial_asymptote)
        if not score_above < score:
            factor = 0.5
        step *= factor
        trial_asymptote += step * ((score_above < score) - (score_above > score))


def _oscillation(slope: np.float64, sine: np.float64, cosine: np.float64) -> tuple[float, float]:
    """C and ts from the coefficients (the paper's equations 22b to 22e)."""
    ts = float(np.arctan(-cosine / sine)) / TWO_PI
    C = float(sine * TWO_PI / (slope * math.cos(TWO_PI * ts)))
    return (C, ts) if C >= 0 else (-C, ts + 0.5)


def smallest_forcing_value(largest_size: float, D: float, b: float) -> float:
    """The bound that a forced asymptote must exceed: 0.1% above the largest z."""
    return largest_size * math.exp(min(math.log(PROBE) * b / D, 500))


def sizes_at(years: Floats, trial: Trial, D: float, b: float) -> Floats:
    """The curve of a trial. Below t0 it is zero, unless it is the plain curve, which goes on."""
    season = trial.C / TWO_PI * np.sin(TWO_PI * (years - trial.ts))
    with np.errstate(over="ignore"):
        grown = -np.expm1(-trial.K * D * (years - trial.t0 + season))
    return trial.asymptote * (grown if b == D else np.maximum(grown, 0) ** (b / D))

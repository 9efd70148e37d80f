"""The method of ETAL I (Gaschütz, Pauly and David 1980), step for step.

The curve at age t, with b = 1 for lengths, and C = 0 without seasons, is

    size = asymptote × (1 - exp(-K D (t - t0 + C / 2π × sin 2π(t - ts))))^(b/D)

With z = size^(D/b) and a trial asymptote Z on the same scale, ln(Z - z) is linear in t, sin 2πt and
cos 2πt. A regression gives the other parameters, and a search by doubling and halving steps looks
for the Z that fits best.

Many samples (groups, or resamples) are searched side by side, each by its own steps. So a quantity
of the paper is here an array with one value for each sample.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Mask
from etal.growth.etal1.gauss_jordan import invert

TWO_PI = 2 * 3.14159  # as the listing has it
PROBE = 1.001
PRECISION = 0.001
RUNAWAY = 1000.0  # times the largest z; in 1980 only rounding error stopped such a search


class Samples(NamedTuple):
    """Observations (sample, row). Rows of no weight may fill up a short sample."""

    years: Floats
    sizes: Floats
    weights: Floats


class Trial(NamedTuple):
    """A trial asymptote and its curve. `rss` and `r2` are on the scale of z."""

    asymptote: Any
    t0: Any
    K: Any
    C: Any
    ts: Any  # from -0.25 to 0.75, as 1980 printed it
    rss: Any
    r2: Any


class Search(NamedTuple):
    """A sample's answer is its last improving trial, unless the search ran away."""

    trials: Floats  # (sample, step, field of Trial)
    improving: Mask  # (sample, step)
    ran_away: Mask
    unsolvable: Mask


class _Regression:
    """ln(Z - z) on age, and on its sine and cosine in a seasonal fit."""

    def __init__(self, years: Floats, z: Floats, weights: Floats, seasonal: bool) -> None:
        terms = [np.ones_like(years), years]
        if seasonal:
            terms += [np.sin(TWO_PI * years), np.cos(TWO_PI * years)]
        columns = np.stack(terms, axis=1)
        weighted = columns * weights[:, None]
        self.z, self.projection = z, invert(weighted @ columns.swapaxes(1, 2)) @ weighted

        # Rows of one age have one fitted value, so the score needs only their mean and spread.
        new_age = np.diff(years, prepend=-np.inf).any(axis=0)
        first = np.flatnonzero(new_age)
        self.columns, self.weights = columns[:, :, first], np.add.reduceat(weights, first, axis=1)
        self.mean_z = np.nan_to_num(np.add.reduceat(weights * z, first, axis=1) / self.weights)
        self.within = (weights * (z - self.mean_z[:, np.cumsum(new_age) - 1]) ** 2).sum(axis=1)

    def at(self, trial_asymptote: Floats) -> tuple[Floats, Floats]:
        """The coefficients, and their score: the sum of squares on the scale of z."""
        Z = trial_asymptote[:, None]
        coefficients = np.einsum("scr,sr->sc", self.projection, np.log(Z - self.z))
        fitted = Z - np.exp(np.einsum("sc,sca->sa", coefficients, self.columns))
        return coefficients, self.within + (self.weights * (self.mean_z - fitted) ** 2).sum(axis=1)


def step_search(
    samples: Samples, D: float, b: float, seasonal: bool, forced: float | None
) -> Search:
    """Fit the curve. A `forced` asymptote must exceed `smallest_forcing_value`."""
    years, sizes, weights = samples
    power = D / b
    z = sizes**power
    mean = np.average(z, axis=1, weights=weights, keepdims=True)
    largest, total = z.max(axis=1), (weights * (z - mean) ** 2).sum(axis=1)
    regression = _Regression(years, z, weights, seasonal)

    if forced is None:
        Z, coefficients, scores, taken = map(np.array, zip(*_steps(regression, largest)))
        ran_away = taken & (RUNAWAY * largest < Z)
        best_before = np.fmin.accumulate(np.vstack([total, scores[:-1]]))
        improving = taken & ~ran_away & (scores <= best_before)
    else:
        Z = np.full((1, len(z)), np.power(forced, power))
        coefficients, scores = (part[None] for part in regression.at(Z[0]))
        improving, ran_away = np.ones(Z.shape, bool), np.zeros(Z.shape, bool)

    intercept, slope, *waves = np.moveaxis(coefficients, -1, 0)
    C, ts = _oscillation(slope, *waves) if seasonal else (0.0, 0.0)
    trials = Trial(
        asymptote=forced or Z ** (1 / power),
        t0=(np.log(Z) - intercept) / slope,
        K=-slope / D,
        C=C,
        ts=ts,
        rss=scores,
        r2=1 - scores / total,
    )
    unsolvable = np.isnan(regression.projection[:, 0, 0])
    return Search(
        np.array(np.broadcast_arrays(*trials)).T, improving.T, ran_away.any(axis=0), unsolvable
    )


def _steps(
    regression: _Regression, largest: Floats
) -> Iterator[tuple[Floats, Floats, Floats, Mask]]:
    """Every trial in turn. The step doubles until the score first rises, and halves ever after."""
    trial_asymptote = 1.5 * largest
    step, factor = trial_asymptote - largest, np.full_like(largest, 2.0)
    searching = np.ones(len(largest), bool)
    while searching.any():
        coefficients, score = regression.at(trial_asymptote)
        yield trial_asymptote, coefficients, score, searching
        searching = searching & (trial_asymptote <= RUNAWAY * largest)
        _, score_above = regression.at(PROBE * trial_asymptote)
        go_up, go_down = score_above < score, score_above > score
        factor[~go_up] = 0.5
        step = step * factor
        trial_asymptote = trial_asymptote + step * go_up - step * go_down
        searching = searching & (step > PRECISION * trial_asymptote)


def _oscillation(slope: Floats, sine: Floats, cosine: Floats) -> tuple[Floats, Floats]:
    """C and ts from the coefficients (the paper's equations 22b to 22e)."""
    ts = np.arctan(-cosine / sine) / TWO_PI
    C = sine * TWO_PI / (slope * np.cos(TWO_PI * ts))
    return np.abs(C), ts + 0.5 * (C < 0)


def smallest_forcing_value(largest_size: Any, D: float, b: float) -> Any:
    """The bound that a forced asymptote must exceed: 0.1% above the largest z."""
    return largest_size * math.exp(min(math.log(PROBE) * b / D, 500))


def sizes_at(years: Floats, trial: Trial, D: float, b: float) -> Floats:
    """The curve of a trial. Below t0 it is zero, unless it is the plain curve, which goes on."""
    season = trial.C / TWO_PI * np.sin(TWO_PI * (years - trial.ts))
    with np.errstate(over="ignore"):
        grown = -np.expm1(-trial.K * D * (years - trial.t0 + season))
    return trial.asymptote * (grown if b == D else np.maximum(grown, 0) ** (b / D))

"""L∞ and Z/K from one pooled sample of lengths (Powell 1979; Wetherall 1986).

In a steady stock, the mean length m of the fish that are at least L′ long obeys Beverton and Holt's
Z/K = (L∞ - m) / (m - L′). So m - L′ = a + b L′ is a line, with L∞ = -a/b and Z/K = -(1 + b)/b.
L′ is the lower edge of each class that is fully caught. The points share their fish, so the
intervals come from resampling the fish, and not from the regression.
"""

from typing import Any

import numpy as np

from etal.checks import Floats, Mask
from etal.diagnostics import Diagnostic, grave
from etal.length_frequency.catch_curve import FEWEST_CLASSES, SPARSE, LengthCatchOptions
from etal.length_frequency.checks import MANY_BEYOND, about_the_table, share_beyond
from etal.length_frequency.frequencies import Frequencies, as_fish
from etal.numerics.regression import fit_line
from etal.numerics.resampling import percentiles
from etal.numerics.ties import exceeds, first_largest
from etal.result_tables import table
from etal.results import Estimate, PlainCurve, Result, estimate, failure

RESAMPLES, SEED = 2000, 1986
MOST_FISH = 1e9  # to draw in a resample
FEWEST_ABOVE = 10  # fish above the last L′ that is used by default
STRAIGHT = 0.8  # R²
FAR_BEYOND = 1.5  # times the largest fish


def powell_wetherall(data: Frequencies, options: LengthCatchOptions) -> Result:
    if not data.counts.any():
        return failure(0, "There are no fish. Check the counts.")
    fish, cutoffs = as_fish(data).counts.sum(axis=0), data.edges[:-1]
    used, gains = _chosen(data, fish, options), _gains(data, fish)
    faults = tuple(about_the_table(data))
    if used.sum() < FEWEST_CLASSES:
        message = (
            f"The line needs {FEWEST_CLASSES} classes that are fully caught and have fish above "
            f"them, and there are {used.sum()}. Choose --lengths, or use narrower classes."
        )
        return failure(data.n, message, diagnostics=faults)
    line, (first, last) = (
        fit_line(cutoffs[used], gains[used]),
        data.midlengths[used][[0, -1]].tolist(),
    )
    rows = np.isfinite(gains)
    classes = {"length": data.midlengths, "count": data.counts.sum(axis=0), "cutoff": cutoffs}
    classes |= {"mean_above_cutoff": gains, "used": np.where(used, "yes", "no")}
    shown: dict[str, Any] = {
        "statistics": {"first_length": first, "last_length": last, "classes": int(used.sum())}
        | {"intercept": line.intercept, "slope": line.slope, "r2": line.r2},
        "tables": {"classes": table({name: own[rows] for name, own in classes.items()})},
    }
    if not -1 < line.slope < 0:
        message = (
            f"From {first:g} to {last:g} the lengths do not thin out as in a steady stock, so "
            "there is no L∞. Pool samples from the whole year, or choose other --lengths."
        )
        return failure(data.n, message, diagnostics=faults, **shown)
    values = _parameters(np.array(line.intercept), np.array(line.slope))
    estimates = {}
    for name, resampled in _resampled(data, fish, used).items():
        ends, known = percentiles(resampled, options.level), np.isfinite(resampled)
        estimates[name] = estimate(
            float(values[name]), resampled.std(ddof=1) if known.all() else None, ends
        )
    return Result(
        n=data.n,
        estimates=estimates,
        diagnostics=(*faults, *_doubts(data, estimates["Linf"], line.r2)),
        curve=PlainCurve(line.at),
        **shown,
    )


def _chosen(data: Frequencies, fish: Floats, options: LengthCatchOptions) -> Mask:
    """By default, from the class after the fullest until the fish above are few."""
    lengths, nudge, above = data.midlengths, data.width / 1000, np.cumsum(fish[::-1])[::-1]
    used = above > 0
    if options.first_length is None:
        used &= lengths > lengths[first_largest(fish * (lengths < data.largest))]
    else:
        used &= lengths >= options.first_length - nudge
    if options.last_length is None:
        return (
            used
            & ~exceeds(max(FEWEST_ABOVE, SPARSE * fish.max()), above)
            & (lengths < data.largest)
        )
    return used & (lengths <= options.last_length + nudge)


def _gains(data: Frequencies, fish: Floats) -> Floats:
    """m - L′ for each class, along the last axis; NaN where no fish are so long."""
    total, number = (
        np.cumsum(own[..., ::-1], -1)[..., ::-1] for own in (fish * data.midlengths, fish)
    )
    return total / np.where(number > 0, number, np.nan) - data.edges[:-1]


def _parameters(intercept: Floats, slope: Floats) -> dict[str, Floats]:
    """A line that does not fall stands for an infinite L∞."""
    with np.errstate(divide="ignore"):
        fall = np.maximum(-slope, 0)
        return {"Linf": np.abs(intercept) / fall, "Z_over_K": np.maximum(1 + slope, 0) / fall}


def _resampled(data: Frequencies, fish: Floats, used: Mask) -> dict[str, Floats]:
    drawn = np.random.default_rng(SEED).multinomial(
        round(min(fish.sum(), MOST_FISH)), fish / fish.sum(), RESAMPLES
    )
    y = _gains(data, drawn.astype(float))[:, used]
    x = np.where(np.isnan(y), np.nan, data.edges[:-1][used])  # a resample may lack the largest fish
    y, x = (own[np.isfinite(y).sum(axis=1) > 1] for own in (y, x))
    dx = x - np.nanmean(x, axis=1, keepdims=True)
    slope = np.nansum(dx * y, axis=1) / np.nansum(dx * dx, axis=1)
    return _parameters(np.nanmean(y, axis=1) - slope * np.nanmean(x, axis=1), slope)


def _doubts(data: Frequencies, Linf: Estimate, r2: float) -> list[Diagnostic]:
    if r2 < STRAIGHT or share_beyond(data, Linf.value) > MANY_BEYOND:
        message = (
            f"The points are not on one line that reaches the largest fish (R² {r2:.2f}), so the "
            "sample is not from a steady stock, or the gear misses some sizes. Look at the figure "
            "(--plot), and choose --lengths where they are straight."
        )
        return [grave("not_straight", message, r2=r2)]
    if (times := Linf.value / data.largest) > FAR_BEYOND or not (Linf.ci and Linf.ci[1]):
        message = (
            f"L∞ is {times:.2g} times the largest fish, and poorly determined, so it is an "
            "extrapolation, and Z/K with it. Add larger fish."
        )
        return [grave("extrapolated_asymptote", message, times=times, largest=data.largest)]
    return []

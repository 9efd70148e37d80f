"""Whether the curve passes through the mean sizes at age.

A scatter that grows with size lets many young fish outvote a few old ones, so that the best curve
may miss every old fish. The ages are put in classes, and each class is tested by its own scatter.
"""

import numpy as np

from etal.checks import Floats
from etal.diagnostics import grave
from etal.growth.checks.evidence import Evidence, Findings
from etal.growth.solvers.least_squares import LeastSquaresFits

CLASSES = 8  # of equal width in age; each is also tried together with all the older ones
FEWEST_FISH, FEWEST_IN_A_CLASS = 20, 5
FAR = 0.08  # of the largest mean size; real fish follow no curve exactly
SURE = 0.9995  # the level of each class's interval


def misses_the_fish(at: Evidence) -> Findings:
    fits, options = at.fits, at.options
    if not isinstance(fits, LeastSquaresFits) or options.weighted or fits.n.max() < FEWEST_FISH:
        return
    points, to_sizes = fits.batch.points, fits.model.to_sizes
    gaps, fish = points.means - fits.expected, fits.batch.rows_at_age
    far = np.abs(to_sizes(points.means) - to_sizes(fits.expected)) > FAR
    if not len(rows := np.array(fits.rows_where(far.any(axis=1) & (fits.n >= FEWEST_FISH)), int)):
        return
    from etal.numerics.distributions import t_quantile

    classes = np.minimum((points.positions[rows] * CLASSES).astype(int), CLASSES - 1)
    cells = (classes + CLASSES * np.arange(len(rows))[:, None]).ravel()

    def summed(values: Floats) -> Floats:
        """(group, class), then (group, class and older)"""
        own = np.bincount(cells, values[rows].ravel(), CLASSES * len(rows)).reshape(-1, CLASSES)
        return np.hstack([own, np.cumsum(own[:, ::-1], axis=1)[:, ::-1]])

    n = summed(fish)
    gap, expected = (summed(fish * own) / n for own in (gaps, fits.expected))
    squares = summed(fits.batch.within_at_age * fits.n[:, None] + fish * gaps**2) - n * gap**2
    sure = np.abs(gap) > t_quantile(SURE, n - 1) * np.sqrt(squares / (n - 1) / n)
    miss = np.abs(to_sizes(expected + gap) - to_sizes(expected))
    miss = np.where(sure & (n >= FEWEST_IN_A_CLASS), miss, 0.0)
    for place in np.flatnonzero(miss.max(axis=1) > FAR):
        row, worst = int(rows[place]), int(np.argmax((miss[place] > FAR) * n[place]))
        inside = classes[place] == worst if worst < CLASSES else classes[place] >= worst - CLASSES
        ages = points.years[row, inside & (fish[row] > 0)] * options.per_year
        curve, mean = fits.frame.scale[row] * to_sizes(
            expected[place, worst] + np.array([0, gap[place, worst]])
        )
        span = f"{ages.min():.3g}" + f" to {ages.max():.3g}" * bool(np.ptp(ages))
        even = options.errors == "normal" or options.auto_errors
        remedy = (
            "Look at --plot, and try --model all."
            if even
            else "This kind of scatter lets the other fish outvote them. Use --errors auto."
        )
        message = (
            f"The curve misses the fish aged {span}: those {n[place, worst]:,.0f} average "
            f"{mean:.4g}, and it gives {curve:.4g}. Its parameters may not describe them. {remedy}"
        )
        flags = () if even else ("--errors", "auto")
        yield row, grave("curve_misses_fish", message, *flags, observed=mean, fitted=curve)

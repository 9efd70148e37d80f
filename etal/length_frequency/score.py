"""ELEFAN's score of one growth curve, by following each cohort through the samples.

A cohort starts from length zero each year, and grows as L = L∞ (1 - exp(-K (τ(t) - τ(start)))),
with τ(t) = t + C sin(2π (t - ts)) / 2π. ESP adds up the restructured scores of the classes that the
cohorts pass through. With ASP the most that it could be, Rn = 10^(ESP/ASP) / 10 (Pauly and David
1981; Brey, Soriano and Pauly 1988).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth.curve import season
from etal.growth.derived import phi_prime
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.restructure import Restructured

FULL_GROWN = 0.95  # of L∞; by default a cohort is followed to the end of the year it gets there


class Cohorts(NamedTuple):
    """One cohort starts from length zero each year, at the time of year `t_anchor`."""

    Linf: float
    K: float
    t_anchor: float
    C: float = 0.0
    ts: float = 0.0

    def length(self, start: Floats | float, time: Floats) -> Floats:
        grown = growing_time(time, self.C, self.ts) - growing_time(start, self.C, self.ts)
        return self.Linf * -np.expm1(-self.K * grown)

    def at_age(self, ages: Floats) -> Floats:
        return self.length(self.t_anchor, self.t_anchor + ages)

    def through(self, first: float, last: float, oldest: float) -> tuple[Floats, Floats]:
        """Times from about `first` to `last`, and each cohort's lengths then, for a figure."""
        along = np.linspace(first - 0.15, last + 0.15, 600)
        years = np.arange(math.floor(along[0] - oldest) - 1, math.ceil(along[-1]))
        starts = years[:, None] + self.t_anchor
        alive = (along > starts) & (along - starts <= oldest)
        return along, np.where(alive, self.length(starts, np.maximum(along, starts)), np.nan)

    @property
    def phi_prime(self) -> float:
        return float(phi_prime(self.Linf, self.K))


def growing_time(time: Any, C: Any, ts: Any) -> Floats:
    """Seasonally adjusted time, which runs fast around ts, and slow half a year later."""
    return time + season(time, C, ts)


def oldest_age(K: Any, max_age: float | None) -> Any:
    return (
        np.ceil(-math.log(1 - FULL_GROWN) / K)
        if max_age is None
        else np.full_like(K, max_age, float)
    )


def explained(
    cohorts: Cohorts, data: Frequencies, restructured: Restructured, max_age: float | None
) -> float:
    """ESP, the explained sum of peaks. A trough counts at every hit, and a peak only once."""
    oldest, times = oldest_age(cohorts.K, max_age), data.times[:, None]
    starts = np.floor(times) + cohorts.t_anchor % 1 - np.arange(math.ceil(oldest) + 1)
    lengths = cohorts.length(starts, times)
    hit = np.searchsorted(data.edges, lengths, side="right") - 1
    alive = (times > starts) & (times - starts <= oldest) & (lengths >= 0)
    counted = alive & (hit >= 0) & (hit < len(data.edges) - 1)
    cells = np.nonzero(counted)[0], hit[counted]
    scores, peak = restructured.scores[cells], restructured.peak_of[cells]

    tops = restructured.peaks.top
    hits = np.bincount(peak[peak >= 0], minlength=len(tops))
    own = np.bincount(peak[peak >= 0], scores[peak >= 0], minlength=len(tops))
    return float(scores[peak < 0].sum() + np.where(hits > 1, tops, own).sum())


def Rn(ESP: Any, ASP: float) -> Any:
    """1 for a curve through the top of every peak, and 0.1 for one that explains nothing."""
    return 10 ** (ESP / ASP) / 10

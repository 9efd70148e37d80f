"""Fabens' (1965) least squares on the growth of tagged fish.

A von Bertalanffy fish that is released at length L, and is free for t years, grows by
(L∞ - L) (1 - exp(-K t)). For a given K that is linear in L∞, so only K needs a search.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.distributions import t_quantile, wald
from etal.numerics.marquardt import unscaled_covariance
from etal.numerics.roots import profile_distance
from etal.numerics.scan import scan_minimum
from etal.results import Estimate, estimate

EXACT = 1e-16  # of the lengths' sum of squares; the scan for K leaves a little less than this
MOST_CELLS = 200_000  # rates by returns, that are worked on at once
REACH = np.log(1e6)  # an end this many e-folds from its estimate is unbounded


class Returns(NamedTuple):
    """Lengths at release and recapture, and years at liberty (zero only by Francis' method)."""

    release: Floats
    recapture: Floats
    years: Floats
    season: Floats | None = None  # the time of year at release, from 1 January

    @property
    def growth(self) -> Floats:
        return self.recapture - self.release

    @property
    def columns(self) -> dict[str, Floats]:
        return {"release": self.release, "years": self.years, "recapture": self.recapture}

    def take(self, rows: Ints) -> "Returns":
        return Returns(
            self.release[rows],
            self.recapture[rows],
            self.years[rows],
            None if self.season is None else self.season[rows],
        )


class TagFit(NamedTuple):
    """One method's answer. `Linf` is None when the growth rate does not fall with length."""

    K: Estimate | None
    Linf: Estimate | None
    rss: float


def fabens(returns: Returns, level: float, profile: bool) -> TagFit:
    """growth = (L∞ - release) (1 - exp(-K years)). For a given K it is linear in L∞."""
    rates, (K, rss) = rates_for(returns), best_rate([returns])
    if not rates[1] < K < rates[-2]:
        return TagFit(None, None, rss)

    share = -np.expm1(-K * returns.years)
    Linf = best_asymptote(returns, K)
    jacobian = np.array([[share, (Linf - returns.release) * returns.years * (1 - share)]])
    df = len(share) - 2
    se_Linf, se_K = np.sqrt(np.diag(unscaled_covariance(jacobian)[0]) * rss / df)
    multiple = t_quantile(level, df)
    if not profile or is_exact(returns, rss):
        return TagFit(wald(K, se_K, multiple), wald(Linf, se_Linf, multiple), rss)

    # Rows are the lower and upper ends for K, then for L∞.
    value, side = np.repeat([K, Linf], 2), np.tile([-1.0, 1.0], 2)

    def rise(distance: Floats, ends: Ints) -> Floats:
        held = value[ends] * np.exp(side[ends] * distance)
        sums = [
            _rss(returns, np.array([v]))[0] if end < 2 else rss_at_asymptote(returns, v)
            for end, v in zip(ends, held)
        ]
        return np.sqrt(np.maximum(np.array(sums) - rss, 0) / (rss / df)) / multiple

    ends = value * np.exp(side * profile_distance(rise, np.full(4, 0.05), np.full(4, REACH)))
    ends[ends == 0] = np.nan
    return TagFit(estimate(K, se_K, ends[:2]), estimate(Linf, se_Linf, ends[2:]), rss)


def rates_for(returns: Returns) -> Floats:
    """From no slowing over the longest time at liberty to full size within the shortest."""
    return np.geomspace(1e-7 / returns.years.max(), 20 / returns.years.min(), 80)


def best_rate(groups: list[Returns]) -> tuple[float, float]:
    """The best K for groups that each have their own L∞, and the sum of squares."""
    each = np.array([rates_for(own) for own in groups])
    rates = np.geomspace(each.min(), each.max(), each.shape[1])
    return scan_minimum(lambda Ks: np.sum([_rss(own, Ks) for own in groups], axis=0), rates)


def best_asymptote(returns: Returns, K: float) -> float:
    return float(_asymptotes(returns, -np.expm1(-K * returns.years)))


def _asymptotes(returns: Returns, share: Floats) -> Floats:
    return (share * (returns.growth + share * returns.release)).sum(-1) / (share * share).sum(-1)


def is_exact(returns: Returns, rss: float) -> bool:
    return bool(rss <= EXACT * (returns.recapture @ returns.recapture))


def _rss(returns: Returns, rates: Floats, asymptote: float | None = None) -> Floats:
    sums = []
    for some in np.array_split(
        rates, min(len(rates), 1 + len(rates) * len(returns.years) // MOST_CELLS)
    ):
        share = -np.expm1(-some[:, None] * returns.years)
        Linf = _asymptotes(returns, share)[:, None] if asymptote is None else asymptote
        sums.append(np.square(returns.growth - (Linf - returns.release) * share).sum(axis=1))
    return np.concatenate(sums)


def rss_at_asymptote(returns: Returns, asymptote: float) -> float:
    rates = rates_for(returns)
    wider = np.geomspace(rates[0] / 1e4, rates[-1], len(rates))
    return scan_minimum(lambda Ks: _rss(returns, Ks, asymptote), wider)[1]

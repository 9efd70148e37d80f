"""The maturity ogive, by binomial maximum likelihood. With x the length or the age,

    logit P(mature) = a + b x,    so that a share p is mature at x = (logit p - a) / b

The interval of such an x is by profile: the predictor is written logit p + b (x - x_p), and each
x_p is kept whose best deviance is within χ² of the least.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import listing
from etal.groups import group_name
from etal.numerics.distributions import chi2_tail, chi2_test, normal_quantile
from etal.numerics.logistic import Logistic, fit_logistic, share_at
from etal.numerics.regression import standardised
from etal.numerics.roots import profile_distance
from etal.numerics.scan import scan_minimum
from etal.results import Analysis, Bands, Estimate, Result, Test, estimate, failure, warned

LOGITS = {"50": 0.0, "95": math.log(19)}
RISES_BELOW, FALLS_BELOW = 0.05, 0.01  # p
FALLS_BY = 0.1  # of the fish, from the peak to the largest
FARTHEST = 20.0  # ranges of the data; an end beyond is unbounded
GRID, MOST_TESTED = 9, 100  # the second is of groups


class Counts(NamedTuple):
    """At each length or age."""

    x: Floats
    mature: Floats
    fish: Floats

    @classmethod
    def of(cls, x: Floats, shares: Floats, fish: Floats) -> "Counts":
        distinct, index = np.unique(x[fish > 0], return_inverse=True)
        sums = (np.bincount(index, own[fish > 0]).astype(float) for own in (shares * fish, fish))
        return cls(distinct, *sums)

    def fitted(self, *columns: Floats | float, offset: float = 0.0) -> Logistic:
        design = np.column_stack([np.broadcast_to(own, self.x.shape) for own in columns])
        return fit_logistic(design, self.mature, self.fish, offset)

    def deviance_through(self, at: float, logit: float = 0.0) -> float:
        """Of the best ogive that has this logit at that length or age."""
        return self.fitted(self.x - at, offset=logit).deviance


class Ogive(NamedTuple):
    fit: Logistic  # of 1 and x - centre
    centre: float
    level: float

    def __call__(self, x: Floats) -> Floats:
        return share_at(self.logit_at(x)[0])

    def bands(self, x: Floats) -> Bands:
        (logit, se), multiple = self.logit_at(x), normal_quantile(self.level)
        return Bands(share_at(logit - multiple * se), share_at(logit + multiple * se))

    def logit_at(self, x: Floats) -> tuple[Floats, Floats]:
        terms = np.array([np.ones_like(x), x - self.centre])
        variance = np.einsum("i...,ij,j...->...", terms, self.fit.covariance, terms)
        return self.fit.coefficients @ terms, np.sqrt(variance)


def ogive(counts: Counts, n: int, letter: str, level: float) -> Result:
    """`letter` is L for lengths, and A for ages."""
    mature, immature = counts.x[counts.mature > 0], counts.x[counts.mature < counts.fish]
    if not (len(mature) and len(immature)):
        kind = "mature" if len(mature) else "immature"
        return failure(
            n, f"Every fish is {kind}, so there is no ogive. Check --mature, or add fish."
        )
    if len(counts.x) > 1 and immature.max() <= mature.min():
        return _separated(float(immature.max()), float(mature.min()), n, letter)
    centre = float(np.average(counts.x, weights=counts.fish))
    fit = counts.fitted(1.0, counts.x - centre)
    (at_centre, b), p = (
        fit.coefficients,
        chi2_tail(max(counts.fitted(1.0).deviance - fit.deviance, 0), 1),
    )
    falls = _falls_again(counts, fit)
    if b <= 0 or p >= RISES_BELOW:
        message = (
            f"The share that is mature does not clearly rise (p = {p:.2g} for a slope of {b:.2g}), "
            f"so there is no {letter}50. "
            + (falls[0].message if falls else "Check --mature, and add smaller and larger fish.")
        )
        return failure(n, message)
    curve = Ogive(fit, centre, level)
    estimates = {letter + name: _reached(counts, curve, logit) for name, logit in LOGITS.items()}
    return Result(
        n=n,
        estimates=estimates,
        statistics={
            "a": float(at_centre - b * centre),
            "b": float(b),
            "b_se": math.sqrt(fit.covariance[1, 1]),
        },
        diagnostics=(*falls, *_outside(counts, estimates)),
        curve=curve,
    )


def _separated(low: float, high: float, n: int, letter: str) -> Result:
    where = f"lies between {low:g} and {high:g}" if low < high else f"is near {low:g}"
    message = (
        "Mature and immature fish "
        f"{'do not overlap' if low < high else 'overlap at one value only'}, "
        f"so the ogive is a step. {letter}50 {where}, and has no standard error; what stands for "
        "its "
        "interval is only that gap. Add fish from around it."
    )
    return Result(
        n=n,
        estimates={f"{letter}50": Estimate((low + high) / 2, None, (low, high))},
        statistics={"gap_from": low, "gap_to": high},
        diagnostics=(grave("no_overlap", message, low=low, high=high),),
    )


def _reached(counts: Counts, curve: Ogive, logit: float) -> Estimate:
    (at_centre, b), multiple = curve.fit.coefficients, normal_quantile(curve.level)
    value, sides = curve.centre + (logit - at_centre) / b, np.array([-1.0, 1.0])
    se = float(curve.logit_at(np.array([value]))[1][0] / b)

    def rise(distance: Floats, ends: Ints) -> Floats:
        held = [counts.deviance_through(at, logit) for at in value + sides[ends] * distance]
        return np.sqrt(np.maximum(np.array(held) - curve.fit.deviance, 0)) / multiple

    reach = np.full(2, FARTHEST * np.ptp(counts.x))
    return estimate(
        value, se, value + sides * profile_distance(rise, np.full(2, multiple * se), reach)
    )


def _falls_again(counts: Counts, straight: Logistic) -> list[Diagnostic]:
    """As it does when resting adults are scored as immature."""
    if len(counts.x) < 4:
        return []
    x = standardised(counts.x)
    bent = counts.fitted(1.0, x, x * x)
    shares = share_at(np.polyval(bent.coefficients[::-1], x))
    if (
        shares.max() - shares[-1] < FALLS_BY
        or chi2_tail(max(straight.deviance - bent.deviance, 0), 1) >= FALLS_BELOW
    ):
        return []
    message = (
        f"The share that is mature falls again above about {counts.x[shares.argmax()]:g}. Resting "
        "adults may have been scored as immature: check their stages, or keep only the spawning "
        "season with --where."
    )
    return [grave("maturity_falls", message, above=counts.x[shares.argmax()])]


def _outside(counts: Counts, estimates: Mapping[str, Estimate]) -> list[Diagnostic]:
    low, high = counts.x[[0, -1]]
    for name, own in estimates.items():
        if not low <= own.value <= high:
            message = (
                f"{name} lies outside the data ({low:g} to {high:g}), so it is an extrapolation."
            )
            return [
                replace(
                    caution("ogive_outside_data", message, estimate=name), grave=name.endswith("50")
                )
            ]
    return []


def with_group_tests(analysis: Analysis, each: list[Counts]) -> Analysis:
    """Likelihood ratios against a separate ogive for each group."""
    fitted = [
        (r.curve, own) for r, own in zip(analysis.results, each) if isinstance(r.curve, Ogive)
    ]
    left_out = listing(group_name(r.group) for r in analysis.results if r.curve is None)
    if not 2 <= len(fitted) <= MOST_TESTED:
        message = f"No group test: it needs from 2 to {MOST_TESTED} groups that have an ogive."
        return warned(analysis, [caution("no_group_test", message)])
    message = f"The tests leave out groups with no ogive: {left_out}."
    found = [caution("groups_left_out", message, groups=left_out)] * bool(left_out)
    return warned(replace(analysis, tests=_tests(*zip(*fitted))), found)


def _tests(curves: tuple[Ogive, ...], each: tuple[Counts, ...]) -> tuple[Test, ...]:
    pooled = Counts(*map(np.concatenate, zip(*each)))
    x = standardised(pooled.x)
    group = np.repeat(np.arange(len(each)), [len(own.x) for own in each])
    middles = [own.centre - own.fit.coefficients[0] / own.fit.coefficients[1] for own in curves]

    def with_one_middle(tried: Floats) -> Floats:
        return np.array([sum(own.deviance_through(at) for own in each) for at in tried])

    simpler = {
        "x50": (scan_minimum(with_one_middle, np.linspace(min(middles), max(middles), GRID))[1], 1),
        "slope": (
            pooled.fitted(x, *(1.0 * (group == own) for own in range(len(each)))).deviance,
            1,
        ),
        "all": (pooled.fitted(1.0, x).deviance, 2),
    }
    apart = sum(own.fit.deviance for own in curves)
    return tuple(
        chi2_test(name, max(deviance - apart, 0), shared * (len(each) - 1))
        for name, (deviance, shared) in simpler.items()
    )

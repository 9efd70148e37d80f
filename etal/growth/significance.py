"""Tests of a model against a simpler one: with parameters fixed, or with a term of --vary left out.

They are likelihood ratios (Kimura 1980). If the rows are no simple random sample, they are Wald
tests with the robust covariance of the fuller model.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.growth.intervals.wald import Wald
from etal.growth.options import FitOptions
from etal.growth.outcomes import Outcome
from etal.growth.solvers.fits import LikelihoodFits
from etal.numerics.distributions import ratio_test
from etal.results import EMPTY, Test


class Freed(NamedTuple):
    """The same fits with some fixed values left free, and each row's test of those values."""

    fits: LikelihoodFits
    tests: dict[int, Test]


def of_fixed(fits: LikelihoodFits, rows: list[int]) -> Freed:
    options = fits.options
    free = options._replace(fix=EMPTY, form="L0" if options.reports_L0 else "t0")
    return _against_free(fits, rows, free, options.fix)


def of_forced(fits: LikelihoodFits, rows: list[int]) -> Freed:
    forced = {"asymptote": fits.model.fixed["asymptote"]}
    return _against_free(fits, rows, fits.options._replace(force_asymptote=None), forced)


def _against_free(
    fits: LikelihoodFits, rows: list[int], options: FitOptions, fixed: Mapping[str, float]
) -> Freed:
    free, tests = fits.under(options), {}
    wald = Wald(free, robust=True) if options.robust_tests else None
    for row in rows:
        if wald and free.outcomes[row] == Outcome.FITTED:
            tests[row] = wald.test(row, "fixed", fixed)
            continue
        # With no asymptote, the free fit's likelihood is that of its limit.
        usable = not wald and free.outcomes[row] <= Outcome.NO_ASYMPTOTE and free.scattered[row]
        gain = 2 * (free.loglik[row] - fits.loglik[row]) if usable else np.nan
        tests[row] = _ratio(free, row, "fixed", gain, len(fixed))
    return Freed(free, tests)


def of_terms(fits: LikelihoodFits) -> tuple[Test, ...]:
    """One test for each term of --vary. There is one group."""
    names = {
        fits.options.public_name(f"{parameter}:{term.column}"): [
            f"{parameter}:{name}" for name in term.names
        ]
        for parameter, term in fits.model.terms
    }
    if fits.options.robust_tests:
        wald = Wald(fits, robust=True)
        return tuple(wald.test(0, label, dict.fromkeys(own, 0.0)) for label, own in names.items())
    dropped = np.array(
        [[effect.name in own for effect in fits.model.effects] for own in names.values()]
    )
    gains = fits.deviances_without(dropped) if fits.scattered[0] else np.full(len(names), np.nan)
    return tuple(
        _ratio(fits, 0, label, gain, len(own)) for (label, own), gain in zip(names.items(), gains)
    )


def _ratio(fuller: LikelihoodFits, row: int, label: str, gain: float, count: int) -> Test:
    rows = None if fuller.model.random else int(fuller.n[row])  # which has no F
    return ratio_test(label, float(gain), rows, (count, int(fuller.df[row])))

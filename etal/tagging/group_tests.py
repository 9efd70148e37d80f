"""Whether groups of tagged fish share L∞, K or both, as Kimura (1980) tests it for sizes at age.

For Francis' model, each test is a likelihood ratio against the fit in which they share none.
Fabens'
least squares takes the scatter as even, which growth is not, so its tests are Wald's, on ln L∞ and
ln K, with a jackknife covariance (HC3).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from etal.checks import Floats
from etal.diagnostics import caution, grave
from etal.errors import listing
from etal.groups import group_name
from etal.numerics import likelihood
from etal.numerics.distributions import chi2_tail, f_tail, ratio_test
from etal.numerics.marquardt import inverted
from etal.numerics.sandwich import sandwich
from etal.results import Analysis, Result, Test, finite, warned
from etal.tagging import fabens
from etal.tagging.fabens import Returns
from etal.tagging.francis import Francis
from etal.tagging.francis_results import YearlyGrowth

SHARED = {"Linf": ("Linf",), "K": ("K",), "all": ("Linf", "K")}
MOST_BY_FRANCIS = 20  # groups


def with_group_tests(analysis: Analysis, groups: list[Returns]) -> Analysis:
    fitted = [(r, own) for r, own in zip(analysis.results, groups) if "Linf" in r.estimates]
    left_out = listing(group_name(r.group) for r in analysis.results if "Linf" not in r.estimates)
    if len(fitted) < 2:
        message = (
            f"No group test: it needs two groups with an L∞, and there is none for {left_out}."
        )
        return warned(analysis, [grave("no_group_test", message)])
    results, groups = [result for result, _ in fitted], [own for _, own in fitted]
    by_francis = isinstance(results[0].curve, YearlyGrowth)
    if by_francis and len(groups) > MOST_BY_FRANCIS:
        message = (
            f"No group test: Francis' takes at most {MOST_BY_FRANCIS} groups. That of Fabens takes "
            "any number."
        )
        return warned(analysis, [caution("no_group_test", message)])
    with np.errstate(all="ignore"):
        tests = _by_francis(results, groups) if by_francis else _by_fabens(groups)
    message = f"The tests leave out groups with no L∞: {left_out}."
    found = [caution("groups_left_out", message, groups=left_out)] if left_out else []
    return warned(replace(analysis, tests=tests), found)


def _by_fabens(groups: list[Returns]) -> tuple[Test, ...]:
    logs, covariances = map(np.array, zip(*map(_in_logarithms, groups)))
    df, tests = sum(len(own.years) - 2 for own in groups), []
    for name, shared in SHARED.items():
        places = [("Linf", "K").index(own) for own in shared]
        precisions = inverted(covariances[:, places][:, :, places])
        pulls = np.einsum("gij,gj->i", precisions, logs[:, places])
        gaps = logs[:, places] - inverted(precisions.sum(axis=0)[None])[0] @ pulls
        chi2, count = (
            np.einsum("gi,gij,gj->", gaps, precisions, gaps),
            len(shared) * (len(groups) - 1),
        )
        p_chi2, p_F = finite(chi2_tail(chi2, count)), finite(f_tail(chi2 / count, count, df))
        tests.append(Test(name, finite(chi2), finite(chi2 / count), (count, df), p_chi2, p_F))
    return tuple(tests)


def _in_logarithms(returns: Returns) -> tuple[Floats, Floats]:
    """ln L∞ and ln K of one group, and their covariance; NaN if the fit is exact."""
    K, rss = fabens.best_rate([returns])
    Linf, share = fabens.best_asymptote(returns, K), -np.expm1(-K * returns.years)
    to_grow = Linf - returns.release
    jacobian = np.column_stack([Linf * share, K * to_grow * returns.years * (1 - share)])
    covariance = sandwich(jacobian, returns.growth - to_grow * share).covariance
    return np.log([Linf, K]), np.where(fabens.is_exact(returns, rss), np.nan, covariance)


def _by_francis(results: list[Result], groups: list[Returns]) -> tuple[Test, ...]:
    """Each group keeps the terms that were fitted to it, with values of its own."""
    curves = [result.curve for result in results if isinstance(result.curve, YearlyGrowth)]
    own = np.log([[curve.at.values[name] for name in ("Linf", "K")] for curve in curves])
    n, separate = (
        sum(len(each.years) for each in groups),
        sum(curve.at.deviance for curve in curves),
    )
    df, tests = n - sum(len(curve.at.x) for curve in curves), []
    for name, shared in SHARED.items():
        joint = _Joint(curves, shared)
        starts = [
            joint.start(own, common) for common in (own.mean(axis=0), own[own[:, 0].argmin()])
        ]
        gain = likelihood.best_of(joint, starts).deviance - separate
        tests.append(ratio_test(name, gain, n, ((len(groups) - 1) * len(shared), df)))
    return tuple(tests)


class _Joint(likelihood.Model):
    """The groups' likelihoods together, in ln L∞ and ln K in place of gα and gβ."""

    def __init__(self, curves: list[YearlyGrowth], shared: tuple[str, ...]) -> None:
        self.curves, self.shared = curves, shared
        places: dict[tuple[str, int | None], int] = {}
        self.places = [
            [
                places.setdefault((name, None if name in shared else group), len(places))
                for name in ("Linf", "K", *curve.model.names[2:])
            ]
            for group, curve in enumerate(curves)
        ]
        self.size = len(places)

    def start(self, own: Floats, common: Floats) -> Floats:
        """A parameter that is not shared moves so as to keep each group's L∞ K."""
        x = np.zeros(self.size)
        for (Linf, K), curve, places in zip(own, self.curves, self.places):
            top = common[0] if "Linf" in self.shared else Linf + K - common[1]
            rate = common[1] if "K" in self.shared else Linf + K - common[0]
            x[places] = [top, rate, *curve.model.start_near(curve.at.values)[2:]]
        return x

    def deviance(self, x: Floats) -> tuple[float, Floats]:
        total, gradient = 0.0, np.zeros_like(x)
        for curve, places in zip(self.curves, self.places):
            value, slopes = likelihood.with_gradient(partial(_deviances, curve.model), x[places])
            total += float(value)
            gradient[places] += slopes
        return total, gradient

    def reported(self, x: Floats) -> dict[str, Floats]:
        return {}


def _deviances(model: Francis, x: Floats) -> Floats:
    Linf, K = np.exp(x[:, :1]), np.exp(x[:, 1:2])
    return model.deviances(np.hstack([(Linf - model.at) * -np.expm1(-K) / model.unit, x[:, 2:]]))

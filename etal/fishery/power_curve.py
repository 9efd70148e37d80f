"""W = a L^b by least squares on the weights themselves.

Weights scatter more as fish grow, so the usual standard errors would be far too small. With g the
pull of each fish on a coefficient, its variance is taken as CV² Σ (g × fitted weight)². A few large
fish carry most of the fit, so the CV comes from the line through the logarithms, to which all
count.
"""

from typing import NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints
from etal.numerics.distributions import t_quantile, wald, wald_test
from etal.numerics.regression import fit_columns
from etal.numerics.scan import scan_minimum
from etal.results import Bands, Estimate, Test

EXPONENTS = np.linspace(-1, 9, 41)


class PowerCurve(NamedTuple):
    """The coefficients are ln weight at the length exp(`centre`), for each group; and then b."""

    centre: float
    coefficients: Floats
    covariance: Floats
    df: float
    rss: float
    level: float

    @property
    def b(self) -> Estimate:
        se = np.sqrt(self.covariance[-1, -1])
        return wald(self.coefficients[-1], se, t_quantile(self.level, self.df))

    def log_at(self, x: Floats) -> tuple[Floats, Floats]:
        """ln weight at these ln lengths, and its standard error; of one group."""
        terms = np.array([np.ones_like(x), x - self.centre])
        variance = np.einsum("i...,ij,j...->...", terms, self.covariance, terms)
        return self.coefficients[0] + self.coefficients[1] * terms[1], np.sqrt(variance)

    def __call__(self, lengths: Floats) -> Floats:
        return np.exp(self.log_at(np.log(lengths))[0])

    def bands(self, lengths: Floats) -> Bands:
        (mean, se), multiple = self.log_at(np.log(lengths)), t_quantile(self.level, self.df)
        return Bands(np.exp(mean - multiple * se), np.exp(mean + multiple * se))


def fit_power(x: Floats, weights: Floats, level: float, group: Ints | None = None) -> PowerCurve:
    """`x` is ln length. Groups share b. For a given b, the curve is linear in each group's a."""
    group, centre = np.zeros(len(x), np.intp) if group is None else group, float(x.mean())

    def scales(b: float) -> tuple[Floats, Floats]:
        power = np.exp(b * (x - centre))
        own = np.bincount(group, power * weights) / np.bincount(group, power * power)
        return own, own[group] * power

    b, rss = scan_minimum(
        lambda bs: np.array([np.square(weights - scales(b)[1]).sum() for b in bs]), EXPONENTS
    )
    own, fitted = scales(b)
    jacobian = np.column_stack([np.eye(len(own))[group], x - centre]) * fitted[:, None]
    pulls, df = np.linalg.pinv(jacobian) * fitted, len(x) - len(own) - 1
    line = fit_columns(jacobian / fitted[:, None], np.log(weights), np.ones(len(x)))
    covariance = np.expm1(line.rss / max(df, 1)) * pulls @ pulls.T
    return PowerCurve(centre, np.append(np.log(own), b), covariance, df, rss, level)


def group_tests(
    x: Floats, weights: Floats, members: list[Ints], level: float
) -> tuple[tuple[Test, ...], Estimate]:
    """Wald tests of a common b, of a common a at that b, and of one curve; and the common b."""
    from scipy.linalg import block_diag

    used, count = np.concatenate(members), len(members)
    checks.grid_size("fish", len(used), "groups under --method nls", count)
    apart = [fit_power(x[rows], weights[rows], level) for rows in members]
    group = np.repeat(np.arange(count), [len(rows) for rows in members])
    parallel = fit_power(x[used], weights[used], level, group)
    shifts = [np.array([[1, parallel.centre - own.centre], [0, 1]]) for own in apart]
    values = np.concatenate([shift @ own.coefficients for shift, own in zip(shifts, apart)])
    covariance = block_diag(
        *(shift @ own.covariance @ shift.T for shift, own in zip(shifts, apart))
    )
    gaps, df = np.diff(np.eye(count), axis=0), sum(own.df for own in apart)

    def test(name: str, contrasts: Floats, values: Floats, covariance: Floats) -> Test:
        return wald_test(name, contrasts @ values, contrasts @ covariance @ contrasts.T, df)

    tests = (
        test("slope", np.kron(gaps, [[0, 1]]), values, covariance),
        test(
            "intercept", np.pad(gaps, ((0, 0), (0, 1))), parallel.coefficients, parallel.covariance
        ),
        test("line", np.kron(gaps, np.eye(2)), values, covariance),
    )
    return tests, parallel.b

"""Growth fits by the textbook: row by row, with numerical derivatives and no code of etal's."""

import re
from functools import cached_property
from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.support import example

SURVEY = example("survey")
AGE, LENGTH, SEX, HAUL = (SURVEY[name] for name in ("age", "length_cm", "sex", "haul"))
START = {"Linf": 58.0, "K": 0.3, "t0": -0.4}
SIDES = np.array([-1.0, 1.0])
LEVEL = 0.9  # not the default, so that a level that is ignored shows
SCATTER = {"cv": {"cv": 0.07}, "linear": {"sd_min": 2.0, "sd_max": 3.0}}


def vbgf(age, Linf, K, t0, C=0.0, ts=0.0, D=1.0, b=1.0):
    season = C / (2 * np.pi) * np.sin(2 * np.pi * (age - ts))
    return Linf * (1 - np.exp(-K * D * (age - t0 + season))) ** (b / D)


def from_birth(age, Linf, K, L0):
    return Linf - (Linf - L0) * np.exp(-K * age)


def gompertz(age, Linf, K, t_inflection):
    return Linf * np.exp(-np.exp(-K * (age - t_inflection)))


def logistic(age, Linf, K, t_inflection):
    return Linf / (1 + np.exp(-K * (age - t_inflection)))


def richards(age, Linf, K, t_inflection, m):
    return Linf * (1 - (1 - m) * np.exp(-K * (age - t_inflection))) ** (1 / (1 - m))


def moment_above(cut, order):
    """Of a standard normal variable that is known to exceed each cut, by quadrature."""

    def one(low):
        return integrate.quad(lambda z: z**order * np.exp(-z * z / 2), low, np.inf)[0]

    cuts, places = np.unique(cut, return_inverse=True)
    moments = np.array([one(low) for low in cuts]) / (np.sqrt(2 * np.pi) * stats.norm.sf(cuts))
    return moments[places].reshape(np.shape(cut))


def t_multiple(df):
    return stats.t.ppf((1 + LEVEL) / 2, df)


def aicc(loglik, k, n):
    return -2 * loglik + 2 * k + 2 * k * (k + 1) / (n - k - 1)


def akaike_weights(scores):
    support = np.exp(-(np.array(scores) - min(scores)) / 2)
    return support / support.sum()


def slopes(function, x):
    """Central differences, with the parameter as the last axis."""
    steps = np.diag(1e-6 * np.maximum(np.abs(x), 0.1))
    return np.stack([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps], -1)


def hessian(function, x):
    steps, found = np.diag(1e-4 * np.maximum(np.abs(x), 0.1)), np.zeros((len(x), len(x)))
    for i, j in zip(*np.triu_indices(len(x))):
        g, h = steps[i], steps[j]
        rise = function(x + g + h) - function(x + g - h) - function(x - g + h) + function(x - g - h)
        found[i, j] = found[j, i] = rise / (4 * g.sum() * h.sum())
    return found


def minimum(function, x, curvature, tolerance=1e-8):
    """By Newton's method, with any rough Hessian that `curvature` gives, and halved steps."""
    for _ in range(100):
        gradient, value = slopes(function, x), function(x)
        step = -np.linalg.solve(curvature(x), gradient)
        if -gradient @ step < tolerance:
            return x + step
        with np.errstate(all="ignore"):
            x = next(x + step / 2**k for k in range(30) if function(x + step / 2**k) < value)
    raise AssertionError("The reference did not converge.")


class Fit:
    """Maximum likelihood for scale(size) ~ Normal(scale(curve(rows, **parameters)), sd).

    `rows` is whatever the curve takes. The SD is even, or as `errors` says, and is divided by the
    root of `weights`. `stands_for` is each row's sampling weight. `power` is Stevens' 1 - m.
    """

    def __init__(self, curve, rows, sizes, start, fixed=None, **how):
        self.curve, self.rows, self.sizes, self.how = curve, rows, sizes, how
        self.errors, self.n, self.fixed = how.get("errors"), len(sizes), fixed or {}
        self.power = 0 if self.errors == "lognormal" else how.get("power", 1)
        self.weights = how.get("weights", np.ones(self.n))
        self.stands_for = how.get("stands_for", np.ones(self.n))
        self.even, self.y = self.errors not in SCATTER, self.scale(sizes)
        self.tolerance = 1e-3 if self.even else 4e-3  # of an SE; a Hessian is by differences
        scatter = SCATTER.get(self.errors, {})
        start = {k: v for k, v in (scatter | start).items() if k not in self.fixed}
        self.names, x = list(start), np.array(list(start.values()), float)
        self.of_curve = [name for name in self.names if name not in scatter]
        self.df, weights = self.n - len(self.of_curve), self.weights * self.stands_for
        if self.even:
            with np.errstate(all="ignore"):
                self.x = optimize.least_squares(
                    lambda x: np.sqrt(weights) * (self.y - self.mean(x)),
                    x,
                    method="lm",
                    **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-11),
                ).x
        else:
            self.x = minimum(self.deviance, x, self.expected_hessian)
        self.values = dict(zip(self.names, self.x))
        self.residuals = self.y - self.mean(self.x)
        self.rss = weights @ self.residuals**2
        self.r2 = 1 - self.rss / (weights @ (self.y - np.average(self.y, weights=weights)) ** 2)
        self.loglik = -self.deviance(self.x) / 2 + self.log_jacobian()
        self.aicc = aicc(self.loglik, len(self.x) + self.even, self.n)

    def scale(self, sizes):
        return sizes**self.power if self.power else np.log(sizes)

    def log_jacobian(self):
        """What turns a density of scaled sizes into one of sizes."""
        slope = self.power * self.sizes ** (self.power - 1) if self.power else 1 / self.sizes
        return np.log(np.abs(slope)).sum()

    def named(self, x):
        return dict(zip(self.names, x)) | self.fixed

    def mean(self, x, rows=None):
        own = {k: v for k, v in self.named(x).items() if k not in SCATTER.get(self.errors, {})}
        return self.scale(self.curve(self.rows if rows is None else rows, **own))

    def sd(self, x, rows=None):
        """Of a row of weight 1."""
        mean, own = self.mean(x, rows), self.named(x)
        if self.errors == "cv":
            return own["cv"] * mean
        if self.errors == "linear":
            along = (mean - self.sizes.min()) / np.ptp(self.sizes)
            return own["sd_min"] * (1 - along) + own["sd_max"] * along
        squares = self.weights * (self.y - self.mean(x)) ** 2
        return np.full(len(mean), np.sqrt(np.average(squares, weights=self.stands_for)))

    def deviance(self, x):
        variance = self.sd(x) ** 2 / self.weights
        squares = (self.y - self.mean(x)) ** 2
        return self.stands_for @ (np.log(2 * np.pi * variance) + squares / variance)

    def expected_hessian(self, x):
        sd = self.sd(x)[:, None]
        of_mean, of_sd = slopes(self.mean, x) / sd, slopes(self.sd, x) / sd
        times = self.stands_for
        return 2 * of_mean.T * (times * self.weights) @ of_mean + 4 * of_sd.T * times @ of_sd

    def holding(self, **fixed):
        return Fit(self.curve, self.rows, self.sizes, self.values, self.fixed | fixed, **self.how)

    @cached_property
    def covariance(self):
        """As R's nls for even scatter; otherwise the inverse of the observed information."""
        if not self.even:
            return np.linalg.inv(hessian(self.deviance, self.x) / 2)
        J = slopes(self.mean, self.x)
        return np.linalg.inv(J.T * self.weights @ J) * self.rss / self.df

    def sandwich(self, clusters=None, jackknife=True):
        """The jackknife takes one step of Fisher scoring without each cluster: HC3, or CR3."""
        sd = self.sd(self.x)[:, None]
        z = self.residuals[:, None] * np.sqrt(self.weights[:, None]) / sd
        of_mean = slopes(self.mean, self.x) * np.sqrt(self.weights[:, None]) / sd
        of_sd = 0 * of_mean if self.even else slopes(self.sd, self.x) / sd
        scores = (of_mean * z + of_sd * (z**2 - 1)) * self.stands_for[:, None]
        information = (
            of_mean[:, :, None] * of_mean[:, None] + 2 * of_sd[:, :, None] * of_sd[:, None]
        )
        information *= self.stands_for[:, None, None]
        total, clusters = information.sum(0), np.arange(self.n) if clusters is None else clusters
        shifts = np.array(
            [
                np.linalg.solve(total - jackknife * information[own].sum(0), scores[own].sum(0))
                for own in (clusters == label for label in np.unique(clusters))
            ]
        )
        return shifts.T @ shifts * ((len(shifts) - 1) / len(shifts) if jackknife else 1)

    def ses(self, covariance=None):
        covariance = self.covariance if covariance is None else covariance
        return dict(zip(self.names, np.sqrt(np.diag(covariance))))

    def correlations(self, covariance):
        ses, place = self.ses(covariance), self.names.index
        return {
            (a, b): covariance[place(a), place(b)] / (ses[a] * ses[b])
            for a, b in combinations(self.of_curve, 2)
        }

    def derived(self, function):
        """A function of the parameters, and its SE by the delta method."""
        gradient = slopes(lambda x: function(**self.named(x)), self.x)
        return function(**self.named(self.x)), np.sqrt(gradient @ self.covariance @ gradient)

    def scatter(self, rows):
        """The variance of one more fish, corrected for the parameters fitted."""
        return self.sd(self.x, rows) ** 2 * self.n / self.df

    def bands(self, rows, covariance=None, df=None):
        """The columns of the table of predictions, by the delta method on the errors' scale."""
        covariance = self.covariance if covariance is None else covariance
        J, mean = slopes(lambda x: self.mean(x, rows), self.x), self.mean(self.x, rows)
        variance, found = np.diag(J @ covariance @ J.T), {}
        for name, v in {"ci": variance, "prediction": variance + self.scatter(rows)}.items():
            ends = mean + SIDES[:, None] * t_multiple(df or self.df) * np.sqrt(v)
            ends = np.sort(ends ** (1 / self.power) if self.power else np.exp(ends), axis=0)
            found[f"{name}_low"], found[f"{name}_high"] = ends
        return found


def f_statistic(simpler, fuller):
    """For even scatter it is the usual ratio of mean squares."""
    ratio = np.exp(2 * (fuller.loglik - simpler.loglik) / fuller.n)
    return (ratio - 1) * fuller.df / (len(fuller.x) - len(simpler.x))


def check_test(test, chi2, F, df):
    assert test.df == df
    assert (test.chi2, test.F) == pytest.approx((chi2, F), rel=1e-3, abs=1e-5)
    tails = stats.chi2.sf(test.chi2, df[0]), stats.f.sf(test.F, *df)
    assert (test.p_chi2, test.p_F) == pytest.approx(tails, rel=1e-6, abs=1e-300)


def check_ratio_test(test, simpler, fuller):
    df = len(fuller.x) - len(simpler.x), fuller.df
    check_test(test, 2 * (fuller.loglik - simpler.loglik), f_statistic(simpler, fuller), df)


def check_wald_test(test, fit, hypothesis, clusters=None):
    """With G clusters and q constraints it is Hotelling's T², whose F is on q and G - q df."""
    places, q = [fit.names.index(name) for name in hypothesis], len(hypothesis)
    gaps = fit.x[places] - list(hypothesis.values())
    chi2 = gaps @ np.linalg.solve(fit.sandwich(clusters)[np.ix_(places, places)], gaps)
    if clusters is None:
        assert (test.chi2, test.df[0]) == (pytest.approx(chi2, rel=1e-3, abs=1e-5), q)
        assert pytest.approx(chi2 / q, rel=0.02) == test.F
    else:
        G = len(np.unique(clusters))
        check_test(test, chi2, chi2 * (G - q) / (q * (G - 1)), (q, G - q))


def check_estimates(result, fit, covariance=None, df=None, rel=None):
    """Values and SEs; and, if `df` is given, symmetric intervals."""
    for name, se in fit.ses(covariance).items():
        found = result.estimates[name]
        assert found.value == pytest.approx(fit.values[name], abs=2e-3 * se), name
        assert found.se == pytest.approx(se, rel=fit.tolerance), name
        if df:
            reach = np.array(found.ci) - found.value
            assert reach == pytest.approx(SIDES * t_multiple(df) * se, rel=rel or fit.tolerance), (
                name
            )


def check_bands(result, expected, names=None, rel=1e-3):
    """Each end, by its distance from the curve."""
    table = result.tables["predictions"]
    curve = np.array(table.get("length") or table["weight"])
    for name in names or expected:
        assert table[name] - curve == pytest.approx(expected[name] - curve, rel=rel), name


def quoted(result, word):
    """The numbers in the one warning that has this word."""
    [warning] = [text for text in result.warnings if word in text]
    return [float(n.replace(",", "")) for n in re.findall(r"-?\d+(?:,\d{3})*(?:\.\d+)?", warning)]


def to_3_digits(value):
    return pytest.approx(value, abs=0.51 * 10 ** (np.floor(np.log10(abs(value))) - 2))


def regression_1980(top, ages, sizes, weights=None, seasonal=False, D=1.0, b=1.0):
    """ln(1 - z/Z) on age, where z = size^(D/b): the parameters, and the RSS and R² of z."""
    weights, z, Z = (
        np.ones(len(ages)) if weights is None else weights,
        sizes ** (D / b),
        top ** (D / b),
    )
    waves = [np.sin(2 * np.pi * ages), np.cos(2 * np.pi * ages)] if seasonal else []
    X = np.column_stack([np.ones(len(ages)), ages, *waves])
    beta = np.linalg.solve(X.T * weights @ X, X.T * weights @ np.log(1 - z / Z))
    values = {"K": -beta[1] / D, "t0": -beta[0] / beta[1]}
    if seasonal:
        cosine, sine = 2 * np.pi * beta[2] / beta[1], -2 * np.pi * beta[3] / beta[1]
        values |= {"C": np.hypot(sine, cosine), "ts": np.arctan2(sine, cosine) / (2 * np.pi) % 1}
    rss = weights @ (z - Z * (1 - np.exp(X @ beta))) ** 2
    return values, rss, 1 - rss / (weights @ (z - np.average(z, weights=weights)) ** 2)


def search_1980(ages, sizes, **how):
    return optimize.minimize_scalar(
        lambda top: regression_1980(top, ages, sizes, **how)[1],
        bounds=(1.001 * sizes.max(), 5 * sizes.max()),
        options={"xatol": 1e-3},
    ).x

"""The jobs as a competent user of scipy would write them, with the true values as starts.

As a script, `peer.py JOB FILE RESAMPLES` is the pandas + curve_fit command.
"""

import sys

import numpy as np
from scipy.optimize import brentq, curve_fit
from scipy.special import stdtrit

START = (60.0, 0.25, -0.5)
SEASONAL_START = (30.0, 0.7, -0.1, 0.8, 0.65)


def curve(t, Linf, K, t0):
    return Linf * (1 - np.exp(-K * (t - t0)))


def seasonal_curve(t, Linf, K, t0, C, ts):
    return curve(t + C / (2 * np.pi) * np.sin(2 * np.pi * (t - ts)), Linf, K, t0)


def wald(age, length):
    """L∞ and the ends of its interval, as every job returns them."""
    values, covariance = curve_fit(curve, age, length, START)
    reach = stdtrit(len(age) - 3, 0.975) * np.sqrt(np.diag(covariance))
    return np.array([values, values - reach, values + reach])[:, 0]


def bootstrap(age, length, resamples, model=curve, start=START):
    random = np.random.default_rng(1)
    values = curve_fit(model, age, length, start)[0]
    draws = (random.integers(len(age), size=len(age)) for _ in range(resamples))
    found = [curve_fit(model, age[rows], length[rows], values)[0] for rows in draws]
    return np.array([values, *np.percentile(found, [2.5, 97.5], axis=0)])[:, 0]


def seasonal_bootstrap(age, length, resamples):
    return bootstrap(age, length, resamples, seasonal_curve, SEASONAL_START)


def profile(age, length):
    values, covariance = curve_fit(curve, age, length, START)
    df, errors = len(age) - 3, np.sqrt(np.diag(covariance))
    limit = ((length - curve(age, *values)) ** 2).sum() * (1 + stdtrit(df, 0.975) ** 2 / df)

    def excess(held, place):
        def model(t, *free):
            return curve(t, *free[:place], held, *free[place:])

        free = curve_fit(model, age, length, np.delete(values, place))[0]
        return ((length - model(age, *free)) ** 2).sum() - limit

    ends = [
        brentq(excess, value, value + side * 4 * error, args=(place,), rtol=1e-7)
        for place, (value, error) in enumerate(zip(values, errors))
        for side in (-1, 1)
    ]
    return np.array([values[0], *ends[:2]])


if __name__ == "__main__":
    import pandas as pd

    job, frame, resamples = globals()[sys.argv[1]], pd.read_csv(sys.argv[2]), int(sys.argv[3])
    parts = [part for _, part in frame.groupby("group")] if "group" in frame else [frame]
    extra = [resamples] if resamples else []
    rows = [job(p["age"].to_numpy(float), p["length"].to_numpy(), *extra) for p in parts]
    pd.DataFrame(rows, columns=["Linf", "Linf_ci_low", "Linf_ci_high"]).to_csv(sys.stdout)

"""How often 95% intervals cover the truth: python -m tests.benchmarks.coverage"""

import numpy as np

import etal

TRUTH = {"Linf": 60.0, "K": 0.25, "t0": -0.5}
SAMPLES = {  # title: (ages, standard deviation)
    "12 fish, ages 1-12": (np.arange(1, 13), 3.0),
    "20 fish, ages 1-5 only": (np.repeat(np.arange(1, 6), 4), 3.0),
    "40 fish, ages 1-10": (np.repeat(np.arange(1, 11), 4), 3.0),
    "400 fish, ages 1-10": (np.repeat(np.arange(1, 11), 40), 3.0),
}


def coverage(ages, sd, ci, repeats, seed=1980):
    """The share of fitted samples whose interval covers each parameter; and the share fitted."""
    random = np.random.default_rng(seed)
    age = np.tile(ages, repeats)
    length = TRUTH["Linf"] * -np.expm1(-TRUTH["K"] * (age - TRUTH["t0"])) + random.normal(
        0, sd, len(age)
    )
    groups = np.arange(len(age)) // len(ages)
    results = etal.fit_groups(age, length, groups, method="nls", ci=ci).results
    fitted = [result.estimates for result in results if result.status == "ok"]

    def covers(estimate, truth):
        low, high = estimate.ci
        return (low is None or low <= truth) and (high is None or truth <= high)

    shares = {
        name: np.mean([covers(e[name], truth) for e in fitted]) for name, truth in TRUTH.items()
    }
    return shares, len(fitted) / repeats


if __name__ == "__main__":
    print("| Sample | Interval | L∞ | K | t0 | Samples with an asymptote |\n" + "|---" * 6 + "|")
    for title, (ages, sd) in SAMPLES.items():
        for ci in ("profile", "wald", "bootstrap"):
            shares, fitted = coverage(ages, sd, ci, 4000)
            cells = [f"{share:.1%}" for share in (*shares.values(), fitted)]
            print("|", " | ".join([title, ci, *cells]), "|", flush=True)

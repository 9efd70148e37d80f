"""False alarms and catches of the warning about outliers: python -m tests.benchmarks.outliers"""

import numpy as np

import etal
from etal.questions import as_a_trial


def _length(age):
    return 60 * -np.expm1(-0.25 * (age + 0.5))


def _growth(scatter, **options):
    def design(random, n):
        ages = random.integers(1, 13, n)
        sizes = scatter(_length(ages), random.normal(size=n), random)
        return sizes, lambda y: etal.fit(ages, y, method="nls", ci="wald", **options)

    return design


def _length_weight(random, n):
    lengths = random.uniform(15, 60, n)
    weights = 0.01 * lengths**3 * np.exp(random.normal(0, 0.12, n))
    return weights, lambda y: etal.length_weight(lengths, y).results[0]


def _tags(random, n):
    release, years = random.uniform(15, 50, n), random.uniform(0.1, 3, n)
    growth = (random.normal(60, 6, n) - release) * -np.expm1(-0.25 * years)
    return release + growth + random.normal(0, 1, n), lambda y: etal.tags(release, y, years)


DESIGNS = {
    "Lengths, SD 3": _growth(lambda mean, z, _: np.abs(mean + 3 * z)),
    "Lengths, CV 10%": _growth(lambda mean, z, _: mean * (1 + 0.1 * z)),
    "Lengths, lognormal 20%": _growth(lambda mean, z, _: mean * np.exp(0.2 * z)),
    "Lengths, heavy tails (t, 5 df)": _growth(
        lambda mean, z, random: mean * np.exp(0.06 * random.standard_t(5, len(z)))
    ),
    "Weights, lognormal 30%": _growth(
        lambda mean, z, _: 0.01 * mean**3 * np.exp(0.3 * z), measure="weight"
    ),
    "Length-weight, 12%": _length_weight,
    "Tags, L∞ varies by 10%": _tags,
}


@as_a_trial()  # which spares the questions
def rates(design, n, repeats, seed=1980):
    """The share of clean samples that draw the warning, and of mistyped decimals that are named."""
    random, alarms, caught = np.random.default_rng(seed), 0, 0
    for repeat in range(repeats):
        observed, analyse = design(random, n)
        alarms += "outliers" in analyse(observed).tables
        observed[0] *= 10 if repeat % 2 else 0.1
        caught += 1 in analyse(observed).tables.get("outliers", {}).get("line", ())
    return alarms / repeats, caught / repeats


if __name__ == "__main__":
    sizes = (30, 300, 3000)
    print("| Clean data |", " | ".join(f"{n:,} fish" for n in sizes), "|\n" + "|---" * 4 + "|")
    for title, design in DESIGNS.items():
        cells = ["{:.1%} / {:.0%}".format(*rates(design, n, 500)) for n in sizes]
        print("|", " | ".join([title, *cells]), "|", flush=True)

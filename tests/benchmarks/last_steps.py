"""Coverage of intervals, and false alarms of tests: python -m tests.benchmarks.last_steps"""

from functools import partial

import numpy as np

import etal
from tests.benchmarks import designs
from tests.benchmarks.coverage import REPEATS, covers, repeat, shares
from tests.benchmarks.designs import TRUTH

SIZE = 50
AGE = TRUTH["t0"] - np.log1p(-SIZE / TRUTH["Linf"]) / TRUTH["K"]
RESAMPLES = 200


def row_covers(table, truth, row=0):
    return covers((table["ci_low"][row], table["ci_high"][row]), truth)


def age_at(design, options, seed):
    found = etal.fit(
        **getattr(designs, design)(np.random.default_rng(seed)), age_at=SIZE, **options
    )
    return {"covers": row_covers(found.tables["ages_at_size"], AGE)} if found.estimates else {}


def differences(seed):
    """The second group is 2 longer, half as numerous, and scatters twice as much."""
    random, second = np.random.default_rng(seed), np.arange(120) >= 80
    ages = designs.catch_ages(random, 120)
    sizes = random.normal(designs.curve(ages) + 2 * second, 1.5 + 1.5 * second)
    table = etal.compare(ages, sizes, second, predict=[2, 6], ci="wald").tables.get("differences")
    return (
        {f"age {age}": row_covers(table, 2, row) for row, age in enumerate((2, 6))} if table else {}
    )


def weights(method, n, seed):
    random = np.random.default_rng(seed)
    lengths = random.lognormal(np.log(25), 0.3, 2 * n)
    fish = 0.01 * lengths**3 * random.lognormal(-0.005, 0.1, 2 * n)
    found = etal.length_weight(lengths, fish, np.arange(2 * n) % 2, method=method)
    return {
        "b": covers(found.results[0].estimates["b"].ci, 3),
        "condition": row_covers(found.tables["condition"], np.exp(0.005 * (method == "log"))),
    } | {f"test of {test.name}": test.p < 0.05 for test in found.tests}


def tag_tests(method, seed):
    how = {"terms": "variability"} if method == "francis" else {}
    returns = designs.tagged(np.random.default_rng(seed), 160, nu=0.15)[:3]
    found = etal.tags(*returns, groups=np.arange(160) % 2, method=method, **how)
    return {f"test of {test.name}": test.p < 0.05 for test in found.tests}


def tag_resamples(method, seed):
    how = {"terms": "variability"} if method == "francis" else {}
    returns = designs.tagged(np.random.default_rng(seed), 100, nu=0.15, s=0.3)[:3]
    found = etal.tags(*returns, method=method, ci="bootstrap", resamples=RESAMPLES, **how)
    return {name: covers(found.estimates[name].ci, TRUTH[name]) for name in ("Linf", "K")}


BOOTSTRAP = {"method": "nls", "ci": "bootstrap", "resamples": RESAMPLES}
TRIALS = {  # a trial, and its share of REPEATS
    "--age-at": (partial(age_at, "even", {"method": "nls"}), 1),
    "--age-at --ci wald": (partial(age_at, "even", {"ci": "wald"}), 1),
    "--age-at --errors cv": (partial(age_at, "proportional", {"errors": "cv"}), 0.5),
    "--age-at --cluster": (partial(age_at, "repeated", {}), 1),
    "--age-at --ci bootstrap": (partial(age_at, "even", BOOTSTRAP), 0.5),
    "compare --predict": (differences, 1),
    "length-weight, 200 fish a group": (partial(weights, "log", 200), 1),
    "length-weight --method nls, 200 fish a group": (partial(weights, "nls", 200), 1),
    "length-weight --method nls, 30 fish a group": (partial(weights, "nls", 30), 1),
    "tags --by": (partial(tag_tests, "fabens"), 1),
    "tags --by --method francis": (partial(tag_tests, "francis"), 0.5),
    **{
        f"tags --ci bootstrap --method {m}": (partial(tag_resamples, m), 0.2)
        for m in ("fabens", "gulland-holt", "francis")
    },
}

if __name__ == "__main__":
    for title, (trial, share) in TRIALS.items():
        found = shares(repeat(trial, count := round(share * REPEATS)))
        print(
            f"| {title} | {count} |",
            ", ".join(f"{k} {v:.1%}" for k, v in found.items()),
            "|",
            flush=True,
        )

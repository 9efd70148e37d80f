"""Coverage of intervals and false alarms of tests: python -m tests.benchmarks.coverage [PART...]

The parts are small, few, remedies, tests, models and key. Each prints a table of the manual.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import etal
from tests.benchmarks import designs
from tests.benchmarks.designs import TRUTH

REPEATS = int(os.environ.get("REPEATS", "1000"))
SAMPLES = {  # title: (ages, standard deviation)
    "12 fish, ages 1-12": (np.arange(1, 13), 3.0),
    "20 fish, ages 1-5 only": (np.repeat(np.arange(1, 6), 4), 3.0),
    "40 fish, ages 1-10": (np.repeat(np.arange(1, 11), 4), 3.0),
    "400 fish, ages 1-10": (np.repeat(np.arange(1, 11), 40), 3.0),
}
REMEDIES = [  # a design, and keywords that replace its own
    ("even", {}),
    ("even", {"ci": "robust"}),
    ("proportional", {}),
    ("proportional", {"errors": "cv"}),
    ("proportional", {"errors": "linear"}),
    ("proportional", {"ci": "robust"}),
    ("linear", {}),
    ("linear", {"errors": "linear"}),
    ("linear", {"ci": "robust"}),
    ("repeated", {"cluster": None}),
    ("repeated", {}),
]
STRATIFIED = [("two_phase", {"stratified": None}), ("two_phase", {})]
MODELS = [
    ("even", {"fix": {"t0": -0.5}}),
    ("even", {"form": "L0"}),
    ("trend", {}),
    ("individuals", {}),
    ("individuals_of_two_sexes", {}),
    ("individuals_lognormal", {}),
    ("sexed_when_aged", {}),
]
FEW = [("proportional", n, {"ci": "robust"}) for n in (20, 60, 100, 150)]
FEW += [("linear", 20, {"errors": "linear"})]
COMPARED = [("seasonal", {}), ("two_phase", {}), ("sexed_when_aged", {})]
OTHER_TRUTHS = {
    "L0": designs.curve(0),
    "Linf:year": 0.5,
    "Linf:sex=M": -6.0,
    "sd_log_Linf": 0.1,
    "sd_log_K": 0.2,
    "g_alpha": 35 * -np.expm1(-0.25),
    "g_beta": 15 * -np.expm1(-0.25),
    "nu": 0.3,
    "u": 0.6,
}


def covers(interval, truth):
    low, high = interval
    return (low is None or low <= truth) and (high is None or truth <= high)


def coverage(ages, sd, ci, repeats, seed=1980):
    """The share of fitted samples whose interval covers each parameter; and the share fitted."""
    random = np.random.default_rng(seed)
    age = np.tile(ages, repeats)
    length = designs.curve(age) + random.normal(0, sd, len(age))
    groups = np.arange(len(age)) // len(ages)
    results = etal.fit_groups(age, length, groups, method="nls", ci=ci).results
    fitted = [result.estimates for result in results if result.status == "ok"]
    shares = {k: np.mean([covers(e[k].ci, truth) for e in fitted]) for k, truth in TRUTH.items()}
    return shares, len(fitted) / repeats


def drawn(design, keywords, seed):
    sample = getattr(designs, design)(np.random.default_rng(seed)) | keywords
    if not sample.get("stratified"):
        aged = ~np.isnan(sample["ages"])
        sample |= {name: sample[name][aged] for name in ("ages", "sizes")}
    return sample


def covered(result):
    truths = TRUTH | OTHER_TRUTHS
    found = {
        k: covers(e.ci, truths[k]) for k, e in result.estimates.items() if e.ci and k in truths
    }
    found |= {f"test of {test.name}": chance(test) < 0.05 for test in result.tests}
    return found | {"answered": result.status == "ok", "warned": bool(result.warnings)}


def chance(test):
    return test.p_chi2 if test.p_F is None else test.p_F


def one_fit(design, keywords, seed):
    return covered(etal.fit_groups(**drawn(design, keywords, seed), method="nls").results[0])


def one_small_fit(design, fish, keywords, seed):
    return covered(
        etal.fit(**getattr(designs, design)(np.random.default_rng(seed), fish), **keywords)
    )


def one_comparison(design, keywords, seed):
    """Two groups with the same curve, so every p below 0.05 is a false alarm."""
    sample = drawn(design, keywords, seed)
    unit = drawn(design, {}, seed).get("cluster", np.arange(len(sample["ages"])))
    if sample.get("cluster") is None and not sample.get("stratified"):
        sample.setdefault("ci", "wald")  # which is quicker, and changes no test
    analysis = etal.compare(**{"groups": unit % 2} | sample)
    return {test.name: chance(test) < 0.05 for test in analysis.tests}


def one_tagging(seed):
    *returns, start = designs.tagged(np.random.default_rng(seed), u=0.6)
    terms = ["variability", "season"]
    return covered(
        etal.tags(*returns, method="francis", at=(25, 45), terms=terms, release_times=start)
    )


def one_key(seed):
    """Whether the interval for each age's mean length covers it, beside whether it is marked."""
    sample = designs.two_phase(np.random.default_rng(seed))
    key = etal.age_key(sample["sizes"], sample["ages"], bin=sample["stratified"])
    return [
        (bool(age.warnings), covers(interval, designs.curve(float(age.group["age"]))))
        for age in key.results
        if (interval := age.estimates["length"].ci)
    ]


def repeat(trial, repeats=REPEATS):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(trial, range(repeats), chunksize=10))


def shares(trials):
    names = dict.fromkeys(name for trial in trials for name in trial)
    return {name: np.mean([trial[name] for trial in trials if name in trial]) for name in names}


def show(title, found):
    print(
        "|",
        title,
        "|",
        " | ".join(f"{k} {share:.1%}" for k, share in found.items()),
        "|",
        flush=True,
    )


def main(parts):
    for title, (ages, sd) in SAMPLES.items() if "small" in parts else ():
        for ci in ("profile", "wald", "bootstrap"):
            found, fitted = coverage(ages, sd, ci, 4 * REPEATS)
            show(f"{title} | {ci}", found | {"with an asymptote": fitted})
    for part, trial, cases, repeats in [
        ("remedies", one_fit, REMEDIES + STRATIFIED, REPEATS),
        ("models", one_fit, MODELS, REPEATS // 2),
        (
            "tests",
            one_comparison,
            REMEDIES[:1] + REMEDIES[2:6] + REMEDIES[-2:] + COMPARED,
            REPEATS // 2,
        ),
    ]:
        for design, keywords in cases if part in parts else ():
            found = repeat(partial(trial, design, keywords), repeats)
            show(f"{design} | {keywords}", shares(found))
    for design, fish, keywords in FEW if "few" in parts else ():
        show(
            f"{design} | {fish} | {keywords}",
            shares(repeat(partial(one_small_fit, design, fish, keywords))),
        )
    if "models" in parts:
        show("tagged | francis", shares(repeat(one_tagging, REPEATS // 2)))
    if "key" in parts:
        marked, right = np.concatenate(repeat(one_key)).T
        show("ages of a key", {"marked": right[marked].mean(), "unmarked": right[~marked].mean()})


if __name__ == "__main__":
    main(sys.argv[1:] or ["small", "few", "remedies", "tests", "models", "key"])

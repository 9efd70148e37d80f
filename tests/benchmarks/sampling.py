"""Size limits, priors and misfit: python -m tests.benchmarks.sampling [limits] [alarms] [times]"""

import sys
import timeit
from functools import partial

import numpy as np

import etal
from tests.benchmarks import designs
from tests.benchmarks.coverage import REPEATS, covers, repeat
from tests.support import codes

K = 0.3
LIMITS = {
    "Limit 30": ({"limit": 30}, 30),
    "Limit 38": ({"limit": 38}, 38),
    "Limit 35, F 0.45": ({"limit": 35, "F": 0.45}, 35),
    "Limit 38, two strays": ({"limit": 38, "strays": 2}, 38),
    "Gradual gear, cut at its L95": ({"gear": True}, 38),
}


def one_limit(design, limit, seed):
    fish = designs.limited(np.random.default_rng(seed), **design)
    plain, truncated = etal.fit(**fish, errors="cv"), etal.fit(**fish, min_size=limit)
    found = [float("size_limit" in codes(plain))]
    for own in (plain, truncated):
        estimate = own.estimates.get("K")
        found += [estimate.value / K - 1, covers(estimate.ci, K)] if estimate else [-1, 0]
    return found


def limits():
    print("| Sample | Asked | Bias of K, and coverage | With `--min-size` |")
    for title, (design, limit) in LIMITS.items():
        found = np.array(repeat(partial(one_limit, design, limit), min(REPEATS, 400)), float)
        middle, mean = np.median(found, axis=0), found.mean(axis=0)
        pairs = (f"{middle[at]:+.0%}, {mean[at + 1]:.0%} |" for at in (1, 3))
        print(f"| {title} | {mean[0]:.0%} |", *pairs, flush=True)


def one_clean(design, n, seed):
    fish = getattr(designs, design)(np.random.default_rng(seed), n)
    found = etal.fit(fish["ages"], fish["sizes"].round(1), ci="wald", errors="auto", age_at="95%")
    longevity = etal.fit(**fish, errors="auto", age_at="95%").tables.get("ages_at_size")
    ends = longevity and (longevity["ci_low"][0], longevity["ci_high"][0])
    truth = designs.TRUTH["t0"] + np.log(20) / designs.TRUTH["K"]
    return *(code in codes(found) for code in ("size_limit", "curve_misses_fish")), bool(
        ends and covers(ends, truth)
    )


def alarms():
    print("| Scatter | Fish | Asked about a limit | Said to miss the fish | Age at 95% covered |")
    for design in ("even", "proportional", "linear"):
        for n in (60, 300):
            shares = np.mean(repeat(partial(one_clean, design, n), min(REPEATS, 300)), axis=0)
            print(f"| {design} | {n} |", *(f"{own:.1%} |" for own in shares), flush=True)


def times():
    random = np.random.default_rng(0)
    cut, clean = designs.limited(random, n=1000), designs.proportional(random, 1000)
    exact = clean | {"ages": clean["ages"] + random.random(1000)}

    def seconds(fish, **how):
        return min(timeit.repeat(lambda: etal.fit(**fish, **how), number=1, repeat=7))

    def unchecked(fish, **how):
        fewest, etal.growth.size_limit.FEWEST_FISH = etal.growth.size_limit.FEWEST_FISH, np.inf
        found = seconds(fish, **how)
        etal.growth.size_limit.FEWEST_FISH = fewest
        return found

    print(
        "--min-size over --errors cv: "
        f"{seconds(cut, min_size=38) / unchecked(cut, errors='cv'):.1f}"
    )
    for name, fish in (("clean", clean), ("cut", cut)):
        how = {"method": "nls", "dismiss": "size_limit"}
        print(f"Looking for a limit, {name}: {seconds(fish, **how) / unchecked(fish, **how):.1f}")
    for how in ({}, {"errors": "cv"}):
        print(f"A prior, 1,000 ages, {how}: {seconds(exact, prior={'Linf': (60, 6)}, **how):.2f} s")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("limits", "alarms", "times"):
        globals()[part]()

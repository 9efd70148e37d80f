"""Simulated samples of fish with a known curve, each breaking one assumption or none."""

import numpy as np

TRUTH = {"Linf": 60.0, "K": 0.25, "t0": -0.5}


def curve(age, Linf=TRUTH["Linf"], K=TRUTH["K"], t0=TRUTH["t0"]):
    return Linf * -np.expm1(-K * (age - t0))


def catch_ages(random, n):
    """Ages 1 to 12, thinned by mortality as in a catch."""
    share = np.exp(-0.3 * np.arange(12))
    return random.choice(np.arange(1.0, 13), n, p=share / share.sum())


def even(random, n=300):
    age = catch_ages(random, n)
    return {"ages": age, "sizes": random.normal(curve(age), 3)}


def proportional(random, n=300):
    """A CV of 10%."""
    age = catch_ages(random, n)
    return {"ages": age, "sizes": curve(age) * random.normal(1, 0.1, n)}


def linear(random, n=300):
    """The SD rises faster than size: from 1 at age 1 to 6 at L∞."""
    age = catch_ages(random, n)
    sd = np.interp(curve(age), (curve(1), TRUTH["Linf"]), (1, 6))
    return {"ages": age, "sizes": random.normal(curve(age), sd)}


def repeated(random, fish=60):
    """Each fish has its own L∞, and a length at each age up to its last. The mean curve is true."""
    last = random.integers(4, 11, fish)
    own = np.repeat(np.arange(fish), last)
    age = np.concatenate([np.arange(1.0, end + 1) for end in last])
    size = curve(age) * random.normal(1, 0.08, fish)[own] + random.normal(0, 1, len(age))
    return {"ages": age, "sizes": size, "cluster": own}


def individuals(random, fish=60, sd=1):
    """As `repeated`, with lognormal L∞ and K whose medians are true."""
    sample = repeated(random, fish)
    own, age = sample["cluster"], sample["ages"]
    spread = [[0.1**2, -0.6 * 0.1 * 0.2], [-0.6 * 0.1 * 0.2, 0.2**2]]
    Linf, K = np.exp(random.multivariate_normal([0, 0], spread, fish))[own].T
    size = random.normal(curve(age, Linf * TRUTH["Linf"], K * TRUTH["K"]), sd)
    return {"ages": age, "sizes": size, "random": own}


def individuals_of_two_sexes(random, fish=60):
    """The males' median L∞ is 6 less."""
    sample, noise = individuals(random, fish, sd=0), random.normal
    male = sample["random"] % 2 == 1
    sizes = noise(sample["sizes"] * np.where(male, 1 - 6 / TRUTH["Linf"], 1), 1)
    return sample | {"sizes": sizes, "vary": {"Linf": {"sex": np.where(male, "M", "F")}}}


def individuals_lognormal(random, fish=60):
    sample = individuals(random, fish, sd=0)
    return sample | {
        "sizes": random.lognormal(np.log(sample["sizes"]), 0.03),
        "errors": "lognormal",
    }


def seasonal(random, n=300):
    age = catch_ages(random, n) + random.integers(0, 12, n) / 12
    felt = age + 0.7 / (2 * np.pi) * np.sin(2 * np.pi * (age - 0.2))
    return {"ages": age, "sizes": random.normal(curve(felt), 1.5), "seasonal": True}


def sexed_when_aged(random):
    sample = two_phase(random, aged=20)
    return sample | {
        "groups": np.where(np.isnan(sample["ages"]), None, random.choice(["F", "M"], 2000))
    }


def two_phase(random, measured=2000, aged=10, width=4.0):
    """All are measured, and a few of each length class are aged."""
    sample = proportional(random, measured)
    classes = sample["sizes"] // width
    for each in np.unique(classes):
        sample["ages"][np.flatnonzero(classes == each)[aged:]] = np.nan
    return sample | {"stratified": width}


def trend(random, n=300):
    """L∞ rises by 0.5 a year, and is true in the mean year."""
    age, year = catch_ages(random, n), np.arange(n) % 10 + 2000.0
    Linf = TRUTH["Linf"] + 0.5 * (year - year.mean())
    sizes = random.normal(curve(age, Linf), 3)
    return {"ages": age, "sizes": sizes, "vary": {"Linf": {"year": year}}}


def tagged(random, n=300, nu=0.3, u=0.0, s=0.8):
    """Lengths at release and recapture, years free and times of release, by Francis' model."""
    release, start = random.uniform(20, 50, n), random.uniform(0, 1, n)
    years = random.uniform(0.1, 2.5, n)
    before, after = (np.sin(2 * np.pi * (time - 0.6)) for time in (start, start + years))
    worth = years + u * (after - before) / (2 * np.pi)
    mean = (TRUTH["Linf"] - release) * -np.expm1(-TRUTH["K"] * worth)
    return release, release + random.normal(mean, np.hypot(nu * mean, s)), years, start


STOCK = {"Linf": 40.0, "K": 0.6, "Z": 1.5, "L50": 10.0}


def length_samples(random, pulse=True, months=12, fish=300):
    """The lengths and times of monthly samples from a steady stock.

    With `pulse`, births centre on 1 April with an SD of a month; without, they go on all year.
    L∞ varies by 7% among fish, and a logistic gear misses the small ones.
    """
    lengths, times = [], 2023 + (np.arange(months) + 0.46) / 12
    for time in times:
        born = np.floor(time) - random.integers(0, 8, 60 * fish)
        born += random.normal(0.25, 1 / 12, len(born)) if pulse else random.uniform(0, 1, len(born))
        age = (time - born)[born < time]
        length = curve(age, STOCK["Linf"] * random.normal(1, 0.07, len(age)), STOCK["K"], 0)
        chance = np.exp(-STOCK["Z"] * age) / (1 + np.exp(STOCK["L50"] - length))
        lengths.append(random.choice(length, fish, p=chance / chance.sum()))
    return np.concatenate(lengths), np.repeat(times, fish)


def limited(random, limit=38, F=0.0, n=300, strays=0, gear=False):
    """A catch of L∞ 60, K 0.3 and t0 -0.5, with a CV of 10%, from which short fish are missing."""
    ages = np.minimum(random.geometric(1 - np.exp(-0.25 - F), 60 * n), 20).astype(float)
    sizes = (curve(ages, K=0.3) * random.normal(1, 0.1, len(ages))).round(1)
    kept = sizes >= limit
    if gear:  # which keeps half of the fish of 32, and 95% of those of 38
        kept = random.random(len(ages)) < 1 / (1 + 19 ** ((32 - sizes) / 6))
    rows = np.append(np.flatnonzero(kept)[:n], np.flatnonzero(~kept)[:strays])
    return {"ages": ages[rows], "sizes": sizes[rows]}

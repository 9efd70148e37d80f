"""Length frequencies of stocks that are simulated fish by fish, not from any model etal fits.

Each fish has its own birth date, L∞ and K. Year classes differ in strength. Fish die naturally
from birth, and by fishing from the day that they reach L50.
"""

from typing import NamedTuple

import numpy as np

INDIVIDUAL_CV, YEAR_CLASS_SD, BIRTH_SD = 0.07, 0.4, 1 / 12
CLASSES = 40  # up to about the largest fish
KINDS = {
    "12 monthly samples of 300": {},
    "Slow growth": {"K_range": (0.12, 0.25)},
    "Seasonal growth": {"seasonal": True},
    "6 samples of 80": {"samples": 6, "fish": 80},
    "Second birth pulse, domed gear, biased hauls": {"messy": True},
    "Births all year": {"all_year": True},
}


class Stock(NamedTuple):
    lengths: np.ndarray
    times: np.ndarray
    width: float
    truth: dict


def stock(
    seed, K_range=(0.35, 1.0), samples=12, fish=300, seasonal=False, messy=False, all_year=False
):
    random = np.random.default_rng(seed)
    Linf, K = random.uniform(25, 90), np.exp(random.uniform(*np.log(K_range)))
    M, F = K * random.uniform(1.2, 1.8), K * random.uniform(0.5, 1.5)
    L50, anchor = Linf * random.uniform(0.2, 0.4), random.uniform(0, 1)
    C, ts = random.uniform(0.5, 1) * seasonal, random.uniform(0, 1)
    years = int(8 / M) + 2
    strengths = random.lognormal(0, YEAR_CLASS_SD, years + 1)
    lengths, times = [], 2023 + (np.arange(samples) + 0.5) / samples

    def felt(time):
        return time + C / (2 * np.pi) * np.sin(2 * np.pi * (time - ts))

    for time in times:
        many = 200 * fish
        born = 2024 - random.choice(years + 1, many, p=strengths / strengths.sum())
        season = random.uniform(0, 1, many) if all_year else random.normal(anchor, BIRTH_SD, many)
        born = born + season + 0.5 * (messy & (random.random(many) < 0.25))
        born = born[born < time]
        own_Linf, own_K = random.normal(1, INDIVIDUAL_CV, (2, len(born))) * [[Linf], [K]]
        length = own_Linf * -np.expm1(-own_K * (felt(time) - felt(born)))
        fished = np.maximum(time - born + np.log1p(-L50 / own_Linf) / own_K, 0)
        chance = np.exp(-M * (time - born) - F * fished)
        chance /= 1 + np.exp(-np.log(19) * (length - L50) / (0.25 * L50))
        if messy:
            chance /= 1 + np.exp((length / Linf - 0.8) / 0.08)
            chance *= np.exp(random.normal(0, 2) * length / Linf)
        lengths.append(random.choice(length, fish, replace=False, p=chance / chance.sum()))
    truth = {"Linf": Linf, "K": K, "t_anchor": anchor, "Z": M + F, "L50": L50, "C": C, "ts": ts}
    return Stock(np.concatenate(lengths), np.repeat(times, fish), 1.1 * Linf / CLASSES, truth)

"""The benchmark's jobs and their simulated data."""

from typing import NamedTuple

import numpy as np

from tests.benchmarks import peer


class Job(NamedTuple):
    title: str
    peer: str
    options: dict
    fish: int  # in each group
    ages: str = "whole"
    groups: int = 1
    resamples: int = 0
    decimals: int = 2
    as_commands: bool = True  # False where the scripts would take minutes
    tolerance: float = 1e-4  # on L∞, relative

    def tenfold(self):
        size = "resamples" if self.resamples else "groups" if self.groups > 1 else "fish"
        return self._replace(**{size: 10 * getattr(self, size)})

    def data(self):
        random, n = np.random.default_rng(1980), self.fish * self.groups
        if self.ages == "seasonal":
            age = np.round(random.integers(3, 40, n) / 12, 4)
            mean = peer.seasonal_curve(age, *peer.SEASONAL_START)
        else:
            age = {
                "whole": lambda: random.integers(1, 21, n),
                "each": lambda: np.tile(np.arange(1, self.fish + 1), self.groups),
                "continuous": lambda: np.round(random.uniform(1, 20, n), 6),
            }[self.ages]()
            mean = peer.curve(age, *peer.START)
        noise = random.normal(0, 2.0 if self.ages in ("whole", "continuous") else 0.7, n)
        groups = {"group": np.arange(n) // self.fish} if self.groups > 1 else {}
        return groups | {"age": age, "length": np.round(mean + noise, self.decimals)}

    def keywords(self):
        return self.options | ({"resamples": self.resamples} if self.resamples else {})

    def flags(self):
        pairs = ([f"--{k}"] + [str(v)] * (v is not True) for k, v in self.keywords().items())
        return [word for pair in pairs for word in pair] + ["--by", "group"] * (self.groups > 1)


ROUGH = 0.25  # the 1980 method must put L∞ above the largest fish
WALD = {"method": "nls", "ci": "wald"}
BOOTSTRAP = {"method": "nls", "ci": "bootstrap"}
JOBS = {
    # The 1980 method is not least squares, so its L∞ only comes near.
    "small": Job("One 1980 fit of 12 rows", "wald", {}, 12, "each", tolerance=0.02),
    "small-wald": Job("One least-squares fit of 12 rows, Wald", "wald", WALD, 12, "each"),
    "1980-groups": Job(
        "The 1980 method: 3,000 groups of 12 ages", "wald", {}, 12, "each", 3000, tolerance=ROUGH
    ),
    "1980-bootstrap": Job(
        "The 1980 method: 2,000 resamples of 400 fish",
        "bootstrap",
        {"ci": "bootstrap"},
        400,
        resamples=2000,
        tolerance=ROUGH,
    ),
    "1980-million": Job(
        "The 1980 method: 1,000,000 fish to 0.1 cm",
        "wald",
        {},
        1_000_000,
        decimals=1,
        tolerance=ROUGH,
    ),
    "bootstrap": Job("10,000 resamples of 400 fish", "bootstrap", BOOTSTRAP, 400, resamples=10_000),
    "groups": Job("10,000 groups of 12 ages, Wald", "wald", WALD, 12, "each", groups=10_000),
    "million": Job("1,000,000 fish of 20 ages, Wald", "wald", WALD, 1_000_000),
    "continuous": Job(
        "1,000,000 fish, continuous ages, Wald", "wald", WALD, 1_000_000, "continuous"
    ),
    "continuous-profile": Job(
        "The same, with profile intervals",
        "profile",
        {"method": "nls"},
        1_000_000,
        "continuous",
        as_commands=False,
    ),
    "seasonal": Job(
        "2,000 seasonal resamples of 400 fish",
        "seasonal_bootstrap",
        BOOTSTRAP | {"seasonal": True},
        400,
        "seasonal",
        resamples=2000,
    ),
    "profile": Job(
        "1,000 groups, profile intervals", "profile", {"method": "nls"}, 12, "each", 1000
    ),
}

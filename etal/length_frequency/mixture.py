"""The likelihood of length frequencies as a mixture of yearly cohorts.

It follows MULTIFAN (Fournier, Sibert, Majkowski and Hampton 1990). A cohort is born each year at
the time of year t_anchor. At age a, its lengths are normal:

    mean      μ = L∞ (1 - exp(-K a)), with seasons as in ELEFAN's curve
    variance  σ² = (K (L∞ - μ) birth_sd)² + (cv μ)² + (K a (L∞ - μ) cv_K)²
    numbers   exp(r - Z a), where r is the log strength of its year class

The three parts of the variance come from fish that differ in birth date, in L∞ and in K.
A class's expected share of a sample is the gear's logistic selection times the fish of all cohorts
in that class. The counts are Dirichlet-multinomial with precision θ, because the fish of one haul
are alike. Weak normal penalties keep thin data from giving absurd values.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, ndtr

from etal.checks import Floats, Mask
from etal.length_frequency.frequencies import Frequencies, length_at_share
from etal.length_frequency.score import growing_time
from etal.numerics.likelihood import Model, Scale, around, central_differences

STRAYS = 1e-4  # the share of a sample that is spread evenly, so that no stray fish is impossible
LARGEST_THETA = 1e8  # beyond it, rounding error would pass for a better fit
YEAR_CLASS_SD = 0.7  # of r
# Ages -1 to 11 are single cohorts. Older ones overlap wholly, so several years make one component.
FIRST_AGES = np.array([*range(-1, 13), 14, 17, 21, 27, 37, 55, 90])
YEARS_POOLED = np.diff(FIRST_AGES)
MIDDLE_AGES = FIRST_AGES[:-1] + (YEARS_POOLED - 1) / 2
SINGLE = int(np.sum(YEARS_POOLED == 1))

# Each is fitted as its logarithm, but for the times of year and C. `L95_gap` is L95 - L50.
REPORTED = ("Linf", "K", "t_anchor", "birth_sd", "cv", "Z", "L50", "C", "ts")
PARAMETERS = (*REPORTED, "cv_K", "L95_gap", "theta")
NOT_LOGGED = ("t_anchor", "C", "ts")


class Penalty(NamedTuple):
    centre: float
    sd: float  # of the logarithm, but for C


# Where the model does not quite hold, its likelihood bends these to suit the misfit, and reads
# several ages as one wide mode. They are then held near the values that most fish have.
FIRM = {"birth_sd": Penalty(0.1, 0.15), "cv": Penalty(0.09, 0.1), "Z": Penalty(2.0, 0.15)}


def penalties(data: Frequencies) -> dict[str, Penalty]:
    """That of Z is on Z/K, which varies far less among stocks; that of cv_K is on cv_K/cv."""
    large = length_at_share(data, 0.995)
    return {
        "Linf": Penalty(1.1 * large, 0.3),
        "K": Penalty(0.5, 1.5),
        "birth_sd": Penalty(0.1, 1.0),
        "cv": Penalty(0.08, 0.5),
        "Z": Penalty(2.5, 0.8),
        "L50": Penalty(length_at_share(data, 0.1), 0.7),
        "C": Penalty(0.0, 0.7),
        "cv_K": Penalty(1.0, 0.5),
        "L95_gap": Penalty(0.1 * large, 1.0),
        "theta": Penalty(300.0, 3.0),
    }


def coordinate(name: str, value: float) -> float:
    return value if name in NOT_LOGGED else float(np.log(value))


class Mixture(Model):
    """The coordinates are the free PARAMETERS, and then r for each year class.

    The last class of `data` is open: it holds every larger fish.
    """

    def __init__(self, data: Frequencies, fixed: Mapping[str, float], firm: bool = False) -> None:
        self.data, self.fixed, self.firm = data, fixed, firm
        self.penalties = penalties(data) | (FIRM if firm else {})
        self.free = [name for name in PARAMETERS if name not in fixed]
        self.scales = {
            name: Scale("linear" if name in NOT_LOGGED else "log")
            for name in self.free
            if name in REPORTED
        }
        born = np.floor(data.times)[:, None] - MIDDLE_AGES[:SINGLE]
        self.year_classes, index = np.unique(born, return_inverse=True)
        self.year_class_of = index.reshape(born.shape)  # (sample, single cohort)
        self.fish = data.counts.sum(axis=1)
        self.penalised = [name for name in self.penalties if name in self.free]

    def coordinates(self, values: Mapping[str, float]) -> Floats:
        """With year classes of equal strength."""
        own = [coordinate(name, values[name]) for name in self.free]
        return np.append(own, np.zeros(len(self.year_classes)))

    def moved_from(self, other: "Mixture", x: Floats, **values: float) -> Floats:
        """The coordinates here of a point of a model of the same data, with some values changed."""
        known = {name: float(value) for name, value in other.reported(x).items()}
        return np.append(self.coordinates(known | values)[: len(self.free)], x[len(other.free) :])

    def reported(self, x: Floats) -> dict[str, Floats]:
        found = {name: np.full(x.shape[:-1], value) for name, value in self.fixed.items()}
        for place, name in enumerate(self.free):
            found[name] = x[..., place] if name in NOT_LOGGED else np.exp(x[..., place])
        return found

    def cohorts(self, values: dict[str, Floats]) -> Floats:
        """The mean, SD and log numbers of each (point, 3, sample, cohort), from values (point)."""
        p = {name: value[:, None, None] for name, value in values.items()}
        in_year = self.data.times[:, None] % 1
        age = in_year - p["t_anchor"] + MIDDLE_AGES
        now, birth = (growing_time(time, p["C"], p["ts"]) for time in (in_year, p["t_anchor"]))
        grown = p["K"] * (now - birth + MIDDLE_AGES)
        # Before its mean birth date a cohort has a negative mean: only the early-born are there.
        to_grow = np.exp(-np.maximum(grown, 0))
        mean = p["Linf"] * (1 - to_grow + np.minimum(grown, 0))
        birth_variance = p["birth_sd"] ** 2 + (YEARS_POOLED**2 - 1) / 12
        variance = (p["K"] * to_grow) ** 2 * birth_variance + (p["cv"] * (1 - to_grow)) ** 2
        variance += (p["cv_K"] * np.maximum(grown, 0) * to_grow) ** 2
        log_numbers = np.log(YEARS_POOLED) - p["Z"] * np.maximum(age, 0)
        return np.stack([mean, p["Linf"] * np.sqrt(variance), log_numbers], axis=1)

    def log_selection(self, p: dict[str, Floats]) -> Floats:
        """(point, class)"""
        logit = np.log(19) * (self.data.midlengths - p["L50"][:, None]) / p["L95_gap"][:, None]
        return -np.logaddexp(0, -logit)

    def z_scores(self, values: dict[str, Floats]) -> Floats:
        """How many of its SDs each penalised parameter lies from its centre: (point, penalty)."""
        p = values | {"Z": values["Z"] / values["K"], "cv_K": values["cv_K"] / values["cv"]}
        scores = []
        for name in self.penalised:
            centre, sd = self.penalties[name]
            scores.append(
                (p[name] - centre if name in NOT_LOGGED else np.log(p[name] / centre)) / sd
            )
        return np.stack(scores, axis=-1)

    def expected(self, x: Floats) -> Floats:
        """The expected counts of each cohort: (sample, cohort, class)."""
        values = self.reported(x[None])
        mean, sd, log_numbers = self.cohorts(values)[0]
        caught = self._numbers(x, log_numbers)[:, :, None] * self._in_classes(mean, sd)[0]
        caught *= np.exp(self.log_selection(values))
        return caught * (self.fish / caught.sum(axis=(1, 2)))[:, None, None]

    def _numbers(self, x: Floats, log_numbers: Floats) -> Floats:
        with_strengths = log_numbers.copy()
        with_strengths[:, :SINGLE] += x[len(self.free) :][self.year_class_of]
        return np.exp(with_strengths)

    def _in_classes(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        """Each cohort's share in each class; and the lower edges, in SDs from its mean."""
        z = (self.data.edges[:-1] - mean[:, :, None]) / sd[:, :, None]
        shares = ndtr(-z)
        shares[:, :, :-1] -= shares[:, :, 1:]
        return shares, z

    def deviance(self, x: Floats, used: Mask | None = None) -> tuple[float, Floats]:
        """With the penalties. `used` picks some of the samples."""
        own, strengths = x[: len(self.free)], x[len(self.free) :]
        nearby = self.reported(around(own))
        (mean, sd, log_numbers), cohort_slopes = central_differences(self.cohorts(nearby))
        log_selection, selection_slopes = central_differences(self.log_selection(nearby))
        z_scores, z_slopes = central_differences(self.z_scores(nearby))
        weights = np.ones(len(self.fish)) if used is None else used

        numbers, selection = self._numbers(x, log_numbers), np.exp(log_selection)
        in_classes, z = self._in_classes(mean, sd)
        caught = np.einsum("sa,sal->sl", numbers, in_classes) * selection
        total = caught.sum(axis=1, keepdims=True)
        shares = (1 - STRAYS) * caught / total + STRAYS / caught.shape[1]
        theta = float(np.exp(own[-1]))
        if theta > LARGEST_THETA:
            return np.inf, x
        loglik, by_share, by_theta = dirichlet_multinomial(self.data.counts, shares, theta)

        # The chain rule, back through the same steps. Each by_x is the slope of loglik in x.
        by_share *= weights[:, None] * (1 - STRAYS)
        by_caught = (by_share - (by_share * caught / total).sum(axis=1, keepdims=True)) / total
        by_fish = by_caught * selection
        by_log_numbers = numbers * np.einsum("sal,sl->sa", in_classes, by_fish)
        # Fish that cross an edge enter the class above it, and leave the class below.
        by_edge = np.diff(by_fish, axis=1, prepend=0)
        crossing = np.exp(-0.5 * z * z) * by_edge[:, None, :]
        density = numbers / (sd * np.sqrt(2 * np.pi))
        by_mean, by_sd = density * crossing.sum(axis=2), density * (crossing * z).sum(axis=2)
        by_own = cohort_slopes.reshape(len(own), -1) @ np.ravel([by_mean, by_sd, by_log_numbers])
        by_own += selection_slopes @ (by_caught * caught).sum(axis=0)
        by_own[-1] += theta * (weights @ by_theta)
        by_strength = np.bincount(self.year_class_of.ravel(), by_log_numbers[:, :SINGLE].ravel())

        penalty = z_scores @ z_scores + strengths @ strengths / YEAR_CLASS_SD**2
        by_penalty = np.append(z_slopes @ z_scores, strengths / YEAR_CLASS_SD**2)
        return float(penalty - 2 * weights @ loglik), 2 * (
            by_penalty - np.append(by_own, by_strength)
        )


def dirichlet_multinomial(
    counts: Floats, shares: Floats, theta: float
) -> tuple[Floats, Floats, Floats]:
    """Each sample's log-likelihood, less a constant; and its slopes in the shares and in θ."""
    fish, alpha = counts.sum(axis=1), theta * shares
    loglik = gammaln(theta) - gammaln(fish + theta)
    loglik += (gammaln(counts + alpha) - gammaln(alpha)).sum(axis=1)
    by_alpha = digamma(counts + alpha) - digamma(alpha)
    by_theta = digamma(theta) - digamma(fish + theta) + (by_alpha * shares).sum(axis=1)
    return loglik, theta * by_alpha, by_theta

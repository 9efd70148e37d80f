"""Growth from length frequencies by likelihood: the fit, its intervals and its rivals.

mixture.py has the model, and optima.py the search. An interval is the wider of two: one from the
curvature of the likelihood, and a jackknife that leaves out one sample at a time, which needs no
model of how the fish of a sample are alike. It is then stretched over any rival optimum that fits
about as well. Intervals are symmetric in the logarithm, but for the times of year and C.

That holds only where the samples show that the model does. Most real stocks do not, and their fit
is made again with care: the longest fish are pooled, so that the young modes lead, and the spread
of
a cohort and Z/K are held near usual values. Its intervals also take in the errors that such fits
had on stocks of known age (docs/validation.md).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from etal import checks
from etal.checks import Floats, Range
from etal.errors import InputError, listing, quoted
from etal.growth.curve import as_written
from etal.growth.derived import phi_prime
from etal.length_frequency.checks import has_plus_group, part_sampled
from etal.length_frequency.frequencies import (
    Frequencies,
    as_fish,
    length_at_share,
    pooled_by_month,
    with_the_top_pooled,
)
from etal.length_frequency.mixture import NOT_LOGGED, REPORTED, SINGLE, Mixture, coordinate
from etal.length_frequency.optima import optima
from etal.length_frequency.options import K_LIMITS, MOST_SAMPLES
from etal.length_frequency.score import Cohorts
from etal.numerics.distributions import normal_quantile, t_quantile
from etal.numerics.likelihood import CONVERGED, Inference, minimise, with_gradient
from etal.progress import counted
from etal.result_tables import table, table_of_rows
from etal.results import Estimate, Frozen, PlainCurve, Result, Table, estimate
from etal.units import date_of

MOST_UNPOOLED = 100  # samples; more are pooled by month
FEWEST_CLASSES, FEWEST_FISH = 5, 30
FEWEST_TO_LEAVE_OUT, MOST_LEFT_OUT = 4, 12  # samples; more are left out in so many blocks
RIVALS_WITHIN = 14.0  # of the best deviance: a likelihood ratio of 1,000
FIXED_WITHIN = {"K": K_LIMITS, "Z": K_LIMITS} | dict.fromkeys(("C", "t_anchor", "ts"), (0.0, 1.0))
# What shows that the model holds: samples through the year, whose counts vary as chance allows.
FEWEST_SAMPLES, MUCH_OF_A_YEAR, OVERDISPERSED = 4, 0.5, 1.3
POOLED = 0.1  # of the fish
# The SDs of the errors of careful fits on stocks of known age, in the logarithm.
REAL_ERRORS = {"Linf": 0.15, "K": 0.55, "Z": 0.55, "increment": 0.3}
MOST_OF_A_SAMPLE = 0.9
APART = 2.0  # SDs between the means of two ages; nearer ones make a single mode
SHARES_OF_THE_FISH = (0.05, 0.25, 0.5, 0.75, 0.95)  # at whose lengths growth is tabulated
NO_SEASONS = {"C": 0.0, "ts": 0.0}


@dataclass(frozen=True)
class ModesOptions:
    """Each field is the flag of the same name."""

    seasonal: bool = False
    fix: Mapping[str, float] = field(default_factory=Frozen)
    by_month: bool = False
    level: float = 0.95

    def __post_init__(self) -> None:
        checks.confidence_level(self.level)
        for name, value in self.fix.items():
            if name not in REPORTED:
                raise InputError(
                    f"--fix: there is no {quoted(name)}. Choose from {listing(REPORTED)}."
                )
            checks.number(
                f"--fix {name}", value, Range.ANY if name in NOT_LOGGED else Range.POSITIVE
            )
        for name, (low, high) in FIXED_WITHIN.items():
            if not low <= self.fix.get(name, low) <= high:
                raise InputError(
                    f"--fix {name} is {self.fix[name]:g}; give it from {low:g} to {high:g}."
                )

    @property
    def has_seasons(self) -> bool:
        return self.seasonal or bool(self.fix.keys() & NO_SEASONS.keys())

    @property
    def fixed(self) -> dict[str, float]:
        given = {k: v % 1 if k in ("t_anchor", "ts") else float(v) for k, v in self.fix.items()}
        return given if self.has_seasons and given.get("C") != 0 else NO_SEASONS | given


def prepared(data: Frequencies, by_month: bool) -> Frequencies | None:
    """The samples that have fish, from the first class that has any to an open class at the top.

    That is a further, empty class, unless the last is a plus group. None if there is too little to
    fit.
    """
    occupied = np.flatnonzero(data.counts.any(axis=0))
    if len(occupied) < FEWEST_CLASSES:
        return None
    fish = as_fish(data.samples(np.flatnonzero(data.counts.any(axis=1))))
    if by_month or len(fish.times) > MOST_UNPOOLED:
        fish = pooled_by_month(fish)
    if len(fish.times) > MOST_SAMPLES:
        raise InputError(
            f"There are samples from {len(fish.times):,} months, and etal takes at most "
            f"{MOST_SAMPLES:,}. Pick some years with --where."
        )
    edges, counts = (
        fish.edges[occupied[0] : occupied[-1] + 2],
        fish.counts[:, occupied[0] : occupied[-1] + 1],
    )
    if not has_plus_group(fish):
        edges, counts = np.append(edges, edges[-1] + fish.width), np.pad(counts, ((0, 0), (0, 1)))
    return Frequencies(edges, fish.times, counts) if fish.n >= FEWEST_FISH else None


def fitted(data: Frequencies, options: ModesOptions) -> "ModesFit":
    """The plain fit if the samples bear it out, and otherwise the careful one."""
    plain = ModesFit(data, options)
    if not plain.optima or not (plain.few_samples or plain.dispersion > OVERDISPERSED):
        return plain
    careful = ModesFit(data, options, plain)
    return careful if careful.optima else plain


class ModesFit:
    """One group's optima. Whatever else is costly is worked out only if it is asked for."""

    def __init__(
        self, data: Frequencies, options: ModesOptions, plain: "ModesFit | None" = None
    ) -> None:
        """It is a careful fit if it is given the `plain` one that it replaces."""
        self.data, self.options = data, options
        self.careful, self.plain = bool(plain), plain or self
        used = with_the_top_pooled(data, POOLED, FEWEST_CLASSES) if plain else data
        self.model = Mixture(used, options.fixed, firm=self.careful)
        self.optima = optima(self.model)

    @property
    def few_samples(self) -> bool:
        times = self.data.times
        return len(times) < FEWEST_SAMPLES or part_sampled(times) < MUCH_OF_A_YEAR

    def values_at(self, x: Floats) -> dict[str, float]:
        found = {name: float(value) for name, value in self.model.reported(x).items()}
        if "ts" in self.model.free:
            found["C"], found["ts"] = as_written(found["C"], found["ts"])
        return found | {name: found[name] % 1 for name in ("t_anchor", "ts")}

    @cached_property
    def values(self) -> dict[str, float]:
        return self.values_at(self.optima[0].x)

    @property
    def cohorts(self) -> Cohorts:
        return Cohorts(*(self.values[name] for name in Cohorts._fields))

    @property
    def names(self) -> list[str]:
        return [name for name in REPORTED if self.options.has_seasons or name not in NO_SEASONS]

    @cached_property
    def covariance(self) -> Floats:
        """Of the coordinates."""
        return Inference(self.model, self.optima[0], 1.0).covariance

    @cached_property
    def expected(self) -> Floats:
        """(sample, cohort, class)"""
        return Mixture(self.data, self.model.fixed).expected(self.optima[0].x)

    @property
    def dispersion(self) -> float:
        """How many times the counts vary more than those of fish that were caught one by one."""
        theta = self.values["theta"]
        return float(np.mean((self.model.fish + theta) / (1 + theta)))

    @property
    def cohorts_seen(self) -> float:
        """How many cohorts hold most of a sample, on average."""
        shares = -np.sort(-self.expected.sum(axis=2), axis=1) / self.model.fish[:, None]
        return float(np.mean(1 + np.sum(np.cumsum(shares, axis=1) < MOST_OF_A_SAMPLE, axis=1)))

    @property
    def merged_above(self) -> float:
        """The length from which one age can no longer be told from the next."""
        values = self.model.reported(self.optima[0].x[None])
        mean, sd, _ = self.model.cohorts(values)[0][:, :, :SINGLE]
        merged = np.diff(mean) < APART * (sd[:, 1:] + sd[:, :-1]) / 2
        merged[:, -1] = True
        merged &= mean[:, 1:] > 0
        return float(np.maximum(mean[np.arange(len(mean)), merged.argmax(axis=1)], 0).mean())

    @cached_property
    def jackknife(self) -> tuple[Floats, int]:
        """The coordinates' covariance, and its degrees of freedom."""
        samples, best = len(self.data.times), self.optima[0].x
        if samples < FEWEST_TO_LEAVE_OUT:
            return np.zeros((len(best), len(best))), 1
        blocks = min(samples, MOST_LEFT_OUT)
        block, hessian = np.arange(samples) * blocks // samples, 2 * np.linalg.pinv(self.covariance)
        refits = [
            minimise(
                partial(self.model.deviance, used=block != left_out),
                best,
                lambda _: hessian,
                tolerance=CONVERGED / 10,
            ).x
            for left_out in counted("samples left out", range(blocks))
        ]
        return np.cov(np.transpose(refits), bias=True) * (blocks - 1), blocks - 1

    @cached_property
    def widening(self) -> float:
        """How many times the jackknife's variance of K exceeds the likelihood's; at least 1."""
        if "K" not in self.model.free:
            return 1.0
        place = self.model.free.index("K")
        return max(1.0, float(self.jackknife[0][place, place] / self.covariance[place, place]))

    def rivals(self, within: float) -> list[tuple[dict[str, float], float]]:
        """Each optimum that fits nearly as well as the best: its values, and its extra deviance."""
        gaps = [(own.x, own.deviance - self.optima[0].deviance) for own in self.optima]
        return [(self.values_at(x), gap) for x, gap in gaps if gap <= within * self.widening]

    def estimate(self, name: str) -> Estimate:
        value, level = self.values[name], self.options.level
        if name not in self.model.free:
            return Estimate(value)
        se, reach = self._error_and_reach(np.eye(len(self.covariance))[self.model.free.index(name)])
        multiple, real = normal_quantile(level), REAL_ERRORS.get(name, 0.0) * self.careful
        se, reach = np.hypot(se, real), np.hypot(reach, multiple * real)
        centre = coordinate(name, value)
        shifts = np.array(
            [coordinate(name, own[name]) - centre for own, _ in self.rivals(multiple**2)]
        )
        if name in ("t_anchor", "ts"):
            shifts -= np.round(shifts)
        ends = centre + np.array([shifts.min() - reach, shifts.max() + reach])
        if name in NOT_LOGGED:
            return estimate(value, se, np.maximum(ends, 0) if name == "C" else ends)
        with np.errstate(over="ignore"):
            return estimate(value, value * se, np.exp(ends))

    def _error_and_reach(self, slopes: Floats) -> tuple[float, float]:
        """Of a quantity with these slopes: its standard error, and half of its interval."""
        (jackknife, df), level = self.jackknife, self.options.level
        by_curvature, by_samples = (
            np.sqrt(slopes @ own @ slopes) for own in (self.covariance, jackknife)
        )
        reach = max(normal_quantile(level) * by_curvature, t_quantile(level, df) * by_samples)
        return float(max(by_curvature, by_samples)), float(reach)

    def growth_at_length(self) -> Table:
        """The growth in the next year, at lengths from all through the catch."""
        data, multiple = self.data, normal_quantile(self.options.level)
        evenly = data._replace(counts=data.counts / data.counts.sum(axis=1, keepdims=True))
        lengths = np.unique(
            [float(f"{length_at_share(evenly, own):.2g}") for own in SHARES_OF_THE_FISH]
        )

        def increments(values: Mapping[str, Any]) -> Floats:
            Linf, K = (np.asarray(values[name])[..., None] for name in ("Linf", "K"))
            return (Linf - lengths) * -np.expm1(-K)

        best, slopes = with_gradient(lambda x: increments(self.model.reported(x)), self.optima[0].x)
        reach = np.array([self._error_and_reach(own)[1] for own in slopes.T])
        rivals = [increments(own) for own, _ in self.rivals(multiple**2)]
        real = multiple * REAL_ERRORS["increment"] * self.careful
        low = np.min(rivals, axis=0) - np.hypot(reach, best * np.expm1(-real))
        high = np.max(rivals, axis=0) + np.hypot(reach, best * np.expm1(real))
        return table(
            {
                "length": lengths,
                "increment": np.maximum(best, 0),
                "ci_low": np.maximum(low, 0),
                "ci_high": np.maximum(high, 0),
                "modes": np.where(lengths > self.merged_above, "merged", "apart"),
            }
        )

    def result(self, n: int) -> Result:
        values = self.values
        return Result(
            n=n,
            estimates={name: self.estimate(name) for name in self.names},
            statistics={
                "phi_prime": float(phi_prime(values["Linf"], values["K"])),
                "Z_over_K": values["Z"] / values["K"],
                "samples": len(self.data.times),
                "dispersion": self.plain.dispersion,
                "cohorts": self.cohorts_seen,
                "merged_above": self.merged_above,
            },
            tables={
                "rivals": self._rivals_table(),
                "fitted": self._fitted_table(),
                "growth_at_length": self.growth_at_length(),
            },
            curve=PlainCurve(self.cohorts.at_age),
        )

    def _rivals_table(self) -> Table:
        shown = [name for name in self.names if name in (*Cohorts._fields, "Z")]
        rows: list[dict[str, Any]] = [
            {name: own[name] for name in shown} | {"delta_deviance": gap}
            for own, gap in self.rivals(RIVALS_WITHIN)
        ]
        return table_of_rows(rows)

    def _fitted_table(self) -> Table:
        data = self.data
        return table(
            {
                "date": [str(date_of(time)) for time in data.times for _ in data.midlengths],
                "length": np.tile(data.midlengths, len(data.times)),
                "count": data.counts.ravel(),
                "expected": self.expected.sum(axis=1).ravel(),
            }
        )

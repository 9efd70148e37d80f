"""Yield and spawners per recruit, for a fishing mortality F and an age of entry to the fishery.

One recruit dies at the rate M, and from the age of entry at F + M. With N(t) its chance of being
alive at age t, and W(t) its weight (Beverton and Holt 1957; Ricker 1975):

    yield             = F ∫ N(t) W(t) dt, from the age of entry
    spawning biomass  = ∫ N(t) W(t) maturity(t) dt, from the age of recruitment

From a table of weights at age, each integral is a sum over the years of age. In each year, F is
multiplied by the selectivity, Z = F + M, G = ln(W(t + 1) / W(t)), and the mean of N W is

    exponential  N(t) W(t) (exp(G - Z) - 1) / (G - Z)
    arithmetic   N(t) W(t) (exp(G - Z) + 1) / 2
    baranov      N(t) W(t) (1 - exp(-Z)) / Z        (Baranov 1918)

The spawning potential ratio is the spawning biomass over its value at F = 0 (Goodyear 1993).
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Numbers, Range
from etal.errors import InputError, listing
from etal.numerics.scan import scan_minimum
from etal.numerics.ties import ROUNDING, TINY, first_largest

RickerForm = Literal["exponential", "arithmetic", "baranov"]

LOGITS = np.linspace(-14, 14, 281)


class Maturity(NamedTuple):
    """Half the fish are mature at `A50` and 95% at `A95`, along a logistic curve.

    Without `A95`, all mature at `A50`.
    """

    A50: float
    A95: float | None = None

    @classmethod
    def of(cls, given: Numbers) -> "Maturity":
        ages = checks.array("--maturity", given, Range.NOT_NEGATIVE).tolist()
        if len(ages) > 2 or not (len(ages) == 1 or ages[0] < ages[1]):
            raise InputError(
                f"--maturity is {listing(ages)}; give the age at which half the fish are mature, "
                "and perhaps the older age at which 95% are."
            )
        return cls(*ages)

    def at(self, ages: Floats) -> Floats:
        if self.A95 is None:
            return (ages >= self.A50).astype(float)
        return (1 + np.tanh(np.log(19) * (ages - self.A50) / (self.A95 - self.A50) / 2)) / 2

    def ages_and_shares(self) -> tuple[Floats, Floats]:
        """The ages at which single fish mature, and the share that matures at each."""
        if self.A95 is None:
            return np.array([self.A50]), np.ones(1)
        density = 1 / np.cosh(LOGITS / 2) ** 2
        return self.A50 + LOGITS * (self.A95 - self.A50) / np.log(19), density / density.sum()


@dataclass(frozen=True, kw_only=True)
class BevertonHolt:
    """Weight is Winf (1 - exp(-K (t - t0)))^b, for any b, and zero below t0."""

    Winf: float
    K: float
    t0: float
    b: float
    M: float
    recruit_age: float
    last_age: float | None = None
    maturity: Maturity | None = None

    def __post_init__(self) -> None:
        for flag, value in (("--winf", self.Winf), ("-K", self.K), ("-b", self.b), ("-M", self.M)):
            checks.number(flag, value, Range.POSITIVE)
        if not 1e-4 <= self.K <= 100 or self.b > 200:
            raise InputError(
                f"No fish has K = {self.K:g} per year with b = {self.b:g}. Check them."
            )
        checks.number("--t0", self.t0)
        checks.number("--recruit-age", self.recruit_age, Range.NOT_NEGATIVE)
        if self.last_age is not None:
            checks.number("--last-age", self.last_age, Range.POSITIVE)

    @property
    def critical_age(self) -> float:
        """Where growth just balances natural deaths: the best entry age at unlimited F."""
        age = self.t0 + np.log1p(self.b * self.K / self.M) / self.K
        return float(min(max(age, self.recruit_age), self.last_age or np.inf))

    def __call__(self, F: Floats, entry_age: Floats | float) -> Floats:
        alive = np.exp(-self.M * (entry_age - self.recruit_age))
        return F * alive * self._biomass(F + self.M, entry_age, self.last_age)

    def spawners(self, F: Floats, entry_age: float) -> Floats:
        """Each fish's biomass once it is mature: before, in and after the fishery."""
        assert self.maturity
        ages, shares = self.maturity.ages_and_shares()
        mature, Z = np.maximum(ages, self.recruit_age), np.asarray(F)[..., None] + self.M
        early, late = np.minimum(mature, entry_age), np.maximum(mature, entry_age)
        unfished = np.exp(-self.M * (early - self.recruit_age)) * self._biomass(
            np.array(self.M), early, entry_age
        )
        alive = np.exp(-self.M * (entry_age - self.recruit_age) - Z * (late - entry_age))
        biomass = unfished + alive * self._biomass(Z, late, self.last_age)
        if self.last_age is not None:  # fishing ends there, but the survivors go on spawning
            end, latest = max(self.last_age, entry_age), np.maximum(late, self.last_age)
            deaths = self.M * (latest - self.recruit_age) + (Z - self.M) * (end - entry_age)
            biomass = biomass + np.exp(-deaths) * self._biomass(np.array(self.M), latest, None)
        return biomass @ shares

    def _biomass(self, Z: Floats, first: Floats | float, last: float | None) -> Floats:
        """The integral of survival × weight, for one fish that is alive at the age `first`."""
        start = np.maximum(first, self.t0)
        weight = self._weight_ahead(Z, start)
        if last is not None:
            end = np.maximum(last, start)
            weight = weight - np.exp(-Z * (end - start)) * self._weight_ahead(Z, end)
        return self.Winf * np.exp(-Z * (start - first)) * weight

    def best_entry(self, F: float) -> tuple[float, float]:
        ages = np.linspace(self.recruit_age, self.critical_age, 20)
        age, loss = scan_minimum(lambda entry: -self(np.array(F), entry), ages)
        return age, -loss

    def _weight_ahead(self, Z: Floats, age: Floats) -> Floats:
        """The integral of survival × relative weight from `age` on: an incomplete beta function."""
        from scipy.special import betainc, betaln

        p, q, grown = Z / self.K, self.b + 1, self.K * (age - self.t0)
        x, exponent = np.exp(-grown), p * grown
        with np.errstate(all="ignore"):
            direct = np.exp(exponent + betaln(p, q) + np.log(betainc(p, q, x)))
        if np.all(usable := (exponent < 500) & (x > 0)):
            return direct / self.K
        # Here the function underflows. But the fish die long before their weight changes much,
        # so a few Gauss-Laguerre nodes are exact to rounding.
        nodes, weights = np.polynomial.laguerre.laggauss(12)
        ahead = np.asarray(grown)[..., None] + nodes / np.asarray(p)[..., None]
        return np.where(usable, direct, (-np.expm1(-ahead)) ** self.b @ weights / p) / self.K


@dataclass(frozen=True, kw_only=True)
class Ricker:
    """One recruit followed year by year through a table of weight and selectivity at age.

    Ricker's two forms take each weight at the start of its year, so the last age only ends the
    year before it. Baranov's takes it as the mean through the year, and fishes the last age too.
    A plus group goes on for ever at the last weight.
    """

    ages: Floats
    weights: Floats
    selectivity: Floats
    M: float
    method: RickerForm = "exponential"
    plus_group: bool = False
    maturity: Maturity | Floats | None = None  # an ogive, or the share mature at each age

    def __post_init__(self) -> None:
        checks.number("-M", self.M, Range.POSITIVE)
        steps = np.diff(self.ages)
        if len(steps) < 1:
            raise InputError("Ricker's method needs weights for at least two ages. Add more.")
        if (uneven := np.abs(steps - 1) > 1e-6).any():
            place = uneven.argmax()
            remedy = (
                "Pick one group with --where" if steps[place] == 0 else "Fill in the ages between"
            )
            raise InputError(
                f"Ricker's method needs each age once, a year apart, but age "
                f"{self.ages[place + 1]:g} follows {self.ages[place]:g}. {remedy}."
            )
        for noun, shares in (("selectivity", self.selectivity), ("maturity", self.mature)):
            if shares is not None and shares.max() > 1:
                raise InputError(
                    f"A {noun} of {shares.max():g} is above 1. Give shares, not percent."
                )

    @classmethod
    def of(
        cls,
        ages: Floats,
        weights: Floats,
        selectivity: Floats | None,
        M: float,
        method: RickerForm,
        plus_group: bool,
        maturity: Maturity | Floats | None,
    ) -> "Ricker":
        """From rows in any order. Without a selectivity, every age is fully selected."""
        order = np.argsort(ages)
        shares = np.ones_like(ages) if selectivity is None else selectivity[order]
        return cls(
            ages=ages[order],
            weights=weights[order],
            selectivity=shares,
            M=M,
            method=method,
            plus_group=plus_group,
            maturity=maturity[order] if isinstance(maturity, np.ndarray) else maturity,
        )

    @property
    def recruit_age(self) -> float:
        return float(self.ages[0])

    @property
    def mature(self) -> Floats | None:
        """The share that is mature at each age."""
        return self.maturity.at(self.ages) if isinstance(self.maturity, Maturity) else self.maturity

    @property
    def fished(self) -> slice:
        """The ages that have a year of fishing."""
        return slice(None if self.method == "baranov" or self.plus_group else -1)

    @property
    def last_age(self) -> float | None:
        """Where fishing ends."""
        return None if self.plus_group else float(self.ages[self.fished][-1]) + 1

    @property
    def outliving(self) -> float:
        """The share of recruits still alive when the table ends, if none is fished."""
        return float(np.exp(-self.M * ((self.last_age or np.inf) - self.recruit_age)))

    @property
    def critical_age(self) -> float:
        """Of the ages that can be fished, the one at which an unfished cohort weighs most."""
        log_biomass = np.where(
            self.selectivity > 0, np.log(self.weights) - self.M * self.ages, -np.inf
        )
        return float(self.ages[first_largest(log_biomass[self.fished])])

    def __call__(self, F: Floats, entry_age: Floats | float) -> Floats:
        fishing, biomass = self._each_year(F, entry_age)
        return (fishing * biomass)[..., self.fished].sum(axis=-1)

    def spawners(self, F: Floats, entry_age: float) -> Floats:
        assert self.mature is not None
        return (self._each_year(F, entry_age)[1] * self.mature)[..., self.fished].sum(axis=-1)

    def _each_year(self, F: Floats, entry_age: Floats | float) -> tuple[Floats, Floats]:
        """The fishing mortality, and the mean biomass."""
        entered = self.ages >= np.asarray(entry_age)[..., None] - ROUNDING
        fishing = np.asarray(F)[..., None] * self.selectivity * entered
        Z = fishing + self.M
        biomass = self.weights * np.exp(Z - np.cumsum(Z, axis=-1))  # at the start of each year
        growth = np.diff(np.log(self.weights), append=np.log(self.weights[-1]))
        change = (0.0 if self.method == "baranov" else growth) - Z  # Ricker's G - Z
        change = np.where(change == 0, TINY, change)
        mean = (
            (1 + np.exp(change)) / 2 if self.method == "arithmetic" else np.expm1(change) / change
        )
        if self.plus_group:
            mean[..., -1] = 1 / Z[..., -1]
        return fishing, biomass * mean

    def best_entry(self, F: float) -> tuple[float, float]:
        yields = self(np.array(F), self.ages[self.fished])
        return float(self.ages[first_largest(yields)]), float(yields.max())

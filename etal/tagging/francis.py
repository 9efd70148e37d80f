"""The likelihood of growth increments of Francis (1988), known as GROTAG.

Growth is described by gα and gβ, the mean growth in a year at two lengths. Unlike L∞ and K, the
returns fix these well, and they exist even when growth does not slow with length.

The model of one return that was free for t years is:

    mean growth  μ = (L∞ - release) (1 - exp(-K (t + φ))), where gα = (L∞ - α) (1 - exp(-K))
    seasons      φ = u (sin 2π(end - w) - sin 2π(start - w)) / 2π
    increment    normal, with the mean μ + m and the variance (ν μ)² + s²

A share p of the returns may be outliers, which are equally likely anywhere in the range observed.
"""

import math
from collections.abc import Collection, Iterator
from itertools import product

import numpy as np

from etal.checks import Floats
from etal.numerics import likelihood
from etal.numerics.likelihood import Scale, with_gradient
from etal.numerics.ties import TINY
from etal.tagging.fabens import Returns

TERMS = {"variability": ("nu",), "bias": ("m",), "season": ("u", "w"), "outliers": ("p",)}
TAU = 2 * math.pi
LEAST_S = 1e-3  # of the typical increment, for lengths that were not rounded
INSIDE = 0.01
START_K = np.geomspace(0.01, 3, 25)
STARTS = {"nu": (0.3,), "m": (0.0,), "u": (0.5,), "w": (0.0, 0.25, 0.5, 0.75), "p": (0.02, 0.2)}


class Francis(likelihood.Model):
    """Increments are in units of their own spread.

    The coordinates keep each quantity in bounds: s² is its floor² plus a square, ν is a square,
    and u and p are squared sines.
    """

    def __init__(self, returns: Returns, at: tuple[float, float], terms: Collection[str]) -> None:
        self.returns, self.season, self.at, self.terms = returns, returns.season, at, tuple(terms)
        self.names = [
            "g_alpha",
            "g_beta",
            "s",
            *(name for t in TERMS if t in terms for name in TERMS[t]),
        ]
        self.unit = float(np.sqrt(np.mean(returns.growth**2))) or 1.0
        self.range = float(np.ptp(returns.growth)) or 1.0
        self.floor = max(rounding_error(returns), LEAST_S * self.unit)
        far, share = (
            100 * self.unit / min(returns.years.mean(), 1),
            Scale(low=0.0, high=1.0, reach=1.0),
        )
        scales = dict.fromkeys(("g_alpha", "g_beta", "m"), Scale(reach=far)) | {
            "s": Scale(low=self.floor, reach=far),
            "nu": Scale(low=0.0, reach=10.0),
            "u": share,
            "w": Scale(reach=0.5),
            "p": share,
        }
        self.scales = {name: scales[name] for name in self.names}
        self.scales |= {"Linf": Scale("log", reach=math.log(1000)), "K": Scale(reach=20.0)}

    def reported(self, x: Floats) -> dict[str, Floats]:
        own = dict(zip(self.names, np.moveaxis(x, -1, 0)))
        forms = {
            "s": lambda v: np.hypot(self.floor, self.unit * v),
            "nu": np.square,
            "u": lambda v: np.sin(v) ** 2,
            "p": lambda v: np.sin(v) ** 2,
            "w": lambda v: v,
        }
        values = {k: forms[k](v) if k in forms else self.unit * v for k, v in own.items()}  # type: ignore[operator]
        (alpha, beta), g_alpha, g_beta = self.at, values["g_alpha"], values["g_beta"]
        return values | {
            "Linf": (beta * g_alpha - alpha * g_beta) / (g_alpha - g_beta),
            "K": -np.log1p((g_alpha - g_beta) / (alpha - beta)),
        }

    def coordinates(self, values: dict[str, float]) -> Floats:
        forms = {
            "s": lambda v: math.sqrt(max(v * v - self.floor**2, (v / 10) ** 2)) / self.unit,
            "nu": math.sqrt,
            "u": lambda v: math.asin(math.sqrt(v)),
            "p": lambda v: math.asin(math.sqrt(v)),
            "w": float,
        }
        return np.array(
            [forms[k](values[k]) if k in forms else values[k] / self.unit for k in self.names]
        )

    def deviance(self, x: Floats) -> tuple[float, Floats]:
        value, gradient = with_gradient(self.deviances, x)
        return float(value), gradient

    def deviances(self, x: Floats) -> Floats:
        values = {name: v[:, None] for name, v in self.reported(x).items()}
        mean = self.expected(values)
        variance = (values.get("nu", 0.0) * np.maximum(mean, 0)) ** 2 + values["s"] ** 2
        logs = -((self.returns.growth - mean - values.get("m", 0.0)) ** 2) / (2 * variance)
        logs -= np.log(TAU * variance) / 2
        if "p" in values:  # an outlier is as likely anywhere in the range of the increments
            logs = np.logaddexp(np.log1p(-values["p"]) + logs, np.log(values["p"] / self.range))
        return -2 * logs.sum(axis=1)

    def expected(self, values: dict[str, Floats]) -> Floats:
        """Each return's mean growth: a year's at its length, scaled to its time at liberty."""
        years = self.returns.years
        if "u" in values and self.season is not None:
            start, end = (
                np.sin(TAU * (t - values["w"])) for t in (self.season, self.season + years)
            )
            years = years + values["u"] * (end - start) / TAU
        K = np.where(values["K"] == 0, TINY, values["K"])
        return (
            yearly_growth(values, self.at, self.returns.release)
            * np.expm1(-K * years)
            / np.expm1(-K)
        )

    def starts(self, simpler: dict[str, float] | None) -> Iterator[Floats]:
        """From least squares, and from the fit of a simpler model, with each new term in turn."""
        for known in (self._by_least_squares(), *([simpler] if simpler else [])):
            # A term on its bound could not move off it, so it starts afresh.
            kept = {
                k: v
                for k, v in known.items()
                if k in self.names and (v > 1e-4 or k not in ("nu", "u", "p"))
            }
            kept = {k: min(v, 0.9) if k == "u" else v for k, v in kept.items()}
            new = [name for name in self.names if name not in kept]
            for guesses in product(*(STARTS[name] for name in new)):
                less_noise = {"s": kept["s"] / 2} if {"nu", "p"} & set(new) else {}
                yield self.coordinates(kept | dict(zip(new, guesses)) | less_noise)

    def start_near(self, values: dict[str, float]) -> Floats:
        """These values, but a little inside any bound, since a term on its bound could not move."""
        inside = {name: max(values[name], INSIDE) for name in ("nu", "u", "p") if name in values}
        return self.coordinates(
            values | {k: min(v, 1 - INSIDE) if k == "u" else v for k, v in inside.items()}
        )

    def _by_least_squares(self) -> dict[str, float]:
        """At a given K, growth is linear in the yearly growth at one length."""
        (alpha, beta), release, years = self.at, self.returns.release, self.returns.years
        K = START_K[:, None]
        times_a_year, slope = np.expm1(-K * years) / np.expm1(-K), np.expm1(-K)
        rest = self.returns.growth - slope * (release - alpha) * times_a_year
        g_alpha = (rest * times_a_year).sum(axis=1) / (times_a_year * times_a_year).sum(axis=1)
        rss = np.square(rest - g_alpha[:, None] * times_a_year).sum(axis=1)
        best = int(rss.argmin())
        return {
            "g_alpha": g_alpha[best],
            "g_beta": g_alpha[best] + slope[best, 0] * (beta - alpha),
            "s": max(math.sqrt(rss[best] / len(years)), 2 * self.floor),
        }


def yearly_growth(values: dict[str, Floats], at: tuple[float, float], lengths: Floats) -> Floats:
    along = (lengths - at[0]) / (at[1] - at[0])
    return values["g_alpha"] + (values["g_beta"] - values["g_alpha"]) * along


def rounding_error(returns: Returns) -> float:
    """The SD that rounding alone gives a length, which is the floor of s.

    Without a floor, fish that came back the same length would take s to 0 and the likelihood to ∞.
    """
    lengths = np.concatenate([returns.release, returns.recapture])
    for step in (10, 5, 1, 0.5, 0.1, 0.05, 0.01, 0.005, 0.001):
        if np.allclose(lengths / step, np.round(lengths / step), rtol=0, atol=1e-6):
            return step / math.sqrt(12)
    return 0.0

"""The data and the choices of a growth fit, checked once for flags, dialogue and API alike."""

import math
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal, NamedTuple, get_args

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Mask, Range
from etal.errors import InputError
from etal.provenance import Lines
from etal.units import PER_YEAR, TimeUnit

Measure = Literal["length", "weight"]
Method = Literal["etal1", "nls"]
ModelName = Literal["vbgf", "richards", "gompertz", "logistic", "all"]
Errors = Literal["normal", "lognormal"]
Interval = Literal["profile", "wald", "bootstrap"]

DEFAULT_B = 3.0
DEFAULT_RESAMPLES = 1000
DEFAULT_SEED = 1980
SHAPE_RANGE = (-5.0, 12.0)  # of the Richards m; beyond it the curve is a corner


class Sample(NamedTuple):
    """Sizes at age, with ages in the data's own unit."""

    ages: Floats
    sizes: Floats
    weights: Floats | None = None
    clusters: Ints | None = None
    lines: Lines | None = None

    def take(self, rows: Ints | Mask) -> "Sample":
        weights = None if self.weights is None else self.weights[rows]
        clusters = None if self.clusters is None else self.clusters[rows]
        lines = self.lines and self.lines.take(rows)
        return Sample(self.ages[rows], self.sizes[rows], weights, clusters, lines)

    def numbered(self) -> "Sample":
        """With a number for each row, so that it can still be named after rows are taken."""
        return self if self.lines else self._replace(lines=Lines.counted(len(self.ages)))

    def weights_or_ones(self) -> Floats:
        return np.ones_like(self.ages) if self.weights is None else self.weights


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """Each field is the flag of the same name. None means that it was not given."""

    method: Method = "etal1"
    measure: Measure = "length"
    age_unit: TimeUnit = "years"
    seasonal: bool = False
    D: float = 1.0
    b: float | None = None
    force_asymptote: float | None = None
    model: ModelName = "vbgf"
    shape: float | None = None
    errors: Errors = "normal"
    stevens: bool = False
    ci: Interval | None = None
    level: float = 0.95
    resamples: int | None = None
    seed: int | None = None
    drop_outliers: bool = False
    weighted: bool = False  # the rows are means, which say little of how single fish scatter

    def __post_init__(self) -> None:
        self._check_values()
        for broken, message in self._rules():
            if broken:
                raise InputError(message)

    @property
    def exponent(self) -> float:
        """b for weights, and 1 for lengths."""
        return 1.0 if self.measure == "length" else self.b or DEFAULT_B

    @property
    def per_year(self) -> float:
        return PER_YEAR[self.age_unit]

    @property
    def interval(self) -> Interval | None:
        return self.ci or ("profile" if self.method == "nls" else None)

    @property
    def asymptote_name(self) -> str:
        return "Linf" if self.measure == "length" else "Winf"

    def for_estimates_only(self) -> "FitOptions":
        """The same curve, with the cheapest intervals."""
        ci: Interval | None = "wald" if self.method == "nls" else None
        return replace(self, ci=ci, level=0.95, resamples=None, seed=None)

    def _check_values(self) -> None:
        checks.one_of("method", self.method, get_args(Method))
        checks.one_of("measure", self.measure, get_args(Measure))
        checks.one_of("age_unit", self.age_unit, PER_YEAR)
        checks.one_of("model", self.model, get_args(ModelName))
        checks.one_of("errors", self.errors, get_args(Errors))
        checks.one_of("ci", self.ci or "profile", get_args(Interval))
        checks.confidence_level(self.level)
        for flag, value, (low, high) in (
            ("-D", self.D, (0.001, 10)),
            ("-b", self.b, (0.1, 20)),
            ("--shape", self.shape, SHAPE_RANGE),
            ("--resamples", self.resamples, (20, 10_000_000)),
        ):
            if value is not None and not low <= checks.number(flag, value) <= high:
                raise InputError(f"{flag} is {value:g}; give a value from {low:,} to {high:,}.")
        for flag, whole in (("--resamples", self.resamples), ("--seed", self.seed)):
            if whole is not None and not (isinstance(whole, Integral) and whole >= 0):
                raise InputError(f"{flag} is {whole!r}; give a whole number, zero or more.")
        if self.force_asymptote is not None:
            checks.number("--force-asymptote", self.force_asymptote, Range.POSITIVE)

    def _rules(self) -> list[tuple[bool, str]]:
        classic, has_vbgf = self.method == "etal1", self.model in ("vbgf", "all")
        only_nls = "belongs to least squares. Add --method nls."
        return [
            (classic and self.model != "vbgf", f"--model {self.model} {only_nls}"),
            (classic and self.errors != "normal", f"--errors {self.errors} {only_nls}"),
            (
                classic and self.ci in ("profile", "wald"),
                f"--ci {self.ci} {only_nls} The 1980 method has only --ci bootstrap.",
            ),
            (
                classic and self.seasonal and self.measure == "weight",
                "The 1980 method fits seasons to lengths only. Add --method nls for weights.",
            ),
            (
                self.measure == "length" and self.b is not None,
                "-b applies to weights, and this fit is of lengths. Drop it, or give --weight.",
            ),
            (
                not has_vbgf and (self.D != 1 or self.b is not None),
                f"-D and -b shape the von Bertalanffy curve, not --model {self.model}. Drop them.",
            ),
            (
                self.shape is not None and self.model != "richards",
                "--shape is the m of the Richards curve. Add --method nls --model richards.",
            ),
            (
                self.stevens and (self.shape in (None, 1) or self.errors != "normal"),
                "--stevens fits size^(1-m), so it needs --method nls --model richards, "
                "a --shape other than 1, and no --errors.",
            ),
            (
                self.interval is None and self.level != 0.95,
                "--level needs intervals. Add --method nls or --ci bootstrap.",
            ),
            (
                self.ci != "bootstrap" and (self.resamples is not None or self.seed is not None),
                "--resamples and --seed belong to the bootstrap. Add --ci bootstrap.",
            ),
        ]


def estimate_D(max_weight: float) -> float:
    """D from the weight in grams of the stock's largest fish (the 1980 paper's equation 10)."""
    checks.number("The maximum weight", max_weight, Range.POSITIVE)
    D = 3 * (1 - (0.6742 + 0.03574 * math.log10(max_weight)))
    if D < 0.001:
        raise InputError(f"No fish weighs {max_weight:g} g. Give the maximum weight in grams.")
    return D

"""The choices of a growth fit, for flags, dialogue and API alike. option_rules.py checks them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from etal.flags import flag_of
from etal.growth.scatter import Scatter, scatter_of
from etal.results import EMPTY
from etal.units import PER_YEAR, TimeUnit

Measure = Literal["length", "weight"]
Method = Literal["etal1", "nls"]
ModelName = Literal["vbgf", "richards", "gompertz", "logistic", "all"]
Interval = Literal["profile", "wald", "robust", "bootstrap"]
Form = Literal["t0", "L0"]
Weighting = Literal["counts", "variances", "sampling"]

DEFAULT_B = 3.0
DEFAULT_RESAMPLES = 1000
DEFAULT_SEED = 1980
SHAPE_RANGE = (-5.0, 12.0)  # of the Richards m; beyond it the curve is a corner

ORIGINS = ("t0", "t0_somers", "t_inflection", "L0")
"""The parameters that each place the curve along the axis of age. Only one can be set."""


class FitOptions(NamedTuple):
    """Each field is the flag of the same name. None means that it was not given.

    `fix` and `vary` use the code's names for parameters; see `own_name`.
    """

    method: Method = "etal1"
    measure: Measure = "length"
    age_unit: TimeUnit = "years"
    seasonal: bool = False
    D: float = 1.0
    b: float | None = None
    force_asymptote: float | None = None
    model: ModelName = "vbgf"
    shape: float | None = None
    errors: str = "normal"  # one of SCATTERS
    stevens: bool = False
    ci: Interval | None = None
    level: float = 0.95
    resamples: int | None = None
    seed: int | None = None
    drop_outliers: bool = False
    stratified: float | None = None
    birthday: tuple[int, int] | None = None
    form: Form = "t0"
    fix: Mapping[str, float] = EMPTY
    vary: tuple[tuple[str, str], ...] = ()  # a parameter and a column
    random: str | None = None
    min_size: float | str | None = None  # a size, or the name of a column of them
    prior: Mapping[str, tuple[float, float]] = EMPTY  # the mean and SD of a normal distribution
    auto_errors: bool = False  # --errors auto, which chose `errors`, or has yet to
    # What the data say of themselves.
    weighting: Weighting | None = None
    clustered: bool = False

    @property
    def exponent(self) -> float:
        """b for weights, and 1 for lengths."""
        return 1.0 if self.measure == "length" else self.b or DEFAULT_B

    @property
    def per_year(self) -> float:
        return PER_YEAR[self.age_unit]

    @property
    def weighted(self) -> bool:
        """Whether the rows have weights, so that residuals do not show how single fish scatter."""
        return self.weighting is not None

    @property
    def interval(self) -> Interval | None:
        if self.ci or self.method == "etal1":
            return self.ci
        if self.clustered or self.stratified:
            return "robust"
        return "wald" if self.random else "profile"

    @property
    def robust_tests(self) -> bool:
        """Whether Wald tests must replace likelihood ratios, which assume a random sample."""
        return self.ci == "robust" or self.clustered or bool(self.stratified)

    @property
    def uneven(self) -> bool:
        """Whether the SD has parameters of its own, so that the fit is by likelihood."""
        return self.scatter.sd is not None

    @property
    def scatter(self) -> Scatter:
        return scatter_of(self.errors, truncated=self.min_size is not None)

    @property
    def symbol(self) -> str:
        return "L∞" if self.measure == "length" else "W∞"

    @property
    def asymptote_name(self) -> str:
        return self.public_name("asymptote")

    @property
    def reports_L0(self) -> bool:
        # A Richards curve of free shape may have neither t0 nor an inflection to put a prior on.
        shapeless = bool(self.prior) and self.model == "richards" and self.shape is None
        return shapeless or self.form == "L0" or "L0" in {*self.fix, *dict(self.vary), *self.prior}

    @property
    def parameters(self) -> list[str]:
        """Those of this curve that can be fixed, or can vary."""
        free_shape = self.model == "richards" and self.shape is None
        shape = self.shape if self.model == "richards" else None
        has = {
            "asymptote": self.force_asymptote is None,
            "K": True,
            "t0": self.model == "vbgf" or free_shape or (shape is not None and shape < 1),
            "t_inflection": self.model in ("gompertz", "logistic")
            or free_shape
            or (shape or 0) > 0,
            "L0": True,
            "m": free_shape,
            "C": self.seasonal,
            "ts": self.seasonal,
        }
        has["t0_somers"] = has["t0"] and self.seasonal
        return [name for name, present in has.items() if present]

    def public_name(self, name: str) -> str:
        """Of a parameter, or of a term such as asymptote:year."""
        parameter, colon, rest = name.partition(":")
        letter = self.measure[0].upper()
        public = {
            "asymptote": f"{letter}inf",
            "L0": f"{letter}0",
            "sd_log_asymptote": f"sd_log_{letter}inf",
        }
        return public.get(parameter, parameter) + colon + rest

    def for_estimates_only(self) -> "FitOptions":
        """The same curve, with the cheapest intervals."""
        ci: Interval | None = "wald" if self.method == "nls" else None
        return self._replace(
            ci=ci,
            level=0.95,
            resamples=None,
            seed=None,
            stratified=None,
            clustered=False,
            prior=EMPTY,
        )

    def with_quick_intervals(self) -> "FitOptions":
        """The same curve and tests, without profiles or resamples."""
        if self.prior:
            return self
        if self.method == "etal1":
            return self._replace(ci=None, level=0.95, resamples=None, seed=None)
        return self._replace(ci=None if self.robust_tests else "wald", resamples=None, seed=None)


def own_name(given: str) -> str:
    """The code's name for a parameter as a user may write it."""
    names = {"asymptote": "linf winf l∞ w∞", "L0": "l0 w0", "K": "k", "C": "c"}
    lower = given.strip().lower()
    return next((name for name, spellings in names.items() if lower in spellings.split()), lower)


def least_squares_flags(given: Mapping[str, object]) -> list[str]:
    """Of the options given, by keyword, those that only least squares has."""
    ci, given = given.get("ci"), {**given, "errors": "auto"} if given.get("auto_errors") else given
    plain = {"model": "vbgf", "errors": "normal", "form": "t0", "ci": "bootstrap"}
    flags = [f"--{k} {given[k]}" for k, usual in plain.items() if given.get(k) not in (None, usual)]
    for name in (
        "shape",
        "stevens",
        "spans",
        "stratified",
        "fix",
        "vary",
        "random",
        "min_size",
        "prior",
    ):
        value = given.get(name)
        if (
            value is not None
            and value is not False
            and not (isinstance(value, tuple | Mapping) and not value)
        ):
            flags.append(flag_of(name))
    return flags + (["--cluster"] if given.get("clustered") and ci != "bootstrap" else [])

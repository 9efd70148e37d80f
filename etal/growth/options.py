"""The choices of a growth fit, checked once for flags, dialogue and API alike."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

from etal import checks
from etal.checks import Range
from etal.errors import InputError, listing, quoted
from etal.flags import flag_of
from etal.growth.scatter import SCATTERS, Scatter, scatter_of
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


WITH_PRIORS = ("asymptote", "K", "t0", "L0")
CHOICES = {
    "method": get_args(Method),
    "measure": get_args(Measure),
    "age_unit": tuple(PER_YEAR),
    "model": get_args(ModelName),
    "ci": get_args(Interval),
    "form": get_args(Form),
}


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

    def checked(self) -> "FitOptions":
        """These options, if their values are possible and go together."""
        self._check_values()
        for broken, message in [
            *self._curve_rules(),
            *self._interval_rules(),
            *(self._random_rules() if self.random else ()),
            *(self._limit_rules() if self.min_size is not None else ()),
            *(self._prior_rules() if self.prior else ()),
        ]:
            if broken:
                raise InputError(message)
        if self.fix or self.vary:
            self._check_parameters()
        if self.prior:
            self._check_priors()
        return self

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

    def least_squares_flags(self) -> list[str]:
        """The flags given that the 1980 method does not have."""
        return least_squares_flags(self._asdict())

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

    def _check_values(self) -> None:
        for name, choices in CHOICES.items():
            if name != "ci" or self.ci:
                checks.one_of(name, getattr(self, name), choices)
        checks.one_of("errors", self.errors, [*SCATTERS, "auto"])
        checks.confidence_level(self.level)
        for flag, value, (low, high) in (
            ("-D", self.D, (0.001, 10)),
            ("-b", self.b, (0.1, 20)),
            ("--shape", self.shape, SHAPE_RANGE),
        ):
            if value is not None and not low <= checks.number(flag, value) <= high:
                raise InputError(f"{flag} is {value:g}; give a value from {low:,} to {high:,}.")
        checks.resampling(self.ci == "bootstrap", self.resamples, self.seed)
        for flag, size in (
            ("--force-asymptote", self.force_asymptote),
            ("--stratified", self.stratified),
        ):
            if size is not None:
                checks.number(flag, size, Range.POSITIVE)

    def _curve_rules(self) -> list[tuple[bool, str]]:
        classic, has_vbgf = self.method == "etal1", self.model in ("vbgf", "all")
        modern = self.least_squares_flags() if classic else []
        return [
            (
                bool(modern),
                f"{listing(modern)} belongs to least squares. Drop it, or drop --method etal1.",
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
                "--shape is the m of the Richards curve. Add --model richards.",
            ),
            (
                self.stevens and (self.shape in (None, 1) or self.errors != "normal"),
                "--stevens fits size^(1-m), so it needs --model richards, "
                "a --shape other than 1, and no --errors.",
            ),
        ]

    def _interval_rules(self) -> list[tuple[bool, str]]:
        independent = self.ci in ("profile", "wald")
        instead = f"--ci {self.ci} takes the rows as a simple random sample. Drop it, or"
        return [
            (
                self.interval is None and self.level != 0.95,
                "--level needs intervals. Add --method nls or --ci bootstrap.",
            ),
            (self.clustered and independent, f"{instead} --cluster."),
            (bool(self.stratified) and independent, f"{instead} --stratified."),
            (
                bool(self.stratified) and self.measure == "weight",
                "--stratified is for lengths, which the classes are of. Drop it or --weight.",
            ),
            (
                bool(self.stratified) and self.model == "all",
                "A fit with --stratified has no likelihood to rank by. Name one --model.",
            ),
            (
                self.weighting == "variances" and self.uneven,
                f"--variance already gives each row's scatter. Drop it or --errors {self.errors}.",
            ),
        ]

    def _random_rules(self) -> list[tuple[bool, str]]:
        whole_population = "--random takes its individuals as an independent, random sample"
        return [
            (
                self.uneven,
                "Under --random, individuals that differ in asymptote already scatter in "
                f"proportion to size, and --errors {self.errors} would explain that twice. Drop "
                "it, or use --errors lognormal for errors of measurement that grow with size.",
            ),
            (
                self.ci == "robust" or self.clustered,
                "--random models how the rows of one individual depend on each other, which "
                f"{'--cluster' if self.clustered else '--ci robust'} treats as unknown. Drop one "
                "of them. With --random, --ci bootstrap resamples whole individuals.",
            ),
            (
                bool(self.stratified),
                f"{whole_population}, and fish that were chosen by length are not. Drop --random "
                "or --stratified.",
            ),
            (
                any(column == self.random for _, column in self.vary),
                f"--vary gives each {self.random} a value of its own, which leaves --random "
                "nothing to explain. Drop one of them.",
            ),
        ]

    def _limit_rules(self) -> list[tuple[bool, str]]:
        return [
            (
                self.measure == "weight",
                "--min-size is a limit on length, which cuts weights at no one place. Fit lengths.",
            ),
            (
                self.weighting in ("counts", "variances"),
                "--min-size needs single fish, and --counts and --variance are for means. Drop "
                "them, or use --tally.",
            ),
            (
                bool(self.random),
                "Under --random a limit would also choose among individuals, which etal does not "
                "model. Drop --random or --min-size.",
            ),
            (self.stevens, "--stevens is least squares, and --min-size a likelihood. Drop one."),
        ]

    def _prior_rules(self) -> list[tuple[bool, str]]:
        independent = "A posterior needs the likelihood of a random sample of independent fish"
        beyond = {"--vary": self.vary, "--random": self.random, "--seasonal": self.seasonal}
        return [
            (bool(self.ci), "With --prior the intervals are those of the posterior. Drop --ci."),
            (self.clustered, f"{independent}. Drop --cluster or --prior."),
            (bool(self.stratified), f"{independent}. Drop --stratified or --prior."),
            (self.stevens, "--stevens is least squares on another scale. Drop it or --prior."),
            (self.model == "all", "AICc cannot rank posteriors. With --prior, name one --model."),
            *(
                (
                    bool(given),
                    f"{flag} adds parameters that would need priors of their own. Drop it or "
                    "--prior; --by gives each group its own posterior.",
                )
                for flag, given in beyond.items()
            ),
        ]

    def _check_priors(self) -> None:
        free = [own for own in WITH_PRIORS if own in self.parameters and own not in self.fix]
        if self.model == "richards" and self.shape is None:
            free = [own for own in free if own != "t0"]  # which it has only if m < 1
        for name, (mean, sd) in self.prior.items():
            flag = f"--prior {self.public_name(name)}"
            if name not in free:
                raise InputError(
                    f"--prior: this curve has no free {quoted(self.public_name(name))} that takes "
                    f"one. Choose from {listing(map(self.public_name, free))}."
                )
            allowed = {"t0": Range.ANY, "L0": Range.NOT_NEGATIVE}.get(name, Range.POSITIVE)
            checks.number(f"The mean of {flag}", mean, allowed)
            checks.number(f"The SD of {flag}", sd, Range.POSITIVE)
        if len(origins := [own for own in ORIGINS if own in {*self.prior, *self.fix}]) > 1:
            raise InputError(
                f"{listing(map(self.public_name, origins))} each set where the curve starts, so "
                "--prior and --fix can name only one of them."
            )

    def _check_parameters(self) -> None:
        varied = dict(self.vary)
        for flag, names in (("--fix", self.fix), ("--vary", varied)):
            for name in (name for name in names if name not in self.parameters):
                raise InputError(
                    f"{flag}: this curve has no free {quoted(self.public_name(name))}. "
                    f"Choose from {listing(map(self.public_name, self.parameters))}."
                )
        for name in self.fix.keys() & varied.keys():
            raise InputError(f"--fix and --vary both name {self.public_name(name)}. Drop one.")
        if len(origins := [name for name in ORIGINS if name in self.fix or name in varied]) > 1:
            raise InputError(
                f"{listing(map(self.public_name, origins))} each set where the curve starts, so "
                "--fix and --vary can name only one of them."
            )
        for name, value in self.fix.items():
            self._check_fixed(f"--fix {self.public_name(name)}", name, value)

    def _check_fixed(self, flag: str, name: str, value: float) -> None:
        checks.number(flag, value, Range.POSITIVE if name in ("asymptote", "K") else Range.ANY)
        shape, top = self.fix.get("m"), self.fix.get("asymptote", self.force_asymptote or math.inf)
        reaches_zero = "t0" in self.parameters and (shape or 0) < 1
        faults = {
            f"give a value from {SHAPE_RANGE[0]:g} to {SHAPE_RANGE[1]:g}": name == "m"
            and not SHAPE_RANGE[0] <= value <= SHAPE_RANGE[1],
            "give a value above zero, or drop --seasonal": name == "C" and value <= 0,
            "give a size from zero to below the asymptote": name == "L0" and not 0 <= value < top,
            "this curve never reaches zero, so give a size above it": name == "L0"
            and value == 0
            and not reaches_zero,
            "a curve with that m has no such age": (name.startswith("t0") and not reaches_zero)
            or (name == "t_inflection" and shape is not None and shape <= 0),
        }
        for remedy in (remedy for remedy, broken in faults.items() if broken):
            raise InputError(f"{flag} is {value:g}; {remedy}.")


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

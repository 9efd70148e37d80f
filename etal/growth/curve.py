"""One equation for every least-squares curve, with its derivatives.

Raised to a power, each curve is a von Bertalanffy curve: the power is D/b for the ETAL I curves
and 1 - m for Richards, which makes it 0 for Gompertz and -1 for the logistic. Like Schnute
(1981) we describe it by its heights at the youngest and oldest ages and a rate. With the Box-Cox
form of the power, it is smooth through a rate of zero (no asymptote) and through m = 1.

docs/architecture.md writes the equation out, and defines height, position, rate, frame and pin.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth.options import ORIGINS, FitOptions
from etal.results import EMPTY, Frozen

# The columns of an array of curves. RATE is K D times the span of the ages.
FIRST, LAST, RATE, POWER, AMPLITUDE, PHASE = range(6)

STRAIGHT = 1e-8  # the rate that stands for zero; its bend is below the rounding of a sum of squares
NEAR_ZERO_POWER = 1e-30  # stands for zero: power × height is then exact in expm1 and log1p
FLAT = 50.0  # rate × position past the oldest age; what growth is left there, e⁻⁵⁰, is not a digit
SERIES_BELOW = 1e-5  # power × height; there the exact derivative loses 5 digits, the series none
TAU = 2 * np.pi


class Model(NamedTuple):
    """Which curve to fit, and on which scale to measure its errors."""

    name: str = "vbgf"
    power: float | None = 1.0  # None when it is estimated
    error_power: float = 1.0  # 0 for logarithms
    D: float = 1.0
    seasonal: bool = False
    fixed: Mapping[str, float] = EMPTY
    reports_L0: bool = False

    @classmethod
    def of(cls, options: FitOptions) -> "Model":
        power = {
            "vbgf": options.D / options.exponent,
            "richards": None if options.shape is None else 1 - options.shape,
            "gompertz": 0.0,
            "logistic": -1.0,
        }[options.model]
        error_power = power if options.stevens and power else float(options.errors != "lognormal")
        D = options.D if options.model == "vbgf" else 1.0
        forced = {} if options.force_asymptote is None else {"asymptote": options.force_asymptote}
        fixed = Frozen({**options.fix, **forced})
        return cls(
            options.model, power, error_power, D, options.seasonal, fixed, options.reports_L0
        )

    @property
    def forced(self) -> float | None:
        return self.fixed.get("asymptote")

    @property
    def fixed_origin(self) -> str | None:
        return next((name for name in ORIGINS if name in self.fixed), None)

    @property
    def linear(self) -> bool:
        """Whether, at a given rate, the fitted values are linear in the two heights."""
        return self.power == self.error_power != 0

    @property
    def goes_negative(self) -> bool:
        """Whether the curve goes on below t0. The others stay at zero there.

        A Richards curve with m < 0 rises vertically, so staying at zero would let it skip a fish.
        """
        return self.error_power == 1 and (self.power == 1 or self.name == "richards")

    @property
    def columns(self) -> list[int]:
        """The columns that can vary."""
        shape = [POWER] if self.power is None else []
        return [FIRST, LAST, RATE, *shape, *([AMPLITUDE, PHASE] if self.seasonal else [])]

    @property
    def parameter_count(self) -> int:
        return len(self.columns) - len(self.fixed)

    def log_stretch(self, sizes: Floats) -> Floats:
        """The log of the slope of `to_error_scale`; it puts a likelihood on the sizes' scale."""
        return np.log(abs(self.error_power) or 1.0) + (self.error_power - 1) * np.log(sizes)

    def to_error_scale(self, sizes: Floats) -> Floats:
        if self.error_power == 1:
            return sizes
        return sizes**self.error_power if self.error_power else np.log(sizes)

    def to_sizes(self, values: Floats) -> Floats:
        if self.error_power == 1:
            return values
        if self.error_power == 0:
            return np.exp(values)
        return np.maximum(values, 0) ** (1 / self.error_power)


class Frame(NamedTuple):
    """For each curve, the origin and units that put its ages and sizes between 0 and 1."""

    youngest: Floats
    span: Floats
    scale: Floats
    floor: Floats  # half the smallest mean size, as a share of `scale`

    def take(self, rows: Any) -> "Frame":
        return Frame(*(column[rows] for column in self))


def nonzero(power: Any) -> Any:
    """A power of zero, nudged so that expm1 and log1p give the limit without a special case."""
    return np.where(np.abs(power) < NEAR_ZERO_POWER, NEAR_ZERO_POWER, power)


def box_cox(sizes: Any, power: Any) -> Floats:
    power = nonzero(power)
    return np.expm1(power * np.log(sizes)) / power


def log_size(height: Floats, power: Any) -> Floats:
    """The inverse of `box_cox`, as a logarithm."""
    power = nonzero(power)
    return np.log1p(np.maximum(power * height, -1)) / power


def season(years: Any, amplitude: Any, phase: Any) -> Floats:
    """How far seasonal growth runs ahead of the calendar, in years."""
    return amplitude / TAU * np.sin(TAU * (years - phase))


def remaining(position: Floats, rate: Floats) -> Floats:
    """The share of the rise from the youngest age (position 0) to the oldest (1) still to come."""
    return np.exp(-rate * position) * np.expm1(rate * (position - 1)) / np.expm1(-rate)


def evaluate(
    model: Model, curves: Floats, frame: Frame, years: Floats, *, derivatives: bool = False
) -> tuple[Floats, Floats]:
    """Fitted values on the error scale (curve, age), and their derivatives (curve, column, age).

    Age gives a position, the position a height, and the height a size. The derivatives go back
    along the same steps by the chain rule; `by_x` is the derivative of the fitted value by x.
    """
    first, last, rate, power, amplitude, phase = curves.T[:, :, None]
    youngest, span = frame.youngest[:, None], frame.span[:, None]
    elapsed = years - youngest
    if model.seasonal:
        swing = season(years, 1, phase) - season(youngest, 1, phase)
        elapsed = elapsed + amplitude * swing
    position = np.minimum(elapsed / span, 1 + FLAT / rate)
    to_come = remaining(position, rate)
    height = last + (first - last) * to_come
    fitted, by_height, by_power = _from_height(model, height, power, derivatives)
    if not derivatives:
        return fitted, np.empty(0)

    decay = np.exp(-rate * position)
    by_decay = by_height * (first - last) / np.expm1(-rate)
    by_first, by_last = by_height * to_come, by_height * (1 - to_come)
    by_rate = by_decay * (position * decay - (1 - to_come) * np.exp(-rate))
    slopes = [by_first, by_last, by_rate, *([] if by_power is None else [by_power])]
    if model.seasonal:
        by_elapsed = by_decay * rate * decay / span
        turn = np.cos(TAU * (youngest - phase)) - np.cos(TAU * (years - phase))
        slopes += [by_elapsed * swing, by_elapsed * amplitude * turn]
    return fitted, np.stack(slopes, axis=1)


def _from_height(
    model: Model, height: Floats, power: Floats, derivatives: bool
) -> tuple[Floats, Floats, Floats | None]:
    """The fitted value at a height, and its derivatives by the height and by a free power."""
    size_to_power = 1 + power * height
    if model.linear:
        return size_to_power, power, None
    before_t0 = size_to_power <= 0
    mirrored = before_t0 & (power > 0) & model.goes_negative
    logged = log_size(np.where(mirrored, -2 / nonzero(power) - height, height), power)
    fitted = np.where(mirrored, -1, 1) * np.exp(logged) if model.error_power else logged
    by_log = np.where(before_t0 & ~mirrored, 0.0, fitted if model.error_power else 1.0)
    size_to_power = np.where(by_log == 0, 1.0, size_to_power)
    if model.power is not None or not derivatives:
        return fitted, by_log / size_to_power, None
    series = height**2 * (2 / 3 * power * height - 0.5)
    exact = (height / size_to_power - logged) / nonzero(power)
    log_by_power = np.where(np.abs(power * height) < SERIES_BELOW, series, exact)
    return fitted, by_log / size_to_power, np.where(by_log == 0, 0.0, by_log * log_by_power)


def sizes_at(model: Model, curves: Floats, frame: Frame, years: Floats) -> Floats:
    """Fitted sizes (curve, age) in the units of the data."""
    with np.errstate(all="ignore"):
        return model.to_sizes(evaluate(model, curves, frame, years)[0]) * frame.scale[:, None]

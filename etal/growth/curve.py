"""The one equation behind every curve, with its derivatives.

Raised to a power p, each curve is a von Bertalanffy curve. The power is D/b for the curves of
ETAL I (Gaschütz, Pauly and David 1980), and 1 - m for that of Richards (1959), which makes it 0 for
Gompertz and -1 for the logistic. As Schnute (1981) did, we describe the curve by two points on it:

    height = last + (first - last) × (exp(-rate × position) - exp(-rate)) / (1 - exp(-rate))

    position      age, from 0 at the youngest age sampled to 1 at the oldest
    height        (size^p - 1) / p, the Box-Cox transform of size, which is ln size at p = 0
    first, last   the heights at positions 0 and 1
    rate          K D times the span of the ages

In a seasonal fit, the age t becomes t + C / 2π × sin 2π(t - ts), as in ETAL I.

The data fix `first` and `last` well even when they barely fix L∞, which is why no start values are
needed. The equation is smooth through m = 1, and through a rate of zero, where there is no
asymptote. parameters.py converts to L∞, K and t0.
"""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth.model import CURVE_WIDTH, Model

STRAIGHT = 1e-8  # the rate that stands for zero; its bend is below the rounding of a sum of squares
NEAR_ZERO_POWER = 1e-30  # stands for zero: power × height is then exact in expm1 and log1p
FLAT = 50.0  # rate × position past the oldest age; what growth is left there, e⁻⁵⁰, is not a digit
SERIES_BELOW = 1e-5  # power × height; there the exact derivative loses 5 digits, the series none
TAU = 2 * np.pi


class Frame(NamedTuple):
    """For each curve, the origin and units that put its ages and sizes between 0 and 1."""

    youngest: Floats
    span: Floats
    scale: Floats  # the largest mean size
    floor: Floats  # half the smallest mean size, as a share of `scale`
    smallest: Floats  # of the fish themselves, in the unit of the data
    largest: Floats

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


def as_written(amplitude: Any, phase: Any) -> tuple[Any, Any]:
    """C and ts as they are reported: a negative amplitude is a positive one half a year later."""
    return abs(amplitude), phase + 0.5 * (amplitude < 0)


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
    first, last, rate, power, amplitude, phase = (curves[..., c, None] for c in range(CURVE_WIDTH))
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
    by_decay, grown = by_height * (first - last) / np.expm1(-rate), 1 - to_come
    by_first, by_last = by_height * to_come, by_height * grown
    by_rate = by_decay * (position * decay - grown * np.exp(-rate))
    slopes = [by_first, by_last, by_rate, *([] if by_power is None else [by_power])]
    if model.seasonal:
        by_elapsed = by_decay * rate * decay / span
        turn = np.cos(TAU * (youngest - phase)) - np.cos(TAU * (years - phase))
        slopes += [by_elapsed * swing, by_elapsed * amplitude * turn]
    return fitted, np.concatenate([slope[:, None] for slope in slopes], axis=1)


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

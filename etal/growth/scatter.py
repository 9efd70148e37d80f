"""How the sizes of fish scatter about the curve: the choices of --errors.

With f the expected size, and e drawn from a standard normal distribution:

    normal      size = f + σ e                  (Kimura 1980)
    lognormal   ln size = ln f + σ e
    cv          size = f + CV f e
    linear      size = f + SD(f) e, where SD(f) is a straight line in f

To add a kind of scatter, write its SD as a function and give it a line in SCATTERS. The solver,
every interval and every check follow.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from etal.checks import Floats

LEAST_SD = 0.01  # of the SD at the other end. At zero, one fish would make the likelihood infinite


class Expected(NamedTuple):
    """Expected sizes, and the smallest and largest that were observed."""

    size: Floats
    smallest: Floats
    largest: Floats


class Scatter(NamedTuple):
    label: str  # in a report's heading
    words: str  # in its methods, after "the errors were"
    power: float = 1.0  # of size, on whose scale the errors are normal; 0 stands for the logarithm
    sd: Callable[..., Floats] | None = None  # of `Expected` and the parameters; None if it is even
    parameters: tuple[str, ...] = ()  # those named sd_... are in the unit of the sizes

    def start(self, sd: Floats) -> tuple[Floats, ...]:
        """The parameters for about this SD."""
        return (sd,) * len(self.parameters)


def proportional(expected: Expected, cv: Floats) -> Floats:
    """SD = CV × expected size."""
    return cv * expected.size


def linear(expected: Expected, sd_min: Floats, sd_max: Floats) -> Floats:
    """A straight line from `sd_min` at the smallest size observed to `sd_max` at the largest."""
    size, smallest, largest = expected
    line = sd_min + (sd_max - sd_min) * (size - smallest) / (largest - smallest)
    return np.maximum(line, LEAST_SD * np.maximum(sd_min, sd_max))


def even(expected: Expected, sd: Floats) -> Floats:
    return np.broadcast_arrays(sd, expected.size)[0]


SCATTERS = {
    "normal": Scatter("normal errors", "normal, with one SD at all sizes"),
    "lognormal": Scatter("lognormal errors", "lognormal", power=0.0),
    "cv": Scatter(
        "SD in proportion to size",
        "normal, with an SD in proportion to the expected size",
        1.0,
        proportional,
        ("cv",),
    ),
    "linear": Scatter(
        "SD linear in size",
        "normal, with an SD linear in the expected size",
        1.0,
        linear,
        ("sd_min", "sd_max"),
    ),
}


def scatter_of(errors: str, truncated: bool) -> Scatter:
    """A cut sample does not show its own SD, so even an even one must be a parameter."""
    scatter = SCATTERS[errors]
    if scatter.sd or not truncated:
        return scatter
    name = "sd" if scatter.power else "log_sd"
    return scatter._replace(sd=even, parameters=(name,))

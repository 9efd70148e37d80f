"""Maximum likelihood for one problem at a time: the optimum, standard errors and profiles.

A model works in coordinates that have no bounds and are of order one, and says how they give the
quantities that it reports. A quantity with a bound is the square of a coordinate, or the like.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.numerics.distributions import either_side
from etal.numerics.roots import NEARLY_INSIDE, STIFFNESS, profile_distance
from etal.numerics.ties import TINY
from etal.results import Estimate, estimate

GRADIENT_STEP, HESSIAN_STEP = 1e-6, 1e-4
FLAT = 1e-9  # a scaled curvature below this is a direction that the data do not fix
CONVERGED = 1e-3  # of the whitened gradient; the deviance is then within 1e-6 of its minimum
MOST_RESTARTS = 8
MOST_IDLE_TRIALS = 5  # that leave the deviance as it was, before a descent is given up
IMPOSSIBLE = 1e3  # the rise in deviance that stands for an impossible point in a line search
LOADS = 1e-3  # a quantity that moves this much along a flat direction has no standard error
FIRST_STEP = 0.5  # at most, along a profile; a longer one may lose the optimum
END_TOLERANCE = 1e-5

Objective = Callable[[Floats], tuple[float, Floats]]
Curvature = Callable[[Floats], Floats]


class Scale(NamedTuple):
    """How a quantity is moved along its profile, and where the profile stops."""

    kind: Literal["linear", "log", "correlation"] = "linear"
    low: float = -math.inf  # natural bounds, which an interval may reach
    high: float = math.inf
    reach: Any = math.inf  # on this scale; an end that lies farther off is unbounded

    def to(self, value: Floats) -> Floats:
        return {"linear": np.asarray, "log": np.log, "correlation": np.arctanh}[self.kind](value)  # type: ignore[operator]

    def back(self, value: Floats) -> Floats:
        return {"linear": np.asarray, "log": np.exp, "correlation": np.tanh}[self.kind](value)  # type: ignore[operator]

    def error(self, value: Any, se: Any) -> Floats:
        """A standard error, carried over to this scale."""
        return np.divide(
            se, {"linear": 1.0, "log": abs(value), "correlation": 1 - value**2}[self.kind]
        )


class Model(ABC):
    scales: Mapping[str, Scale]  # of each reported quantity that is estimated

    @abstractmethod
    def deviance(self, x: Floats) -> tuple[float, Floats]:
        """Minus twice the log-likelihood, and its gradient; not finite where x is impossible."""

    @abstractmethod
    def reported(self, x: Floats) -> dict[str, Floats]:
        """The quantities by name, for coordinates (..., coordinate)."""

    def curvature(self, x: Floats) -> Floats:
        """The Hessian of the deviance, or something near it that is cheaper."""
        return self.hessian(x)

    def hessian(self, x: Floats) -> Floats:
        steps = HESSIAN_STEP * np.eye(len(x))
        rows = np.array([self.deviance(x + step)[1] - self.deviance(x - step)[1] for step in steps])
        return (rows + rows.T) / (4 * HESSIAN_STEP)


class Optimum(NamedTuple):
    x: Floats
    deviance: float
    converged: bool


def with_gradient(values: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Floats]:
    """A function of many points (point, coordinate) at one, and its central differences there."""
    return central_differences(values(around(x)))


def around(x: Floats) -> Floats:
    """The point itself, then a step up in each coordinate, then a step down in each."""
    steps = GRADIENT_STEP * np.eye(len(x))
    return np.concatenate([x[None], x + steps, x - steps])


def central_differences(found: Floats) -> tuple[Floats, Floats]:
    """The value and the gradient, from the values at the points `around` one."""
    size = len(found) // 2
    return found[0], (found[1 : size + 1] - found[size + 1 :]) / (2 * GRADIENT_STEP)


def best_of(model: Model, starts: Iterable[Floats]) -> Optimum:
    return min((maximise(model, start) for start in starts), key=lambda found: found.deviance)


def maximise(model: Model, start: Floats) -> Optimum:
    """The nearest maximum of the likelihood."""
    return minimise(model.deviance, start, model.curvature)


def holding(
    objective: Objective,
    quantity: Callable[[Floats], Floats],
    target: float,
    se: float,
    start: Floats,
    curvature: Curvature,
) -> Optimum:
    """The best fit with any function of the coordinates held at `target`, by a stiff penalty."""
    stiffness = STIFFNESS / se**2

    def penalised(x: Floats) -> tuple[float, Floats]:
        (deviance, gradient), (value, slope) = objective(x), with_gradient(quantity, x)
        pull = stiffness * (value - target)
        return deviance + float(pull * (value - target)), gradient + 2 * pull * slope

    def stiffened(x: Floats) -> Floats:
        slope = with_gradient(quantity, x)[1]
        return curvature(x) + 2 * stiffness * np.outer(slope, slope)

    if not with_gradient(quantity, start)[1].any():  # on a bound, where no slope leads off
        start = start + HESSIAN_STEP**0.5
    found = minimise(penalised, start, stiffened, tolerance=CONVERGED)
    # The penalty gives a little, and its pull is the slope that carries on to the target.
    rest = stiffness * float(quantity(found.x) - target) ** 2
    return found._replace(deviance=found.deviance + rest)


def known_at_first(known: Floats, curvature: Curvature) -> Curvature:
    """A curvature that is worked out afresh only if the one that is known does not serve."""
    waiting = [known]
    return lambda x: waiting.pop() if waiting else curvature(x)


def covariance_of(hessian: Floats, slopes: Floats) -> tuple[Floats, Mask]:
    """From the deviance's Hessian; and which quantities move along a direction that is flat."""
    curvatures, directions = _eigen(hessian)
    fixed = curvatures > FLAT**0.8
    loadings = np.abs(directions.T @ slopes)
    loose = (loadings[~fixed] > LOADS * loadings.max(axis=0)).any(axis=0)
    return 2 * (directions[:, fixed] / curvatures[fixed]) @ directions[:, fixed].T, loose


def minimise(
    objective: Objective, x: Floats, curvature: Curvature, tolerance: float = 1e-6
) -> Optimum:
    """By BFGS, in coordinates that make the contours round. They are renewed if it stalls."""
    with np.errstate(all="ignore"):
        value, gradient = objective(x)
        if not np.isfinite([value, *gradient]).all():
            return Optimum(x, math.inf, False)
        for _ in range(MOST_RESTARTS if len(x) else 0):
            before = value
            x, value, slope = _descend(objective, x, value, _whitening(curvature(x)), tolerance)
            if (slope <= tolerance and before - value < 1) or before - value < CONVERGED**2:
                return Optimum(x, value, slope < CONVERGED or before - value < CONVERGED**2)
    return Optimum(x, value, not len(x))


class _StalledError(Exception):
    """Near the optimum, an approximate gradient may point where the deviance does not fall."""


def _descend(
    objective: Objective, x: Floats, value: float, axes: Floats, tolerance: float
) -> tuple[Floats, float, float]:
    """The best point that was tried, its deviance, and its steepest whitened slope."""
    from scipy.optimize import minimize

    best, least, slope, idle = np.zeros_like(x), math.inf, math.inf, 0
    no_change = min(10 * tolerance, CONVERGED) ** 2

    def whitened(z: Floats) -> tuple[float, Floats]:
        nonlocal best, least, slope, idle
        found, gradient = objective(x + axes @ z)
        if not np.isfinite([found, *gradient]).all():
            return IMPOSSIBLE, np.zeros_like(z)
        idle = idle + 1 if abs(found - least) < no_change else 0
        if found <= least:
            best, least, slope = z.copy(), found, float(np.abs(gradient @ axes).max())
        if idle > MOST_IDLE_TRIALS:
            raise _StalledError
        return found - value, gradient @ axes

    newton = -whitened(np.zeros_like(x))[1]
    start = newton if whitened(newton)[0] < 0 else np.zeros_like(x)
    options = {"gtol": tolerance, "maxiter": 40 + 5 * len(x)}
    with suppress(_StalledError):
        minimize(whitened, start, jac=True, method="BFGS", options=options)
    return x + axes @ best, least, slope


def _eigen(hessian: Floats) -> tuple[Floats, Floats]:
    """The curvatures and their directions, scaled so that no coordinate's unit matters."""
    hessian = np.nan_to_num(hessian, posinf=0, neginf=0)
    size = np.sqrt(np.maximum(np.abs(np.diag(hessian)), max(FLAT * np.abs(hessian).max(), TINY)))
    curvatures, directions = np.linalg.eigh(hessian / np.outer(size, size))
    return curvatures, directions / size[:, None]


def _whitening(hessian: Floats) -> Floats:
    curvatures, directions = _eigen(hessian)
    axes = directions / np.sqrt(np.maximum(np.abs(curvatures), FLAT))
    return axes / np.maximum(np.abs(axes).max(axis=0) / 10, 1)  # coordinates are of order one


class Inference:
    """Standard errors and intervals at an optimum, from the observed information.

    An interval spans `multiple` standard errors, or a rise in deviance of its square.
    """

    def __init__(self, model: Model, optimum: Optimum, multiple: float) -> None:
        self.model, self.x, self.deviance = model, optimum.x, optimum.deviance
        self.multiple = multiple
        self.names = list(model.scales)
        with np.errstate(all="ignore"):
            self.values = {name: float(v) for name, v in model.reported(self.x).items()}
            self.slopes = with_gradient(self._stacked, self.x)[1]
            self.covariance, loose = covariance_of(model.hessian(self.x), self.slopes)
            self.joint = self.slopes.T @ self.covariance @ self.slopes
            errors = np.where(loose, np.nan, np.sqrt(np.diag(self.joint)))
        self.errors = dict(zip(self.names, errors.tolist()))

    def _stacked(self, x: Floats) -> Floats:
        values = self.model.reported(x)
        return np.stack([np.broadcast_to(values[name], x.shape[:-1]) for name in self.names], -1)

    @cached_property
    def _curvature(self) -> Floats:
        return self.model.curvature(self.x)

    def wald(self, name: str, on_its_scale: bool = False) -> Estimate:
        """Symmetric about the estimate or its logarithm, and cut off at any natural bound."""
        value, se, scale = self.values[name], self.errors[name], self.model.scales[name]
        if not math.isfinite(se):
            return estimate(value)
        along = scale if on_its_scale else Scale()
        with np.errstate(all="ignore"):
            reach = self.multiple * self._error_on(along, name)
            ends = along.back(either_side(along.to(np.array(value)), reach))
        return estimate(value, se, np.clip(ends, scale.low, scale.high))

    def profile(self, name: str) -> Estimate:
        """Every value at which the best fit of all the rest is within the allowance."""
        scale, value = self.model.scales[name], self.values[name]
        with np.errstate(all="ignore"):
            centre, sides = float(scale.to(np.array(value))), np.array([-1.0, 1.0])
            se = self._error_on(scale, name)
            se = se if 0 < se < FIRST_STEP else FIRST_STEP * min(scale.reach, 1.0)
            bounds = np.array([scale.low, scale.high])
            room = np.where(np.isfinite(bounds), np.abs(scale.to(bounds) - centre), np.inf)
            paths = [_Path(self, name, centre, side, se) for side in sides]

            def rise(distances: Floats, ends: Ints) -> Floats:
                return np.array([paths[end].rise(d) for d, end in zip(distances, ends)])

            step, reach = np.full(2, self.multiple * se), np.fmin(room, scale.reach)
            distance = profile_distance(rise, step, reach, tolerance=END_TOLERANCE)
            ends = np.where(np.isfinite(distance), scale.back(centre + sides * distance), bounds)
        return estimate(value, self.errors[name], ends)

    def _error_on(self, scale: Scale, name: str) -> float:
        return float(scale.error(self.values[name], self.errors[name]))


class _Path:
    """One side of a profile."""

    def __init__(self, at: Inference, name: str, centre: float, side: float, se: float) -> None:
        self.at, self.name, self.centre, self.side = at, name, centre, side
        self.se, self.x = se, at.x

    def _quantity(self, x: Floats) -> Floats:
        model = self.at.model
        return model.scales[self.name].to(model.reported(x)[self.name])

    def rise(self, distance: float) -> float:
        model, target = self.at.model, self.centre + self.side * distance
        curvature = known_at_first(self.at._curvature, model.curvature)
        found = holding(model.deviance, self._quantity, target, self.se, self.x, curvature)
        rise = math.sqrt(max(found.deviance - self.at.deviance, 0)) / self.at.multiple
        if rise < NEARLY_INSIDE:
            self.x = found.x
        return rise if math.isfinite(rise) else IMPOSSIBLE

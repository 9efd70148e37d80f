"""The least-squares optimum of each row of points, or the reason why there is none."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.growth.age_means import Points, chunks, covers_seasons
from etal.growth.curve import STRAIGHT
from etal.growth.effects import Values
from etal.growth.expected import Curves
from etal.growth.model import AMPLITUDE, FIRST, LAST, POWER, RATE, Model
from etal.growth.options import SHAPE_RANGE
from etal.growth.outcomes import Outcome, effectively_infinite
from etal.growth.parameters import Fixed, differentiate, free_columns, to_curves, top_height
from etal.growth.solvers.equations import equations
from etal.growth.solvers.fits import fixed_rows
from etal.growth.solvers.scan import FULL_GROWN, Lines, best_rate
from etal.numerics.marquardt import FULL, Effort, Solution, solve

POWER_RANGE = (1 - SHAPE_RANGE[1], 1 - SHAPE_RANGE[0])
INFINITE = 1e7  # times the largest mean size; it stands for an infinite asymptote
STEEPEST = 1e7  # rate; it resolves three seconds in a year, and keeps the derivatives finite
LEAST_RATE_WITH_EFFECTS = 1e-3  # they act on L∞ and K, which lose their digits near a straight line
LARGEST_LOG_RATIO = 12.0  # of one level's L∞ or K to the baseline's
LINEAR_CONVERGENCE = Effort(1e-13, 200)  # Fisher scoring gains its digits slowly
UNCONVERGED_HANDICAP = 1 + 1e-9  # so that of two starts at one optimum, the converged one wins

# What counts as no answer.
ALL_ONE_SIZE = 0.5 - 1e-12  # for the frame's floor, which is half the smallest size
LEAST_FORCED_RISE = 1e-6  # in height; a forced asymptote always leaves some rise, however false
GROWN_BY_SECOND_AGE = 1e-7  # share of the asymptote still to grow, below which any K fits alike
SINGULAR = 1e-10  # the ratio of the least to the greatest eigenvalue of a design


class Penalty(NamedTuple):
    """It holds a quantity that no coordinate can be solved for: weight × (quantity - target)²."""

    quantity: Callable[[Curves], Floats]
    target: Floats
    weight: Floats


class Limits(NamedTuple):
    """What a fit must keep to. Each part has a value for each row of the points."""

    fixed: Fixed
    penalty: Penalty | None = None
    dropped: Mask | None = None  # (row, effect): the effects that stay at zero

    def take(self, rows: Ints) -> "Limits":
        penalty = self.penalty and Penalty(self.penalty[0], *(p[rows] for p in self.penalty[1:]))
        dropped = None if self.dropped is None else self.dropped[rows]
        return Limits(fixed_rows(self.fixed, rows), penalty, dropped)


def best_fit(
    model: Model,
    points: Points,
    limits: Limits,
    hints: Sequence[Floats] = (),
    thorough: bool = True,
    effort: Effort = FULL,
) -> Solution:
    """The global optimum. `hints` are further starts, such as a resample's parent."""
    if model.plain and model.linear and not (model.seasonal or limits.fixed or limits.penalty):
        return _by_scan(model, points)
    from etal.growth.solvers import starts

    rough, rows = points.coarsened(), np.arange(len(points.used))
    candidates = [*starts.of_curves(model, rough, thorough), *hints]
    of_start = np.tile(rows, len(candidates))
    tried = descend(model, rough, np.concatenate(candidates), limits, of_start, effort, afresh=True)
    rss = tried.rss * np.where(tried.converged, 1, UNCONVERGED_HANDICAP)
    best = rss.reshape(len(candidates), -1).argmin(axis=0) * len(rows) + rows
    if rough is not points:
        return descend(model, points, tried.x[best], limits, rows, effort)
    return Solution(tried.x[best], tried.rss[best], tried.converged[best])


def _by_scan(model: Model, points: Points) -> Solution:
    lines = Lines.of(points.positions, points.weights, points.means)
    rough = points.coarsened()
    scanned = lines if rough is points else Lines.of(rough.positions, rough.weights, rough.means)
    rate = best_rate(lines, points.second, scanned)
    first, last, rss = lines.fit(rate)
    x = np.zeros((len(rate), model.width))
    x[:, RATE], x[:, POWER] = rate, model.error_power
    x[:, FIRST], x[:, LAST] = (first - 1) / model.error_power, (last - 1) / model.error_power
    return Solution(x, rss, np.isfinite(rss))


def descend(
    model: Model,
    points: Points,
    start: Floats,
    limits: Limits,
    rows: Ints,
    effort: Effort = FULL,
    afresh: bool = False,
) -> Solution:
    """The nearest optimum to each start. `rows` picks each start's points and limits.

    With `afresh`, the starts have no values for the scatter yet.
    """
    if not model.plain:
        effort = Effort(
            max(effort[0], LINEAR_CONVERGENCE[0]), min(effort[1], LINEAR_CONVERGENCE[1])
        )
    parts = [
        _descend(
            model, points.take(rows[part]), start[part], limits.take(rows[part]), effort, afresh
        )
        for part in chunks(len(rows), points.years.shape[1] * (1 + len(model.effects) // 4))
    ]
    return Solution(*map(np.concatenate, zip(*parts)))


def _descend(
    model: Model, points: Points, x: Floats, limits: Limits, effort: Effort, afresh: bool
) -> Solution:
    from etal.growth.solvers import starts

    fixed, free = limits.fixed, free_columns(model, limits.fixed)
    if "asymptote" in fixed and RATE in free:
        x = starts.aimed(model, points, x, fixed["asymptote"])
    lower, upper = _bounds(model, points, limits, x.shape)
    if afresh:
        x = starts.with_scatter(model, points, np.clip(x, lower, upper), fixed)

    def problem(moved: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        trial, own, own_limits = x[rows], points.take(rows), limits.take(rows)
        trial[:, free] = moved
        rss, gradient, normal = equations(model, own, trial, own_limits.fixed)
        if not own_limits.penalty:
            return rss, gradient, normal
        quantity, target, weight = own_limits.penalty

        def gap(x: Floats) -> Floats:
            curves = Curves(model, to_curves(model, x, own.frame, own_limits.fixed), own.frame)
            return (np.sqrt(weight) * (target - quantity(curves)))[..., None]

        gaps, slopes = gap(trial), -differentiate(gap, trial, free)
        added = gaps[:, 0] ** 2, gaps * slopes[..., 0], slopes * slopes.swapaxes(1, 2)
        return rss + added[0], gradient + added[1], normal + added[2]

    found = solve(problem, x[:, free], lower[:, free], upper[:, free], effort)
    x[:, free] = found.x

    # With a negative power the equation also holds curves that explode. Their best is the limit.
    curves = to_curves(model, x, points.frame, fixed)
    power = curves[:, POWER]
    beyond = np.flatnonzero((power < 0) & (1 + power * top_height(curves) <= 0))
    if len(beyond) and "asymptote" not in fixed:
        at_limit = limits._replace(fixed={**fixed, "asymptote": INFINITE * points.frame.scale})
        found.rss[beyond] = descend(model, points, x[beyond], at_limit, beyond, effort).rss
    return Solution(x, found.rss, found.converged)


def _bounds(
    model: Model, points: Points, limits: Limits, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    lower, upper = np.full(shape, -np.inf), np.full(shape, np.inf)
    lower[:, RATE] = lowest_rate(model) if "asymptote" not in limits.fixed else STRAIGHT
    # A curve that starts just below the youngest age needs any rate, however high, to reach it.
    origin_is_free = FIRST in free_columns(model, limits.fixed)
    upper[:, RATE] = _highest_rate(model, points) if origin_is_free else STEEPEST
    lower[:, POWER], upper[:, POWER] = POWER_RANGE
    lower[:, model.scatter_columns] = -np.inf if model.random else 0.0  # no SD is negative
    if "ts" in model.fixed:  # a negative C would move it by half a year
        lower[:, AMPLITUDE] = 0.0
    if model.effects:
        reach = np.array([LARGEST_LOG_RATIO if e.multiplies else np.inf for e in model.effects])
        reach = reach if limits.dropped is None else np.where(limits.dropped, 0.0, reach)
        lower[:, model.effect_columns], upper[:, model.effect_columns] = -reach, reach
    return lower, upper


def lowest_rate(model: Model) -> float:
    return LEAST_RATE_WITH_EFFECTS if model.effects or model.random else STRAIGHT


def _highest_rate(model: Model, points: Points) -> Floats:
    steepest = max(1.0, -(POWER_RANGE[0] if model.power is None else model.power))
    return np.minimum(
        (FULL_GROWN - steepest * np.log(points.frame.floor)) / points.second, STEEPEST
    )


def outcomes(points: Points, curves: Curves, converged: Mask, each: Values | None = None) -> Ints:
    """The Outcome of each row: the first of these findings that holds.

    Where parameters vary, it is enough that a finding holds for some of the fish. `each` has the
    parameters of each fish, if they are known already.
    """
    model, forced = curves.model, "asymptote" in curves.model.fixed
    first, last, rate, power = curves.coordinates.T[:4]
    top, each = top_height(curves.coordinates), each or curves.of_each_fish(points.design)
    no_asymptote = (rate <= lowest_rate(model)) | effectively_infinite(
        each["asymptote"].max(axis=1), points.frame.largest, model.exponent
    )

    # With a fixed origin, the youngest age is already the second point of the curve.
    second = 0.0 if model.fixed_origin else points.second
    fastest = each["K"].max(axis=1) * model.D * points.frame.span
    left_at_second_age = (top - first) / (1 + power * top) * np.exp(-fastest * second)
    steepest = STEEPEST if model.fixed_origin else _highest_rate(model, points)
    step = (left_at_second_age < GROWN_BY_SECOND_AGE) | (rate >= steepest)
    no_rise = (last < first) if "K" in model.fixed else ~(last - first > LEAST_FORCED_RISE * forced)
    one_size = (points.frame.floor > ALL_ONE_SIZE) & (points.ages > 1)
    told_apart, lost = separable(model, points), ~converged
    findings = {
        Outcome.TOO_FEW_SEASONS: model.seasonal
        and ~covers_seasons(points.years, points.weights > 0),
        Outcome.TOO_FEW_AGES: points.ages < len(model.parameters),
        Outcome.NO_GROWTH: one_size | no_rise,
        Outcome.NO_ASYMPTOTE: not forced and no_asymptote & told_apart,
        Outcome.NO_SHAPE: "m" in model.parameters and _at_a_limit(each["m"]) | lost,
        Outcome.NO_RATE: ("K" not in model.fixed and step) | (model.plain and lost),
        Outcome.NO_OPTIMUM: lost | ~told_apart,
    }
    found = np.full(len(rate), int(Outcome.FITTED))
    for outcome, holds in reversed(findings.items()):
        if holds is not False:  # as it is if it cannot apply to this model
            found[holds] = int(outcome)
    return found


def _at_a_limit(shapes: Floats) -> Mask:
    return (shapes.min(axis=1) <= SHAPE_RANGE[0]) | (shapes.max(axis=1) >= SHAPE_RANGE[1])


def separable(model: Model, points: Points) -> Mask:
    """Whether the points that have fish tell every effect apart, as a resample's may not."""
    found = np.ones(len(points.used), bool)
    for own in model.effects_of.values() if points.design is not None else ():
        assert points.design is not None
        columns = np.column_stack([np.ones(len(points.design)), points.design[:, own]])
        eigenvalues = np.linalg.eigvalsh((columns.T * (points.weights > 0)[:, None]) @ columns)
        found &= eigenvalues[:, 0] > SINGULAR * eigenvalues[:, -1]
    return found

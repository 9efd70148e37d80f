"""A fish's length when each ring formed, from the radii of its scale or otolith (Francis 1990).

Lc and Rc are the length and radius at capture, and Ri is the radius of a ring.

    dahl-lea               Lc Ri / Rc
    fraser-lee             a + (Lc - a) Ri / Rc                 Lc = a + b Rc, or a as given
    bph                    Lc (a + b Ri) / (a + b Rc)           the same regression
    sph                    ((A + B Lc) Ri / Rc - A) / B         Rc = A + B Lc
    monastyrsky            Lc (Ri / Rc)^c                       ln Lc = ln b + c ln Rc
    biological-intercept   Lc + (Ri - Rc) (Lc - L0) / (Rc - R0)
    fry                    a + (L0 - a) ((Lc - a) / (L0 - a))^w  Lc = a + b Rc^c through (R0, L0)
                           with w = ln(Ri / R0) / ln(Rc / R0)
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.diagnostics import Diagnostic, caution, grave
from etal.numerics.distributions import t_quantile, wald
from etal.numerics.regression import Line, LineCurve, fit_line
from etal.numerics.scan import scan_minimum
from etal.numerics.tallies import moments
from etal.result_tables import table
from etal.results import Curve, Estimate, PlainCurve, Result, Table, failure, finite

Method = Literal[
    "fraser-lee", "dahl-lea", "bph", "sph", "monastyrsky", "biological-intercept", "fry"
]
WITH_AN_ORIGIN, WITH_AN_INTERCEPT = ("biological-intercept", "fry"), ("fraser-lee", "fry")

FEWEST_FISH = 3
WEAK = 0.8  # R², of length on radius
AT_THE_EDGE = 1.001  # times the radius at capture; rounding may put the last ring so far beyond it
EXPONENTS = np.geomspace(0.1, 5, 25)


class Fish(NamedTuple):
    lengths: Floats
    radii: Floats  # NaN for a fish that could not be read
    rings: Floats  # (fish, ring), as radii; NaN where there is none
    ages: Floats

    @classmethod
    def of(
        cls, lengths: Floats, radii: Floats | None, rings: Floats, ages: Floats | None, widths: bool
    ) -> "Fish":
        """Growth past the last ring is no year, so measurements above a fish's age are dropped."""
        numbers = np.arange(1, rings.shape[1] + 1)
        rings = np.cumsum(rings, axis=1) if widths else rings
        radii = np.fmax.reduce(rings, axis=1) if radii is None else radii
        counted = np.max(numbers * ~np.isnan(rings), axis=1)
        ages = counted.astype(float) if ages is None else np.where(np.isnan(ages), counted, ages)
        return cls(lengths, radii, np.where(numbers <= ages[:, None], rings, np.nan), ages)

    def faults(self) -> dict[str, Mask]:
        """The fish whose radii cannot be right, by what is wrong."""
        so_far = np.fmax.accumulate(self.rings, axis=1)
        falling = self.rings[:, 1:] <= so_far[:, :-1]
        return {
            "do not rise from ring to ring": np.logical_or.reduce(falling, axis=1),
            "reach beyond the radius at capture": so_far[:, -1] > AT_THE_EDGE * self.radii,
        }

    def take(self, rows: Ints | Mask) -> "Fish":
        return Fish(*(own[rows] for own in self))


class Options(NamedTuple):
    method: Method
    intercept: float | None
    origin: tuple[float, float] | None  # R0 and L0
    level: float


class _Rule(NamedTuple):
    lengths: Callable[[Floats, Floats, Floats], Floats]  # of Lc, Rc and Ri
    constants: dict[str, Estimate]
    curve: Curve | None  # length against radius


def back_calculated(fish: Fish, labels: list[str], options: Options) -> Result:
    read, n = fish.take(~np.isnan(fish.radii)), len(fish.lengths)
    varied = len(read.radii) >= FEWEST_FISH and np.ptp(read.radii) > 0 and np.ptp(read.lengths) > 0
    line = fit_line(read.radii, read.lengths) if varied else None
    if _needs_a_regression(options) and not (line and line.slope > 0):
        why = (
            "Length does not rise with radius"
            if line
            else "There are too few fish of different sizes"
        )
        return failure(
            n,
            f"{why}, so this method has no regression to rest on. Check the radii, or use --method "
            "dahl-lea.",
        )
    with np.errstate(all="ignore"):
        rule = _rule(read, line, options)
        lengths = rule.lengths(fish.lengths[:, None], fish.radii[:, None], fish.rings)
    ringed = ~np.isnan(fish.rings) & ~np.isnan(fish.radii[:, None])
    if not ringed.any():
        return failure(n, "No fish has a ring. Check --rings and --age.")
    if why := _impossible(fish, lengths, ringed, rule, options):
        return failure(n, why)
    return Result(
        n=n,
        estimates=rule.constants,
        statistics={"r2": finite(line.r2 if line else None), "rings": int(ringed.sum())},
        tables=_tables(fish, labels, lengths, ringed),
        diagnostics=_doubts(fish, line, ringed, options),
        curve=rule.curve,
    )


def _needs_a_regression(options: Options) -> bool:
    return options.method not in ("dahl-lea", "biological-intercept") and options.intercept is None


def _rule(fish: Fish, line: Line | None, options: Options) -> _Rule:
    method, level, (R0, L0) = options.method, options.level, options.origin or (0.0, 0.0)
    drawn = LineCurve(line, level) if line else None
    if method == "fry":
        return _fry(fish, R0, L0, options.intercept)
    if not _needs_a_regression(options) or line is None:
        a = options.intercept or L0
        given = (
            {"a": a}
            if options.intercept is not None
            else {"R0": R0, "L0": L0}
            if options.origin
            else {}
        )
        return _Rule(partial(_toward, R0, a), {k: Estimate(v) for k, v in given.items()}, drawn)
    if method == "sph":
        back = fit_line(fish.lengths, fish.radii)
        a = -back.intercept / back.slope
        turned = PlainCurve(partial(_straight, a, 1 / back.slope))
        return _Rule(partial(_toward, 0.0, a), _coefficients(back, "A", "B", level), turned)
    if method == "monastyrsky":
        logs = fit_line(np.log(fish.radii), np.log(fish.lengths))
        c = {"c": logs.slope_estimate(level)}
        return _Rule(
            lambda L, R, Ri: L * (Ri / R) ** logs.slope, c, LineCurve(logs, level, True, True)
        )
    constants = _coefficients(line, "a", "b", level)
    if method == "bph":
        return _Rule(lambda L, R, Ri: L * line.at(Ri) / line.at(R), constants, drawn)
    return _Rule(partial(_toward, 0.0, line.intercept), constants, drawn)


def _toward(R0: float, L0: float, L: Floats, R: Floats, Ri: Floats) -> Floats:
    """Along the straight line from each fish at capture to one point that all the fish share."""
    return L0 + (L - L0) * (Ri - R0) / (R - R0)


def _straight(a: float, b: float, radii: Floats) -> Floats:
    return a + b * radii


def _coefficients(line: Line, intercept: str, slope: str, level: float) -> dict[str, Estimate]:
    at_zero = wald(line.intercept, float(line.se_at(0.0)), t_quantile(level, line.df))
    return {intercept: at_zero, slope: line.slope_estimate(level)}


def _fry(fish: Fish, R0: float, L0: float, a: float | None) -> _Rule:
    constants, curve = {"R0": R0, "L0": L0}, None
    if a is None:

        def fitted(c: float) -> tuple[float, float]:
            """For a given c the curve is linear in b. That b, and the sum of squares."""
            x, y = fish.radii**c - R0**c, fish.lengths - L0
            return (b := float(x @ y / (x @ x))), float(np.square(y - b * x).sum())

        c, _ = scan_minimum(lambda each: np.array([fitted(own)[1] for own in each]), EXPONENTS)
        a = L0 - (b := fitted(c)[0]) * R0**c
        constants, curve = {"b": b, "c": c, **constants}, PlainCurve(partial(_power, a, b, c))
    start = a

    def lengths(L: Floats, R: Floats, Ri: Floats) -> Floats:
        return start + (L0 - start) * ((L - start) / (L0 - start)) ** (
            np.log(Ri / R0) / np.log(R / R0)
        )

    return _Rule(lengths, {k: Estimate(v) for k, v in {"a": a, **constants}.items()}, curve)


def _power(a: float, b: float, c: float, radii: Floats) -> Floats:
    return a + b * radii**c


def _impossible(fish: Fish, lengths: Floats, ringed: Mask, rule: _Rule, options: Options) -> str:
    """A fish that is shorter than the intercept would have shrunk as it grew."""
    L, R = (own[ringed.any(axis=1), None] for own in (fish.lengths, fish.radii))
    with np.errstate(all="ignore"):
        shrunk = int(np.sum(~(rule.lengths(L, R, R / AT_THE_EDGE) < L)))
    if not shrunk and (lengths[ringed] > 0).all():
        return ""
    finding = (
        f"{shrunk:,} fish would have shrunk as they grew"
        if shrunk
        else "some lengths would be below zero"
    )
    remedy = (
        "Check the units of --intercept and --origin."
        if options.origin or options.intercept
        else "Give a known --intercept, or use --method dahl-lea."
    )
    return f"By this method {finding}: its intercept does not suit these fish. {remedy}"


def _tables(fish: Fish, labels: list[str], lengths: Floats, ringed: Mask) -> dict[str, Table]:
    """A fish with no ring keeps one row of `lengths`, with no age."""
    listed = ringed.copy()
    listed[~ringed.any(axis=1), 0] = True
    (row, ring), known = np.nonzero(listed), ringed[listed]
    ages, each = np.where(known, ring + 1.0, np.nan), np.where(known, lengths[listed], np.nan)
    at_age = moments(each[known], ages[known])
    width = fish.rings.shape[1] + 1
    crossed = moments(each[known], (np.floor(fish.ages[row]) * width + ages)[known])
    return {
        "mean_at_age": table(
            {"age": at_age.classes, "n": at_age.n.astype(int), "mean": at_age.mean, "sd": at_age.sd}
        ),
        "by_age_at_capture": table(
            {"age_at_capture": crossed.classes // width, "age": crossed.classes % width}
            | {"n": crossed.n.astype(int), "mean": crossed.mean}
        ),
        "lengths": {
            "fish": tuple(map(labels.__getitem__, row.tolist())),
            **table({"age": ages, "length": each}),
        },
    }


def _doubts(
    fish: Fish, line: Line | None, ringed: Mask, options: Options
) -> tuple[Diagnostic, ...]:
    found = []
    if line and line.r2 < WEAK and _needs_a_regression(options):
        message = (
            f"Radius explains little of length (R² {line.r2:.2f}), so the regression is a poor "
            "base. "
            "Check that all radii have one unit and magnification, and add small fish."
        )
        found.append(grave("weak_regression", message, r2=line.r2))
    if unread := int(np.sum((fish.ages >= 1) & ~ringed.any(axis=1))):
        message = f"{unread:,} fish have an age but no radii. They are listed without lengths."
        found.append(caution("fish_without_radii", message, fish=unread))
    return tuple(found)

"""Total mortality from lengths: the length-converted catch curve (Pauly 1983, 1984).

The growth curve gives each length L the relative age t = -ln(1 - L/L∞) / K. A fish takes the time
Δt to grow through a class, so in a steady stock a class's count C obeys ln(C / Δt) = a - Z t.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from etal import checks
from etal.checks import Floats, Mask, Range
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError
from etal.length_frequency.checks import MANY_BEYOND, about_the_table, share_beyond
from etal.length_frequency.frequencies import Frequencies, as_fish
from etal.length_frequency.growth import STRONG_SEASONS, LengthGrowth
from etal.numerics.distributions import nested_test, normal_quantile
from etal.numerics.exploitation import fishing
from etal.numerics.regression import Line, LineCurve, fit_columns, fit_line, standardised
from etal.numerics.ties import exceeds, first_largest
from etal.result_tables import table
from etal.results import Estimate, Result, Table, estimate, failure

Method = Literal["catch-curve", "powell-wetherall"]

NEAR_LINF = 0.9  # of L∞; beyond it, a small error in L∞ is a large one in age
SPARSE = 0.01  # of the fullest class; so few are noisy, and their empty neighbours are lost
FEWEST_CLASSES = 3
STRAIGHT, CURVED_BELOW = 0.8, 0.05  # R²; and p, of a cubic against the line
MISSED = 10  # fish that the line expects in classes that are empty
FAR_BELOW = 1 / 3  # of L∞, for the largest fish
STILL_RISING = 1.25  # times the first class used; a smaller rise is the passing of a mode
RIVALS_DISAGREE = 1.25
ODDS = {"L50": 1, "L75": 3, "L95": 19}  # of being caught


@dataclass(frozen=True)
class LengthCatchOptions:
    """`first_length` and `last_length` are the middles of the classes that are used."""

    first_length: float | None = None
    last_length: float | None = None
    M: float | None = None
    level: float = 0.95
    method: Method = "catch-curve"

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, get_args(Method))
        checks.confidence_level(self.level)
        if self.M is not None:
            checks.number("-M", self.M, Range.POSITIVE)
        ends = [checks.number("--lengths", v) for v in (self.first_length, self.last_length) if v]
        if ends != sorted(ends):
            raise InputError(f"--lengths runs from {ends[0]:g} down to {ends[1]:g}. Swap them.")


class Points(NamedTuple):
    """The classes that have fish and lie wholly below L∞. Ages count from length zero."""

    lengths: Floats
    counts: Floats
    ages: Floats
    per_year: Floats  # the count, over the time that a fish takes to grow through the class

    @classmethod
    def of(cls, data: Frequencies, Linf: float, K: float) -> "Points":
        counts = data.counts.sum(axis=0)
        kept = (counts > 0) & exceeds(Linf, data.edges[1:])
        lower, middle, upper = (
            -np.log1p(-lengths[kept] / Linf) / K
            for lengths in (data.edges[:-1], data.midlengths, data.edges[1:])
        )
        return cls(data.midlengths[kept], counts[kept], middle, counts[kept] / (upper - lower))


def analyse_lengths(data: Frequencies, growth: LengthGrowth, options: LengthCatchOptions) -> Result:
    """The samples are added up, as if they were one from a stock in a steady state."""
    if not data.counts.any():
        return failure(0, "There are no fish. Check the counts.")
    points, faults = Points.of(data, growth.Linf, growth.K), about_the_table(data)
    warnings = [*faults, *_about_the_curve(data, growth)]
    used = _chosen(points, data, growth.Linf, options)
    if used.sum() < FEWEST_CLASSES:
        message = (
            f"A catch curve needs {FEWEST_CLASSES} classes with fish on its falling limb and below "
            f"L∞ ({growth.Linf:.4g}), and there are {used.sum()}. Check L∞, or choose --lengths."
        )
        return Result(n=data.n, status="failed", message=message, diagnostics=tuple(warnings))
    line = _line(points, used)
    first, last = points.lengths[used][[0, -1]].tolist()
    statistics = {"first_length": first, "last_length": last, "classes": int(used.sum())}
    tables = {"classes": _classes(points, used)}
    if not line.slope < 0:
        message = (
            f"The numbers do not fall from {first:g} to {last:g}, so this is the rising limb, "
            "where the gear misses fish. Choose larger --lengths."
        )
        return Result(
            n=data.n, status="failed", message=message, statistics=statistics, tables=tables
        )
    Z = _with_the_doubt(line.slope_estimate(options.level, sign=-1), growth, options.level)
    selection = _selection(points, points.lengths < first, line, growth)
    if not any(own.flags for own in faults):  # which then explain the shape
        warnings += _still_rising(points, used) or _not_straight(data, points, used, line)
    warnings += _about_Z(Z, options.M)
    warnings += _by_rivals(data, growth, options)
    if not selection:
        message = (
            "There are no lengths of selection: they need two classes before those used, in which "
            "the share caught rises."
        )
        warnings.append(caution("no_selection", message))
    return Result(
        n=data.n,
        estimates={"Z": Z, **selection, **fishing(Z, options.M)},
        statistics=statistics | {"intercept": line.intercept, "r2": line.r2},
        tables=tables,
        diagnostics=tuple(warnings),
        curve=LineCurve(line, options.level, log_y=True),
    )


def _with_the_doubt(Z: Estimate, growth: LengthGrowth, level: float) -> Estimate:
    """Z is in proportion to the rate of growth, so it has that error as well as the line's."""
    if not (growth.doubt and Z.ci and Z.se):
        return Z
    below, above = np.hypot(np.array(Z.ci, float) - Z.value, Z.value * (np.array(growth.doubt) - 1))
    of_growth = Z.value * math.log(growth.doubt[1] / growth.doubt[0]) / 2 / normal_quantile(level)
    return estimate(Z.value, math.hypot(Z.se, of_growth), (Z.value - below, Z.value + above))


def _chosen(points: Points, data: Frequencies, Linf: float, options: LengthCatchOptions) -> Mask:
    """By default, from after the top of the curve until it is sparse or nears L∞.

    The last class is then left out too, as it may hold all larger fish.
    """
    lengths, nudge = points.lengths, data.width / 1000
    sound = (lengths + data.width / 2 <= NEAR_LINF * Linf + nudge) & (lengths < data.largest)
    if options.last_length is not None:
        sound = lengths <= options.last_length + nudge
    if options.first_length is not None:
        used = sound & (lengths >= options.first_length - nudge)
    else:
        used = (
            sound & (lengths > lengths[first_largest(points.per_year * sound)])
            if sound.any()
            else sound
        )
    if options.last_length is None and used.any():
        full = used & ~exceeds(SPARSE * points.counts.max(), points.counts)
        used &= lengths <= lengths[full].max(initial=0)
    return used


def _line(points: Points, used: Mask) -> Line:
    return fit_line(points.ages[used], np.log(points.per_year[used]))


def _selection(
    points: Points, before: Mask, line: Line, growth: LengthGrowth
) -> dict[str, Estimate]:
    """The line, run back, gives the fish that were there; the share caught is logistic in age."""
    caught = points.per_year / np.exp(line.at(points.ages))
    partly = before & (caught < 1)
    if partly.sum() < 2:
        return {}
    logit = fit_line(points.ages[partly], np.log(caught[partly] / (1 - caught[partly])))
    if not logit.slope > 0:
        return {}
    ages = {name: (math.log(odds) - logit.intercept) / logit.slope for name, odds in ODDS.items()}
    lengths = {name: growth.Linf * -math.expm1(-growth.K * t) for name, t in ages.items() if t > 0}
    return {name: Estimate(length) for name, length in lengths.items()}


def _classes(points: Points, used: Mask) -> Table:
    return table(
        {
            "length": points.lengths,
            "count": points.counts,
            "relative_age": points.ages,
            "count_per_year": points.per_year,
            "used": np.where(used, "yes", "no"),
        }
    )


def _about_the_curve(data: Frequencies, growth: LengthGrowth) -> list[Diagnostic]:
    warnings, Linf = [], growth.Linf
    beyond = share_beyond(data, Linf)
    if exceeds(beyond, MANY_BEYOND) or exceeds(FAR_BELOW * Linf, data.largest):
        finding = (
            f"{beyond:.0%} of the fish exceed" if beyond else "Even the largest fish are far below"
        )
        message = (
            f"{finding} L∞ ({Linf:.4g}), so Z cannot be trusted. Check the curve, and its unit."
        )
        warnings.append(grave("curve_does_not_suit", message, Linf=Linf, share_beyond=beyond))
    if growth.C > STRONG_SEASONS:
        message = (
            f"Growth is seasonal (C = {growth.C:.2g}), but a length has one age here, that of the "
            "curve without its seasons. For small, short-lived animals Z is then too high."
        )
        warnings.append(caution("seasons_ignored", message, C=growth.C))
    return warnings


def _not_straight(data: Frequencies, points: Points, used: Mask, line: Line) -> list[Diagnostic]:
    """A poor line may be only noisy. It is wrong if the points bend, or have a gap."""
    ages, logs, (first, last) = (
        points.ages[used],
        np.log(points.per_year[used]),
        points.lengths[used][[0, -1]],
    )
    if line.r2 >= STRAIGHT:
        return []
    cubic = fit_columns(np.vander(standardised(ages), 4), logs, np.ones(len(ages))).rss
    bend = nested_test(
        "",
        simpler=line.rss,
        fuller=cubic,
        n=len(ages),
        df=(2, len(ages) - 4),
        total=float(logs @ logs),
    )
    fish, lengths = as_fish(data).counts.sum(axis=0), data.midlengths
    empty = (first < lengths) & (lengths < last) & (fish == 0)
    missed = np.interp(lengths[empty], lengths[fish > 0], fish[fish > 0]).sum()
    if missed < MISSED and (bend.p is None or bend.p >= CURVED_BELOW):
        return []
    gap = f", and {empty.sum()} of its classes had no fish" * bool(empty.any())
    message = (
        f"The falling limb is not straight (R² {line.r2:.2f}){gap}, so no one Z describes it. The "
        "sample may mix gears or sites, or a few strong year classes. Look at the figure (--plot), "
        "and add samples from the whole year."
    )
    return [grave("not_straight", message, r2=line.r2)]


def _still_rising(points: Points, used: Mask) -> list[Diagnostic]:
    warnings, top = [], first_largest(points.per_year[used])
    if top > 1 and exceeds(points.per_year[used][top], STILL_RISING * points.per_year[used][0]):
        message = (
            f"The numbers still rise up to length {points.lengths[used][top]:g}, so smaller fish "
            "are not fully caught and Z is too low. Start --lengths there."
        )
        warnings.append(
            grave("still_rising", message, "--lengths", f"{points.lengths[used][top]:g}-")
        )
    return warnings


def _about_Z(Z: Estimate, M: float | None) -> list[Diagnostic]:
    warnings = []
    if Z.ci and (Z.ci[0] or 0) <= 0:
        message = "The interval for Z includes zero. Add fish, or widen --lengths."
        warnings.append(grave("Z_may_be_zero", message))
    if M is not None and Z.value < M:
        message = f"M ({M:g}) exceeds Z, so F and E are negative. Check M, L∞ and K."
        warnings.append(grave("M_exceeds_Z", message, M=M))
    return warnings


def _by_rivals(
    data: Frequencies, growth: LengthGrowth, options: LengthCatchOptions
) -> list[Diagnostic]:
    found = []
    for Linf, K in growth.rivals:
        points = Points.of(data, Linf, K)
        if (used := _chosen(points, data, Linf, options)).sum() >= FEWEST_CLASSES:
            found.append(-_line(points, used).slope)
    if not found or max(found) < RIVALS_DISAGREE * min(found):
        return []
    message = (
        f"The growth curves that fitted nearly as well give Z from {min(found):.2g} to "
        f"{max(found):.2g}. Report that range, not the interval alone."
    )
    return [grave("rival_curves", message, lowest=min(found), highest=max(found))]

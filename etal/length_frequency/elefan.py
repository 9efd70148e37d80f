"""ELEFAN (Pauly and David 1981): the curve that passes through most peaks, and its rivals."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing, plural
from etal.growth.derived import phi_prime
from etal.length_frequency import search
from etal.length_frequency.frequencies import Frequencies, date_of, pooled_by_month
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.restructure import Restructured, restructure
from etal.length_frequency.score import Cohorts, Rn, explained
from etal.length_frequency.search import Space, Tried
from etal.length_frequency.sweep import Sweep
from etal.numerics.ties import exceeds
from etal.progress import counted
from etal.results import Estimate, PlainCurve, Result, failure, table_of_rows

NEARLY_AS_WELL = 0.9  # of the best Rn
MOST_RIVALS = 10
MOST_SAMPLES = 1100  # three years of days; the search takes about a second for every 20 samples
RIVALS_APART = (0.06, 0.15)  # in ln L∞, or in ln K
FINALISTS = 40  # of the search, scored again exactly
SHUFFLES = 19  # so that data with no progress beat them all one time in twenty
FEWEST_TO_SHUFFLE = 4  # samples; three have only five other orders
AT_THE_EDGE = 0.02  # of a range, on a log scale
WIDE_APART = 1.5  # the ratio of the rivals' largest K to their smallest
FEW_CLASSES, GIANT = 5, 2.0  # a last class so many times the one before is a slip
FEW_FISH = 30  # in one sample
LONGEST_GAP = 1 / 3  # of a year with no sample, for seasons to show
FIX_LINF = "Take L∞ from outside knowledge, such as the largest fish known, and add --fix Linf=X."


class Problem(NamedTuple):
    """One group's samples that have fish, ready to be scored."""

    data: Frequencies
    restructured: Restructured
    sweep: Sweep
    space: Space
    empty: Floats  # the times of the other samples

    @classmethod
    def of(cls, data: Frequencies, options: ElefanOptions) -> "Problem | None":
        has_fish = data.counts.any(axis=1)
        if not has_fish.any():
            return None
        empty, data = data.times[~has_fish], data.samples(np.flatnonzero(has_fish))
        data = pooled_by_month(data) if options.by_month else data
        if len(data.times) > MOST_SAMPLES:
            raise InputError(
                f"There are {len(data.times):,} samples, and ELEFAN takes at most "
                f"{MOST_SAMPLES:,}. Pool them with --by-month, or pick some years with --where."
            )
        restructured = restructure(data.counts, options.ma, options.sqrt)
        sweep = Sweep(data, restructured, options.max_age)
        return cls(data, restructured, sweep, options.space(data.largest), empty)

    def score(self, cohorts: Cohorts) -> float:
        return explained(cohorts, self.data, self.restructured, self.sweep.max_age)

    def anchored(self, curves: Floats) -> list[Cohorts]:
        anchors: Any = [self.space.t_anchor] * len(curves)
        if self.space.t_anchor is None:
            anchors = self.sweep.best_anchors(curves, self.data.times).tolist()
        return [Cohorts(Linf, K, t, C, ts) for (Linf, K, C, ts), t in zip(curves.tolist(), anchors)]


def analyse_frequencies(problem: Problem | None, options: ElefanOptions) -> Result:
    if problem is None:
        return failure(0, "Every sample is empty. Check the counts.")
    data, space, ASP = problem.data, problem.space, problem.restructured.ASP
    if not ASP:
        return failure(data.n, "The samples have no peaks. Use narrower classes, or more fish.")
    tried = search.search(problem.sweep, data.times, space, search.THOROUGH[space.seasonal])
    best = _winner(problem, tried)
    ESP, names = problem.score(best), Cohorts._fields[: 5 if options.has_seasons else 3]
    result = Result(
        n=data.n,
        estimates={name: Estimate(float(getattr(best, name))) for name in names},
        statistics={
            "Rn": Rn(ESP, ASP),
            "ESP": ESP,
            "ASP": ASP,
            "phi_prime": best.phi_prime,
            "samples": len(data.times),
        },
        tables={"restructured": _cells(problem)},
        diagnostics=tuple(_about_the_samples(problem)),
        curve=PlainCurve(partial(_at_age, best)),
    )
    if not space.free:
        return result
    shuffled, doubts = _shuffle_check(problem)
    near = _near_the_best(problem, tried)
    ranges = _ranges(near)
    return replace(
        result,
        statistics={**result.statistics, **shuffled},
        tables={
            "rivals": table_of_rows(_rivals(problem, near, best, names)),
            "ranges": table_of_rows(ranges),
            **result.tables,
        },
        diagnostics=(*result.diagnostics, *doubts, *_about_the_search(best, space, ranges)),
    )


def _at_age(cohorts: Cohorts, ages: Floats) -> Floats:
    return cohorts.length(cohorts.t_anchor, cohorts.t_anchor + ages)


def _winner(problem: Problem, tried: Tried) -> Cohorts:
    """Many curves tie on a step of the score. This is the one with the middle K among them."""
    best = tried.curves[tried.ESP[0] == tried.ESP]
    by_K = best[np.argsort(best[:, 1], kind="stable")]
    from_the_middle = np.argsort(np.abs(np.arange(len(best)) - len(best) // 2), kind="stable")
    finalists = np.vstack([by_K[from_the_middle], tried.curves[len(best) :]])[:FINALISTS]
    exact = problem._replace(restructured=problem.restructured.rounded())
    return max(problem.anchored(finalists), key=exact.score)


def _near_the_best(problem: Problem, tried: Tried) -> Tried:
    scores = Rn(tried.ESP, problem.restructured.ASP)
    near = scores >= NEARLY_AS_WELL * scores[0]
    return Tried(tried.curves[near], tried.ESP[near])


def _rivals(
    problem: Problem, near: Tried, best: Cohorts, names: tuple[str, ...]
) -> list[dict[str, Any]]:
    """The best curve, then the best of those that differ from every one above in L∞ or K."""
    rivals, curves = [best], near.curves
    while len(rivals) < MOST_RIVALS:
        gaps = np.abs(np.log(curves[:, :2] / rivals[-1][:2]))
        if not len(curves := curves[(gaps > RIVALS_APART).any(axis=1)]):
            break
        rivals += problem.anchored(curves[:1])
    rows = [
        {name: getattr(rival, name) for name in names}
        | {"phi_prime": rival.phi_prime, "Rn": Rn(problem.score(rival), problem.restructured.ASP)}
        for rival in rivals
    ]
    return [row for row in rows if NEARLY_AS_WELL * rows[0]["Rn"] <= row["Rn"]]


def _ranges(near: Tried) -> list[dict[str, Any]]:
    Linf, K = near.curves.T[:2]
    values = {"Linf": Linf, "K": K, "phi_prime": phi_prime(Linf, K)}
    return [{"parameter": k, "lowest": v.min(), "highest": v.max()} for k, v in values.items()]


def _shuffle_check(problem: Problem) -> tuple[dict[str, float], list[Diagnostic]]:
    """Do the samples score better on their own dates than on each other's?

    Every order, the true one too, gets the same quick search, so that none is favoured.
    """
    times, space = problem.data.times, problem.space
    if len(times) < FEWEST_TO_SHUFFLE:
        message = (
            f"With {plural(len(times), 'sample')}, etal cannot check that the modes progress: the "
            "curve assumes that they are a year apart. Sample on more dates."
        )
        return {}, [caution("progress_not_checked", message, samples=len(times))]
    random, orders = np.random.default_rng(search.SEED), [tuple(times)]
    while len(orders) <= SHUFFLES:
        if (order := tuple(random.permutation(times))) not in orders:
            orders.append(order)
    quick = search.QUICK[space.seasonal]
    true, *others = (
        search.search(problem.sweep, np.array(order), space, quick).ESP[0]
        for order in counted("orders of the dates", orders)
    )
    as_good = sum(bool(other >= true) for other in others)
    statistics = {
        "p_shuffled": (1 + as_good) / (1 + SHUFFLES),
        "Rn_shuffled": float(Rn(max(others), problem.restructured.ASP)),
    }
    warning = (
        f"The modes show no clear progress: with the dates shuffled, {as_good} of {SHUFFLES} "
        "orders score as well. The curve may be noise, so do not use it. Narrow classes make "
        "chance peaks: try a wider --bin or --ma. If births go on all year, ELEFAN cannot work."
    )
    return statistics, [grave("no_progress", warning, as_good=as_good)] if as_good else []


def _about_the_samples(problem: Problem) -> list[Diagnostic]:
    warnings, times, counts = [], problem.data.times, problem.data.counts
    if len(problem.empty):
        dates = listing((str(date_of(time)) for time in problem.empty), 24)
        message = f"These samples have no fish, and are left out: {dates}."
        warnings.append(caution("empty_samples", message, dates=dates))
    fish = counts.sum(axis=0)
    lengths, fish = problem.data.midlengths[fish > 0], fish[fish > 0]
    if len(lengths) > FEW_CLASSES and exceeds(lengths[-1], GIANT * lengths[-2]):
        message = (
            f"The class of {lengths[-1]:g} lies far above all others, and distorts the scores and "
            "the search. Check it for a slip."
        )
        warnings.append(grave("giant_class", message, length=lengths[-1]))
    if exceeds(fish[exceeds(lengths, problem.space.ranges["Linf"][1])].sum(), fish.sum() / 2):
        message = "Most fish are longer than the L∞ given. Check its unit."
        warnings.append(grave("curve_does_not_suit", message))
    small = counts.sum(axis=1) < FEW_FISH
    if small.any() and not (counts % 1).any():
        message = (
            f"{small.sum():,} of the samples have under {FEW_FISH} fish, and their chance peaks "
            "count as much as any. Pool dates with --by-month, or add --sqrt."
        )
        warnings.append(caution("small_samples", message, samples=small.sum()))
    in_year = np.sort(times % 1)
    if problem.space.seasonal and np.diff(in_year, append=in_year[0] + 1).max() > LONGEST_GAP:
        message = (
            "Over four months of the year have no sample, so C and ts are guesses. Drop --seasonal."
        )
        warnings.append(grave("seasons_not_sampled", message))
    return warnings


def _about_the_search(
    best: Cohorts, space: Space, ranges: list[dict[str, Any]]
) -> list[Diagnostic]:
    warnings = []
    for name, flag in (("Linf", "--linf-range"), ("K", "--k-range")):
        (low, high), value = space.ranges[name], getattr(best, name)
        if low < high and min(value / low, high / value) < (high / low) ** AT_THE_EDGE:
            message = (
                f"{name} lies at the edge of its range ({low:g} to {high:g}), so the range chose "
                f"it, not the data. Widen {flag}, or use --fix."
            )
            warnings.append(grave("edge_of_range", message, parameter=name))
    _, low, high = ranges[1].values()
    if high > WIDE_APART * low:
        cure = FIX_LINF if "Linf" in space.free else "Report that range."
        message = f"Curves with K from {low:.2g} to {high:.2g} score nearly as well. {cure}"
        warnings.append(grave("rival_curves", message, lowest=low, highest=high))
    return warnings


def _cells(problem: Problem) -> Any:
    data = problem.data
    return table_of_rows(
        [
            {"date": day, "length": length, "count": count, "score": score}
            for day, *own in zip(
                map(str, map(date_of, data.times)), data.counts, problem.restructured.scores
            )
            for length, count, score in zip(data.midlengths, *own)
        ]
    )


def score_surface(problem: Problem, best: Cohorts, steps: int) -> tuple[Floats, Floats, Floats]:
    """L∞, K and the best Rn (K, L∞) over t_anchor, with the seasons of `best`."""
    ranges = problem.space.ranges
    usual = ElefanOptions().space(problem.data.largest).ranges
    Linf_ends, K_ends = (
        ranges[name] if name in problem.space.free else sorted([*usual[name], ranges[name][0]])[::2]
        for name in ("Linf", "K")
    )
    Linf, K = (
        np.linspace(Linf_ends[0], Linf_ends[1], steps),
        np.geomspace(K_ends[0], K_ends[1], steps),
    )
    curves = np.array([(L, k, min(best.C, 1), best.ts) for k in K for L in Linf])
    scores = problem.sweep.best(curves, problem.data.times, problem.space.t_anchor)
    return Linf, K, Rn(scores, problem.restructured.ASP).reshape(steps, steps)

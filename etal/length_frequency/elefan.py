"""ELEFAN (Pauly and David 1981): the curve that passes through most peaks, and its rivals."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError
from etal.growth.derived import phi_prime
from etal.length_frequency import checks, search
from etal.length_frequency.checks import FIX_LINF
from etal.length_frequency.frequencies import Frequencies, pooled_by_month
from etal.length_frequency.options import MOST_SAMPLES, ElefanOptions
from etal.length_frequency.restructure import Restructured, restructure
from etal.length_frequency.score import Cohorts, Rn, explained
from etal.length_frequency.search import Space, Tried
from etal.length_frequency.sweep import Sweep
from etal.numerics.ties import exceeds
from etal.progress import counted
from etal.result_tables import table_of_rows
from etal.results import Estimate, PlainCurve, Result, failure
from etal.units import date_of

NEARLY_AS_WELL = 0.9  # of the best Rn
MOST_RIVALS = 10
RIVALS_APART = (0.06, 0.15)  # in ln L∞, or in ln K
FINALISTS = 40  # of the search, scored again exactly
SHUFFLES = 19  # so that data with no progress beat them all one time in twenty
FEWEST_TO_SHUFFLE = 7  # samples; with fewer, many orders are nearly the true one
LEAST_PART_SAMPLED = 0.4  # of the year; to exchange dates of one season changes nothing
FAR_APART = 0.3  # in K, from the likelihood
AT_THE_EDGE = 0.02  # of a range, on a log scale
WIDE_APART = 1.5  # the ratio of the rivals' largest K to their smallest
FEW_FISH = 30  # in one sample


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
        curve=PlainCurve(best.at_age),
    )
    if not space.free:
        return result
    shuffled = _against_shuffled_dates(problem) if can_be_shuffled(data.times) else {}
    doubts = _by_likelihood(problem, options, best, shuffled.get("p_shuffled", 0.0))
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
        diagnostics=(*result.diagnostics, *doubts, *_about_the_search(best, problem, ranges)),
    )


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


def can_be_shuffled(times: Floats) -> bool:
    return len(times) >= FEWEST_TO_SHUFFLE and checks.part_sampled(times) >= LEAST_PART_SAMPLED


def _against_shuffled_dates(problem: Problem) -> dict[str, float]:
    """Do the samples score better on their own dates than on each other's?

    Every order, the true one too, gets the same quick search, so that none is favoured.
    """
    times, space = problem.data.times, problem.space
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
    return {
        "p_shuffled": (1 + as_good) / (1 + SHUFFLES),
        "Rn_shuffled": float(Rn(max(others), problem.restructured.ASP)),
    }


def _by_likelihood(
    problem: Problem, options: ElefanOptions, best: Cohorts, p_shuffled: float
) -> list[Diagnostic]:
    """The cross-check with `etal modes`."""
    from etal.length_frequency import modes, modes_checks

    warnings = [modes_checks.one_time_of_year(problem.data.times)]
    data = modes.prepared(problem.data, by_month=False)
    fixed = {k: v % 1 if k in ("t_anchor", "ts") else v for k, v in options.fix.items()}
    fit = modes.fitted(data, modes.ModesOptions(options.seasonal, fixed)) if data else None
    fit = fit if fit and fit.optima else None
    Linf, K = fit.cohorts[:2] if fit else best[:2]
    if exceeds(p_shuffled, 1 / (1 + SHUFFLES)) and (not fit or modes_checks.no_modes(fit)):
        message = (
            "The modes show no clear progress: the samples score as well with their dates "
            "shuffled, and a likelihood finds no yearly modes either. The curve may be noise, so "
            "do not use it. If births go on all year, ELEFAN cannot work."
        )
        warnings.append(grave("no_progress", message, p=p_shuffled))
    elif max(K / best.K, best.K / K) > 1 + FAR_APART:
        message = (
            f"A likelihood of the same counts gives K {K:.2g} and L∞ {Linf:.3g}, over "
            f"{FAR_APART:.0%} from this K. On stocks of known age it was usually the nearer, "
            "though often far out too. "
            "Compare etal modes, which has intervals."
        )
        warnings.append(grave("unlike_likelihood", message, "modes", K=K, Linf=Linf))
    return [own for own in warnings if own]


def _about_the_samples(problem: Problem) -> list[Diagnostic]:
    data, counts = problem.data, problem.data.counts
    warnings = [*checks.empty_samples(problem.empty), *checks.about_the_table(data)]
    if exceeds(checks.share_beyond(data, problem.space.ranges["Linf"][1]), 1 / 2):
        message = "Most fish are longer than the L∞ given. Check its unit."
        warnings.append(grave("curve_does_not_suit", message))
    small = counts.sum(axis=1) < FEW_FISH
    if small.any() and not (counts % 1).any():
        message = (
            f"{small.sum():,} of the samples have under {FEW_FISH} fish, and their chance peaks "
            "count as much as any. Pool dates with --by-month, or add --sqrt."
        )
        warnings.append(caution("small_samples", message, samples=small.sum()))
    return warnings + (checks.seasons_not_sampled(data.times) if problem.space.seasonal else [])


def _about_the_search(
    best: Cohorts, problem: Problem, ranges: list[dict[str, Any]]
) -> list[Diagnostic]:
    warnings, space, data = [], problem.space, problem.data
    beyond = checks.share_beyond(data, best.Linf + data.width / 2)
    if "Linf" in space.free and exceeds(beyond, checks.MANY_BEYOND):
        message = (
            f"{beyond:.0%} of the fish are longer than this L∞, up to {data.largest:g}, so the "
            f"curve cannot be theirs. {FIX_LINF}"
        )
        warnings.append(grave("curve_does_not_suit", message, Linf=best.Linf, share_beyond=beyond))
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
        remedy = FIX_LINF if "Linf" in space.free else "Report that range."
        message = f"Curves with K from {low:.2g} to {high:.2g} score nearly as well. {remedy}"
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

"""Each step's result in a few plain sentences, which claim no more than its figures."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from etal.errors import in_prose
from etal.groups import in_words
from etal.report.document import Report
from etal.report.manuscript import with_interval
from etal.report.rounding import number, p_value
from etal.result_tables import rows_of
from etal.results import SIGNIFICANT, Result
from etal.words import heading, model_in_words

MOST_IN_PROSE = 4  # groups; more are left to the table
CLOSE_IN_AICC = 2.0


def _each(report: Report, said: Callable[[Result], str]) -> list[str]:
    results = [own for own in report.analysis.results if own.status == "ok"]
    if len(results) > MOST_IN_PROSE:
        return [
            f"There are results for {len(results):,} of {len(report.analysis.results):,} groups."
        ]
    return [_about(own.group, said(own)) for own in results]


def _about(group: Mapping[str, str], sentence: str) -> str:
    """The sentence starts in lower case, unless with a symbol."""
    whose = in_words(group)
    if whose in ("Female", "Male"):
        return f"In {whose.lower()}s, {sentence}"
    if whose:
        return f"For {whose}, {sentence}"
    return sentence.capitalize()[0] + sentence[1:]


def _stated(report: Report, result: Result, *names: str) -> str:
    """Such as "L∞ was 61.3 (58.2 to 64.9) cm and K was ..."."""
    stated = in_prose(
        f"{heading(name)} was {with_interval(result.estimates[name], name, report.digits)} "
        f"{report.units.get(name, '')}".strip()
        for name in names
        if name in result.estimates
    )
    return re.sub(r"(?<!\w)-(?=[0-9])", "−", stated)  # a line may end at a hyphen


def sample(report: Report) -> list[str]:
    def said(result: Result) -> str:
        figures, unit = result.statistics, report.provenance.unit_of
        ranges = (
            f"{name} ran from {figures[f'{name}_min']:g} to {figures[f'{name}_max']:g} "
            f"{unit(name) or ''}".strip()
            + f" (mean {number(figures[f'{name}_mean'], 3)}, n = {figures[f'{name}_n']:,})"
            for name in ("length", "weight", "age")
            if figures.get(f"{name}_n")
        )
        return f"{in_prose(ranges) or 'nothing was measured'}."

    found = [f"The sample had {sum(own.n for own in report.analysis.results):,} fish."]
    ratios = rows_of(report.analysis.tables.get("sexes", {}))
    return found + _each(report, said) + [_sex_ratio(own) for own in ratios if len(ratios) == 1]


def _sex_ratio(row: Mapping[str, Any]) -> str:
    differs = "differs" if row["p"] < SIGNIFICANT else "is not shown to differ"
    return (
        f"Of the sexed fish, {row['share_female']:.0%} were female, and the ratio {differs} from "
        f"1:1 ({p_value(row['p'])})."
    )


def agreement(report: Report) -> list[str]:
    def said(result: Result) -> str:
        figures = {name: number(own, 3) for name, own in result.statistics.items()}
        return (
            f"the readings agreed for {figures['percent_agreement']}% of {result.n:,} fish, and "
            f"within one year for {figures['percent_within_1']}%. The ACV was {figures['ACV']}% "
            f"and the APE {figures['APE']}%."
        )

    return [*_each(report, said), *report.conclusion]


def length_weight(report: Report) -> list[str]:
    def said(result: Result) -> str:
        stated, p = (
            f"the exponent {_stated(report, result, 'b')}",
            result.statistics.get("p_isometry"),
        )
        if p is None:
            return f"{stated}."
        way = "above" if result.estimates["b"].value > 3 else "below"
        return (
            f"{stated}, which is {way if p < SIGNIFICANT else 'not shown to differ from'} 3 "
            f"({p_value(p)})."
        )

    words = {"slope": "b", "intercept": "weight at a common b"}
    return [*_each(report, said), *_differences(report, "line", "relations", words)]


def choice_of_curve(report: Report) -> list[str]:
    groups: dict[tuple[tuple[str, str], ...], list[Result]] = {}
    for result in report.analysis.results:
        if result.estimates and result.statistics.get("delta_aicc") is not None:
            groups.setdefault(tuple(result.group.items()), []).append(result)
    behind = [
        {own.model or "": own.statistics["delta_aicc"] or 0.0 for own in ranked}
        for ranked in groups.values()
    ]
    if len(groups) > MOST_IN_PROSE:
        curves = [own for own in report.analysis.results if own.model == "vbgf" and own.estimates]
        near = sum((own.statistics.get("delta_aicc") or 0) < CLOSE_IN_AICC for own in curves)
        return [
            f"There was a von Bertalanffy curve for {len(curves):,} groups. In {near:,} of those "
            "it "
            f"was the best of the four, or within {CLOSE_IN_AICC:g} of it in AICc."
        ]
    return [_about(dict(labels), _ranked(own)) for labels, own in zip(groups, behind)]


def _ranked(behind: Mapping[str, float]) -> str:
    best = min(behind, key=behind.__getitem__)
    first = f"the {model_in_words(best)} curve had the lowest AICc"
    if behind[best] > 0:
        return "the lowest AICc was that of a curve with no asymptote."
    if best == "vbgf":
        return f"{first}."
    if "vbgf" not in behind:
        return f"{first}, and there was no von Bertalanffy curve."
    if behind["vbgf"] < CLOSE_IN_AICC:
        return f"{first}, but the von Bertalanffy curve was within {CLOSE_IN_AICC:g} of it."
    return f"{first}, and the von Bertalanffy curve was {behind['vbgf']:.1f} above it."


def growth(report: Report) -> list[str]:
    return _each(report, lambda own: f"{_stated(report, own, 'Linf', 'Winf', 'K', 't0')}.")


def comparison(report: Report) -> list[str]:
    return _differences(
        report, "all", "curves", {own: heading(own) for own in ("Linf", "Winf", "K", "t0")}
    )


def maturity(report: Report) -> list[str]:
    said = _each(report, lambda own: f"{_stated(report, own, *own.estimates)}.")
    middle = f"{report.settings['measure'][0].upper()}50"
    return [*said, *_differences(report, "all", "ogives", {"x50": middle, "slope": "slope"})]


def total_mortality(report: Report) -> list[str]:
    def said(result: Result) -> str:
        first, last = (result.statistics[end] for end in ("first_age", "last_age"))
        return f"{_stated(report, result, 'Z')}, over the ages {first:g} to {last:g}."

    return _each(report, said)


def natural_mortality(report: Report) -> list[str]:
    said = _each(
        report, lambda own: f"growth suggests an M of {own.estimates['M'].value:.2g} per year."
    )
    doubt = "Such an M may be out by a factor of two. Any F and E take it as known."
    return [*said, doubt]


def _differences(report: Report, whole: str, noun: str, parts: Mapping[str, str]) -> list[str]:
    """The test of the whole; and if that is significant, those of its parts."""
    p = {own.name: own.p for own in report.analysis.tests if own.p is not None and not own.group}
    if whole not in p:
        return []
    if p[whole] >= SIGNIFICANT:
        return [f"The groups' {noun} are not shown to differ ({p_value(p[whole])})."]

    def listed(names: Iterable[str]) -> str:
        return in_prose(f"{parts[name]} ({p_value(p[name])})" for name in names)

    tested = [name for name in parts if name in p]
    apart = listed(name for name in tested if p[name] < SIGNIFICANT)
    alike = listed(name for name in tested if p[name] >= SIGNIFICANT)
    return [
        f"The groups' {noun} differ ({p_value(p[whole])}).",
        *[f"They differ in {apart}."] * bool(apart),
        *[f"No difference is shown in {alike}."] * bool(alike),
    ]

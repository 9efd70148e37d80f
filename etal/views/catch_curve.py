"""How a catch curve is shown."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from etal.checks import Floats
from etal.errors import in_prose, listing
from etal.fishery.catch_curve import BIAS_CORRECTED, CatchOptions
from etal.groups import in_words
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.references import cited

MOST_NAMED = 6  # groups
CAPTIONS = {
    "variants": "Variants of Z; the last is the one reported",
    "recruitment": (
        "Is this age fully recruited? A small p says no; p allows for overdispersion, and χ² does "
        "not"
    ),
}
LEFT_OUT = {  # by the code of the warning that names them
    "zero_catches": "with a catch of zero",
    "zero_weights": "with a fitted catch below one",
    "ages_without_catch": "whose catch was unknown",
}
METHODS = {
    "chapman-robson": "Chapman and Robson",
    "regression": "regression",
    "weighted": "weighted regression",
}


@dataclass(eq=False, repr=False)
class CatchCurveView(View):
    totals: Mapping[tuple[str, ...], tuple[Floats, Floats]]  # ages and catches, by group
    options: CatchOptions

    def report(self, analysis: Analysis) -> Report:
        variants = " / ".join(dict.fromkeys(r.model for r in analysis.results if r.model))
        return Report(
            "catch-curve",
            f"Total mortality from a catch curve, by {METHODS[self.options.method]}",
            vars(self.options),
            analysis,
            self.provenance,
            subtitle=f"Z reported: {variants}. The error and interval of S follow from those of Z."
            if variants
            else "",
            units={"Z": "per year", "S": "annual survival"},
            captions=CAPTIONS,
            counted="age",
        )

    def methods(self, analysis: Analysis) -> Methods:
        options, fitted = self.options, [r for r in analysis.results if r.status == "ok"]
        width = self.provenance.length_with_unit(options.stratified or 0)
        by = " or, in some groups, ".join(dict.fromkeys(_estimator(r, options) for r in fitted))
        counted = options.method == "chapman-robson"
        return cited(
            f"Total mortality Z was estimated {by}.",
            f"The catch curve ran over the ages {_ranges(fitted)}"
            + ", from the age of the largest catch" * (options.first_age is None)
            + ".",
            *_ages_left_out(fitted),
            options.pool_from is not None
            and f"Fish of age {options.pool_from:g} and older were taken as one plus group.",
            options.truncated and "The catch was taken as cut off after the last age used.",
            options.stratified
            and "The aged fish were raised to all those measured by an age-length key, in "
            f"classes of {width}.",
            f"The {100 * options.level:g}% confidence interval is from the standard error"
            + (
                ", which allows for overdispersion (Smith et al. 2012)."
                if counted
                else " of the slope, and Student's t."
            ),
            "This assumes that recruitment and mortality were constant, and that the ages used "
            "were equally likely to be caught.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = [_series(r, *self.totals[tuple(r.group.values())]) for r in analysis.results]
        return Chart(series, "Age (years)", "Catch", log_y=True, log_residuals=True)


def _ranges(results: list[Result]) -> str:
    """With the groups that had each, if they differ."""
    groups = defaultdict(list)
    for own in results:
        span = f"{own.statistics['first_age']:g} to {own.statistics['last_age']:g}"
        groups[span].append(in_words(own.group))
    if len(groups) == 1:
        return next(iter(groups))
    return in_prose(f"{span} ({listing(names, MOST_NAMED)})" for span, names in groups.items())


def _estimator(result: Result, options: CatchOptions) -> str:
    if options.method == "regression":
        return "by a regression of ln catch on age (Ricker 1975)"
    if options.method == "weighted":
        return "by a weighted regression of ln catch on age (Smith et al. 2012)"
    if BIAS_CORRECTED in result.tables["variants"]["variant"]:
        return "from the mean age of the fish, with a correction for bias (Chapman and Robson 1960)"
    return "by maximum likelihood from the numbers at the ages used (Chapman and Robson 1960)"


def _ages_left_out(results: list[Result]) -> Iterator[str]:
    for code, reason in LEFT_OUT.items():
        found = [own for result in results for own in result.diagnostics if own.code == code]
        if ages := sorted({age for own in found for age in own.facts["ages"]}):
            yield f"Ages {reason} ({in_prose(ages)}) were left out."


def _series(result: Result, ages: Floats, catch: Floats) -> Series:
    ages, catch = ages[catch > 0], catch[catch > 0]
    first, last = (result.statistics.get(end) for end in ("first_age", "last_age"))
    used = (ages >= (first or 0)) & (ages <= (last or np.inf))
    Z = result.estimates.get("Z")
    label = ", ".join(filter(None, [in_words(result.group), f"Z = {Z.value:.3g}" if Z else ""]))
    return Series(label, ages, catch, result.curve, used=used)

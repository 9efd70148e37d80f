"""How growth fits are presented: titles, units and the chart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from etal.errors import in_prose, listing
from etal.growth.fitted import FittedCurve
from etal.growth.options import DEFAULT_RESAMPLES, DEFAULT_SEED, FitOptions
from etal.growth.outcomes import fixed_values
from etal.growth.scatter import SCATTERS
from etal.report.document import Methods, Report, Spread
from etal.results import Analysis, Result
from etal.views.growth_view import GrowthView
from etal.words import CURVES, WORDS

if TYPE_CHECKING:
    from etal.report.chart import Chart
    from etal.report.residuals import Observations

FEWEST_TO_SUMMARISE = 5  # groups
MOST_MEANS = 60  # a group with more rows holds single fish, even if their ages all differ
MOST_LOOKED_AT = 5000
SINGLE_FISH = "For single fish, --method nls gives standard errors and intervals."

CAPTIONS = {
    "trials": "Each trial that fitted better than those before it; the last is the answer",
    "least_squares": "The same curve by least squares, with normal errors",
    "priors": "The priors, the posterior, and the best fit without the priors",
    "predictions": "Predictions",
    "ages_at_size": "Age at which the curve reaches each size",
    "scatter_models": "Kinds of scatter, ranked by AICc",
    "tests": "Is the simpler model enough, with the value fixed or the term left out? A small p "
    "says no",
    "ranking": "Models ranked by AICc",
    "summary": "Across groups. In the median of all, a fit with no asymptote counts as the largest",
}

UNLIKE = ("held_up", "unlike_least_squares")
LISTED = {"richards": ("K_over_m", "K_over_2m_plus_2"), "all": ("aicc_sizes",)}


@dataclass(eq=False, repr=False)
class FitView(GrowthView):
    trace: bool = False
    implied_by: tuple[str, ...] = ()  # the flags that chose least squares, if no --method did

    def completed(self, analysis: Analysis) -> Analysis:
        """Where the 1980 method is far from least squares, the report shows that curve too."""
        far = [r for r in analysis.results if any(own.code in UNLIKE for own in r.diagnostics)]
        if not far:
            return analysis
        from etal.growth.beside_1980 import by_least_squares

        found = by_least_squares(self.sample, self.groups, far, self.options)
        return (
            replace(analysis, tables={**analysis.tables, "least_squares": found})
            if found
            else analysis
        )

    def report(self, analysis: Analysis) -> Report:
        results, tables = analysis.results, analysis.tables
        if self.options.method == "etal1" and not self.trace:
            results = tuple(
                replace(r, tables={k: v for k, v in r.tables.items() if k != "trials"})
                for r in results
            )
        if (
            min(len(self.groups.labels), len(results)) >= FEWEST_TO_SUMMARISE
            and "summary" not in tables
        ):
            from etal.growth.across_groups import summarise

            tables = {**tables, "summary": summarise(results, list(self.groups.labels[0])[-1])}
        own = {
            "spans": self.spans,
            "max_age": self.provenance.settings.get("max_age"),
            "method_implied_by": list(self.implied_by),
        }
        shown = replace(analysis, results=results, tables=tables)
        spreads = [
            Spread("predictions", "age"),
            *[Spread("ages_at_size", _what_was_asked(results))] * (not self.options.vary),
        ]
        spread = next((own for own in spreads if any(own.table in r.tables for r in results)), None)
        captions = dict(CAPTIONS)
        captions["ages_at_size"] += f", in {self.options.age_unit}"
        captions["ages_at_size"] += (
            "" if self.options.interval else " (--ci bootstrap adds intervals)"
        )
        return self.about_growth("fit", shown, settings(self.options) | own)._replace(
            remark=SINGLE_FISH if self._are_single_fish_by_1980() else "",
            captions=captions,
            listed=LISTED.get(self.options.model, ()),
            spread=spread,
            main_table="trials" if self.trace else None,
        )

    def _are_single_fish_by_1980(self) -> bool:
        if self.options.interval or self.options.weighted:
            return False
        ages, groups = self.sample.ages[:MOST_LOOKED_AT], self.groups.codes[:MOST_LOOKED_AT]
        return len(ages) > min(
            2 * len(set(zip(groups.tolist(), ages.tolist()))), MOST_MEANS * len(self.groups.labels)
        )

    def about_growth(self, command: str, analysis: Analysis, chosen: dict[str, Any]) -> Report:
        options = self.options
        return Report(
            command,
            title(options),
            chosen,
            analysis,
            self.without_outliers(analysis, options.drop_outliers),
            subtitle=subtitle(options, analysis)
            + (
                f". {listing(self.implied_by)} {'imply' if self.implied_by[1:] else 'implies'} "
                "--method nls"
                if self.implied_by
                else ""
            ),
            as_in_1980=options.method == "etal1",
            beside=self._beside,
            added=("loglik", "aicc_sizes"),
            units=units(options, self.provenance.unit_of(options.measure)),
        )

    def _beside(self, result: Result) -> dict[str, str]:
        seasons = result.tables.get("seasons", {"parameter": (), "date": ()})
        dates = {
            name: f"of a year: {day}" for name, day in zip(seasons["parameter"], seasons["date"])
        }
        return dates | baselines(result, self.options)

    def methods(self, analysis: Analysis) -> Methods:
        from etal.views.references import cited

        has = {name for result in analysis.results for name in result.tables}
        by = (
            "the posterior"
            if self.options.prior
            else "the delta method"
            if self.options.interval == "wald"
            else "the curve's confidence band"
        )
        return cited(
            *self.growth_sentences(analysis),
            self.spans
            and f"The curve was fitted in turn to the ages up to {in_prose(self.spans)} years.",
            "ages_at_size" in has
            and "The age at a given size was read off the curve"
            + (f", and its interval came from {by}." if self.options.interval else "."),
            "predictions" in has
            and self.options.interval not in (None, "bootstrap")
            and not self.options.prior
            and "The intervals of predicted sizes are by the delta method.",
        )

    def growth_sentences(self, analysis: Analysis) -> list[str]:
        from etal.views import growth_methods

        return growth_methods.sentences(self.options, analysis, self.provenance)

    def grouping(self, analysis: Analysis) -> list[str]:
        return list(self.groups.labels[0])

    def chart(self, analysis: Analysis) -> "Chart":
        from etal.views.growth_chart import chart

        return chart(self, analysis)

    def observations(self, analysis: Analysis) -> Iterator["Observations"]:
        from etal.views.growth_chart import observations

        return observations(self, analysis)


def _what_was_asked(results: tuple[Result, ...]) -> str:
    """Groups have their shares of the asymptote in common, but not the sizes at those."""
    tables = (result.tables.get("ages_at_size", {}) for result in results)
    shares = next((own["share"] for own in tables if "share" in own), [None])
    return "size" if None in shares else "share"


def title(options: FitOptions) -> str:
    curve = f"{CURVES.get(options.model, 'four models of')} growth in {options.measure}"
    curve = f"seasonal {curve}" if options.seasonal else curve
    method = "the ETAL I (1980) method" if options.method == "etal1" else "least squares"
    if options.random or options.uneven:
        method = "maximum likelihood"
    if options.prior:
        method = "Bayes' rule: the posterior's means and SDs"
    own = (
        f", with its own {WORDS[options.asymptote_name]} and K for each {options.random}"
        if options.random
        else ""
    )
    return f"{curve[0].upper()}{curve[1:]}{own}, by {method}"


def subtitle(options: FitOptions, analysis: Analysis) -> str:
    scatter = SCATTERS[options.errors].label
    if options.auto_errors:
        from etal.views.growth_methods import ranking_of_scatters

        scatter += (
            " (chosen by AICc)" if ranking_of_scatters(analysis) else " (no AICc to choose by)"
        )
    has_D = options.model in ("vbgf", "all")
    interval = (
        "credible" if options.prior else "Wald" if options.interval == "wald" else options.interval
    )
    limit = options.min_size if isinstance(options.min_size, float) else None
    parts = {
        f"D = {options.D:.6g}": has_D and (options.D != 1 or options.method == "etal1"),
        f"b = {options.exponent:g}": has_D and options.measure == "weight",
        f"m = {options.shape or 0:g}": options.shape is not None,
        f"asymptote forced to {options.force_asymptote or 0:g}": options.force_asymptote,
        f"fixed {fixed_values(options)}": options.fix,
        "errors on the scale of size^(1-m)": options.stevens,
        scatter: options.method == "nls" and not options.stevens,
        "minimum size " + ("by row" if limit is None else f"{limit:g}"): options.min_size
        is not None,
        f"aged fish weighted by classes of {options.stratified or 0:g}": options.stratified,
        f"{'cluster-' * options.clustered}{interval} intervals": options.interval,
    }
    return "Settings: " + ", ".join(text for text, applies in parts.items() if applies)


def settings(options: FitOptions) -> dict[str, Any]:
    found = {name: value for name, value in options._asdict().items() if name != "weighting"}
    found["fix"] = {options.public_name(name): value for name, value in options.fix.items()}
    found["vary"] = [f"{options.public_name(name)}={column}" for name, column in options.vary]
    found["prior"] = {options.public_name(name): own for name, own in options.prior.items()}
    found["ci"] = "credible" if options.prior else options.interval
    if options.measure == "weight" and options.model in ("vbgf", "all"):
        found["b"] = options.exponent
    if options.ci == "bootstrap":
        found["resamples"] = options.resamples or DEFAULT_RESAMPLES
        found["seed"] = DEFAULT_SEED if options.seed is None else options.seed
    return found


def units(options: FitOptions, size_unit: str | None) -> dict[str, str]:
    found = dict.fromkeys(("t0", "t0_somers", "t_inflection"), "years")
    found |= dict.fromkeys(("ts", "winter_point"), "of a year")
    found["K"] = "per year"
    if size_unit:
        sizes = (options.asymptote_name, options.public_name("L0"), "sd_min", "sd_max", "sd")
        found |= dict.fromkeys(sizes, size_unit)
    if scale := _error_scale(options):
        found |= dict.fromkeys(("rss", "r2", "sigma"), f"(of {scale})")
    return found


def _error_scale(options: FitOptions) -> str | None:
    """What the residuals are of, if not of the sizes themselves."""
    if options.errors == "lognormal":
        return f"ln {options.measure}"
    power = options.D / options.exponent if options.method == "etal1" else 1.0
    power = 1 - (options.shape or 0) if options.stevens else power
    return None if power == 1 else f"{options.measure}^{power:.3g}"


def baselines(result: Result, options: FitOptions) -> dict[str, str]:
    """For each parameter that varies or is fixed, what its estimate stands for."""
    found = {options.public_name(name): "fixed" for name in options.fix}
    if isinstance(curve := result.curve, FittedCurve):
        for parameter in dict(options.vary):
            at = [
                curve.terms[column].at_baseline for own, column in options.vary if own == parameter
            ]
            found[options.public_name(parameter)] = "at " + ", ".join(at)
    return found

"""The methods paragraph of a growth fit, sentence by sentence."""

from etal.errors import listing, plural
from etal.growth.options import DEFAULT_RESAMPLES, FitOptions
from etal.growth.outcomes import fixed_values
from etal.growth.scatter import SCATTERS
from etal.results import Analysis
from etal.words import heading

CURVES = {
    "vbgf": "the von Bertalanffy curve (von Bertalanffy 1938)",
    "richards": "the Chapman-Richards curve (Richards 1959)",
    "gompertz": "the Gompertz curve",
    "logistic": "the logistic curve",
    "all": "the von Bertalanffy, Chapman-Richards, Gompertz and logistic curves, ranked by AICc "
    "(Burnham and Anderson 2002)",
}
WEIGHTS = {
    "counts": "Each row was weighted by its number of fish.",
    "variances": "Each row was weighted by the inverse of its variance.",
    "sampling": "Each aged fish was weighted by the number measured over the number aged in its "
    "length class, of width {width:g}.",
}


def on_outliers(analysis: Analysis, dropped: bool) -> str:
    """Nothing, unless some were left out."""
    lines = {
        line for own in analysis.results for line in own.tables.get("outliers", {}).get("line", ())
    }
    count = plural(len(lines), "row")
    return (
        f"Gross outliers ({count}) were found by a robust screen, and left out."
        if dropped and lines
        else ""
    )


def sentences(options: FitOptions, analysis: Analysis, cluster: str | None) -> list[str]:
    """`cluster` is the name of the column that labels the clusters, if it is known."""
    varied = listing(
        f"{heading(options.public_name(name))} on {column}" for name, column in options.vary
    )
    details = {
        "Growth oscillated with the seasons (Gaschütz et al. 1980).": options.seasonal,
        f"The constant D (Gaschütz et al. 1980) was {options.D:.4g}.": options.D != 1,
        f"The length-weight exponent was {options.exponent:g}.": options.measure == "weight"
        and options.model in ("vbgf", "all"),
        f"The shape m was fixed at {options.shape or 0:g}.": options.shape is not None,
        f"The asymptote was fixed at {options.force_asymptote or 0:g}.": options.force_asymptote,
        f"We fixed {fixed_values(options)}, and tested that against the free fit.": options.fix,
        f"Parameters depended on covariates (Kimura 2008): {varied}. Numeric ones were centred, "
        "and all had additive effects.": options.vary,
        f"Each {options.random} had its own asymptote and K, jointly lognormal, so the estimates "
        "are medians.": options.random,
        WEIGHTS.get(options.weighting or "", "").format(width=options.stratified): True,
        "That kind of scatter had the best AICc of those tried.": options.auto_errors,
        on_outliers(analysis, options.drop_outliers): True,
    }
    return [
        f"{options.measure.capitalize()} at age was described by {CURVES[options.model]}, and "
        f"fitted by {_method(options)}.",
        *(text for text, applies in details.items() if applies),
        _intervals(options, cluster),
    ]


def _method(options: FitOptions) -> str:
    if options.method == "etal1":
        return (
            "the method of ETAL I (Gaschütz et al. 1980), a search over the asymptote with a "
            "linear regression at each step"
        )
    if options.random:
        errors = SCATTERS[options.errors].words
        scale = " on the scale of size^(1-m)" * options.stevens
        return (
            f"maximum likelihood, with errors that were {errors}{scale}, and with the random "
            "effects integrated out numerically"
        )
    if options.uneven:
        return f"maximum likelihood, with errors that were {SCATTERS[options.errors].words}"
    if options.stevens:
        return "least squares on size^(1-m)"
    on_logs = SCATTERS[options.errors].power == 0
    return "nonlinear least squares" + (
        " on logarithms, for lognormal errors" if on_logs else ", for normal errors"
    )


def _intervals(options: FitOptions, cluster: str | None) -> str:
    unit = "clusters" + f" (by {cluster})" * bool(cluster) if options.clustered else "rows"
    unit = f"values of {options.random}, each with all its rows" if options.random else unit
    plain = options.stratified and not options.clustered and not options.ci
    kinds = {
        "profile": "profile likelihood",
        "wald": "standard errors (Wald)",
        "robust": "a sandwich estimator"
        + ("" if plain else f", as a jackknife over {unit} (MacKinnon and White 1985)"),
        "bootstrap": f"the percentiles of {options.resamples or DEFAULT_RESAMPLES:,} bootstrap "
        f"resamples of the {unit} (Efron and Tibshirani 1993)",
    }
    kind = kinds.get(options.interval or "")
    return f"The {100 * options.level:g}% confidence intervals are from {kind}." if kind else ""

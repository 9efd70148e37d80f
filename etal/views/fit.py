"""How growth fits are presented: titles, units and the chart."""

from collections.abc import Iterator
from typing import Any

from etal.checks import Ints
from etal.groups import group_name, labelled
from etal.growth.options import DEFAULT_RESAMPLES, DEFAULT_SEED, FitOptions
from etal.inputs.fit import SizesAtAge
from etal.report.chart import Chart, Series, axis_label
from etal.report.layout import SYMBOLS, number
from etal.report.residuals import Observations
from etal.results import Analysis, Result

CURVES = {
    "vbgf": "von Bertalanffy",
    "richards": "Chapman-Richards",
    "gompertz": "Gompertz",
    "logistic": "logistic",
    "all": "four models of",
}
CAPTIONS = {
    "predictions": "Predictions",
    "ranking": "Models ranked by AICc",
    "summary": "Across groups (median_all ranks fits with no asymptote highest)",
}

LISTED = {"richards": ("K_over_m", "K_over_2m_plus_2"), "all": ("aicc",)}


def title(options: FitOptions) -> str:
    curve = f"{CURVES[options.model]} growth in {options.measure}"
    curve = f"seasonal {curve}" if options.seasonal else curve
    method = "the ETAL I (1980) method" if options.method == "etal1" else "least squares"
    return f"{curve[0].upper()}{curve[1:]}, by {method}"


def subtitle(options: FitOptions) -> str:
    has_D = options.model in ("vbgf", "all")
    parts = {
        f"D = {options.D:.6g}": has_D and (options.D != 1 or options.method == "etal1"),
        f"b = {options.exponent:g}": has_D and options.measure == "weight",
        f"m = {options.shape or 0:g}": options.shape is not None,
        f"asymptote forced to {options.force_asymptote or 0:g}": options.force_asymptote,
        "errors on the scale of size^(1-m)": options.stevens,
        f"{options.errors} errors": options.method == "nls" and not options.stevens,
        f"{'Wald' if options.ci == 'wald' else options.interval} intervals": options.interval,
    }
    return "Settings: " + ", ".join(text for text, applies in parts.items() if applies)


def settings(options: FitOptions) -> dict[str, Any]:
    found = {name: value for name, value in vars(options).items() if name != "weighted"}
    found["ci"] = options.interval
    if options.measure == "weight" and options.model in ("vbgf", "all"):
        found["b"] = options.exponent
    if options.ci == "bootstrap":
        found["resamples"] = options.resamples or DEFAULT_RESAMPLES
        found["seed"] = DEFAULT_SEED if options.seed is None else options.seed
    return found


def units(options: FitOptions, size_unit: str | None) -> dict[str, str]:
    found = dict.fromkeys(("t0", "t0_somers", "t_inflection"), "years")
    found |= dict.fromkeys(("ts", "winter_point"), "of a year")
    if size_unit:
        found |= {options.asymptote_name: size_unit, "phi_prime": f"(for L∞ in {size_unit})"}
    return found | {"K": "per year"}


def with_rows(
    data: SizesAtAge, analysis: Analysis, options: FitOptions
) -> Iterator[tuple[Result, Ints]]:
    """Each result with the rows that it was fitted to."""
    keys = list(data.groups.labels[0])
    members = {
        tuple(g.values()): rows for g, rows in zip(data.groups.labels, data.groups.members())
    }
    for result in analysis.results:
        rows = members[tuple(result.group[key] for key in keys)]
        if len(result.group) > len(keys):
            rows = rows[data.sample.ages[rows] / options.per_year <= float(result.group["span"])]
        yield result, rows


def chart(data: SizesAtAge, analysis: Analysis, options: FitOptions) -> Chart:
    series, name, sample = [], options.asymptote_name, data.sample
    overlay = options.model == "all" and len(analysis.results) == 4
    for place, (result, rows) in enumerate(with_rows(data, analysis, options)):
        top = result.estimates.get(name)
        group = {key: value.removeprefix("example:") for key, value in result.group.items()}
        parts = [
            group_name(group).removeprefix("file = "),
            result.model if options.model == "all" else "",
            f"{SYMBOLS[name]} = {number(top.value, 4)}" if top else "no curve",
        ]
        series.append(
            Series(
                label=", ".join(filter(None, parts)),
                x=sample.ages[rows],
                y=sample.sizes[rows],
                curve=result.curve,
                asymptote=top.value if top else None,
                counts=None if sample.weights is None else sample.weights[rows],
                show_points=not (overlay and place),
            ).marking(
                result,
                options.drop_outliers,
                **{"age": sample.ages[rows], options.measure: sample.sizes[rows]},
            )
        )
    size_label = axis_label(options.measure, data.provenance.units.get(options.measure))
    return Chart(
        series,
        axis_label("age", options.age_unit),
        size_label,
        log_residuals=options.errors == "lognormal",
    )


def observations(
    data: SizesAtAge, analysis: Analysis, options: FitOptions
) -> Iterator[Observations]:
    for result, rows in with_rows(data, analysis, options):
        ages = data.sample.ages[rows]
        yield Observations(
            labelled(result.group, {"model": result.model} if options.model == "all" else {}),
            data.lines[rows],
            {"age": ages, options.measure: data.sample.sizes[rows]},
            result.curve(ages) if result.curve else None,
        )

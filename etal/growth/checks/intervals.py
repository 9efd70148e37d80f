"""Checks of whether the intervals can be taken at their word."""

import numpy as np

from etal.diagnostics import caution, grave
from etal.errors import plural
from etal.growth.checks.evidence import Evidence, Findings
from etal.growth.outcomes import FORCE
from etal.numerics.ties import ROUNDING

FEW_CLUSTERS = 15
FEW_ROWS, FEW_AGED_BY_CLASS = 20, 100  # below these, robust 95% intervals can cover under 93%
FEW_UNITS = 10  # to resample
WITHIN_THE_AGES = f"Use the curve only within the ages sampled; add older fish, or {FORCE}."


def unbounded_asymptote(at: Evidence) -> Findings:
    """A symmetric interval cannot be unbounded, but shows the same by reaching K = 0."""
    ends, kind = at.intervals.ends, at.intervals.kind
    if "asymptote" not in ends:
        return
    for row in at.fits.rows_where(ends["asymptote"][1] == np.inf):
        message = (
            f"The interval for {at.options.symbol} is unbounded above: a curve that never levels "
            "off fits nearly as well, so the asymptote and the rate cannot be separated. "
            + WITHIN_THE_AGES
        )
        yield row, grave("unbounded_asymptote", message)
    for row in at.fits.rows_where(kind in ("wald", "robust") and "K" in ends and ends["K"][0] <= 0):
        if kind == "wald":
            message = (
                "The Wald interval for K includes zero, so the asymptote may be unbounded and "
                "symmetric intervals mislead. Use --ci profile."
            )
            yield row, caution("symmetric_intervals", message, "--ci", "profile")
        else:
            message = (
                f"The robust interval for K includes zero, so {at.options.symbol} has no upper "
                f"limit, whatever its own interval says. {WITHIN_THE_AGES}"
            )
            yield row, grave("unbounded_asymptote", message)


def no_standard_errors(at: Evidence) -> Findings:
    if not (wald := at.intervals.wald):
        return
    message = (
        "There are no robust intervals: a parameter rests on one row or cluster alone. Add fish, "
        "or choose a simpler curve."
        if at.intervals.kind == "robust"
        else "The parameters cannot be separated: many curves fit equally well, so there are no "
        "standard errors. Add more ages, or choose a simpler curve."
    )
    for row in at.fits.rows_where(np.isnan(wald.covariance).any(axis=(1, 2)) & (at.fits.df > 0)):
        yield row, grave("no_standard_errors", message)


def rough_sandwich(at: Evidence) -> Findings:
    if at.intervals.kind != "robust":
        return
    for row in at.fits.rows_where(at.fits.by_likelihood.scattered):
        clusters, n = at.fits.sample_of(row).clusters, at.fits.n[row]
        if clusters is not None and (count := len(np.unique(clusters))) < FEW_CLUSTERS:
            message = (
                f"With only {plural(count, 'cluster')}, robust intervals and tests are rough. They "
                f"need {FEW_CLUSTERS} or more."
            )
            yield row, caution("few_clusters", message, clusters=count)
        elif n < (FEW_AGED_BY_CLASS if at.options.stratified else FEW_ROWS):
            message = (
                f"With only {plural(n, 'row')}, robust intervals are somewhat too narrow: a 95% "
                "interval holds the true value about 90% of the time. Add fish, or describe the "
                "scatter with --errors and use profile intervals."
            )
            yield row, caution("few_rows_for_robust", message, rows=n)


def lost_resamples(at: Evidence) -> Findings:
    for row, bootstrap in at.intervals.bootstraps.items():
        if count := bootstrap.no_asymptote.sum():
            message = (
                f"{count:,} of {bootstrap.count:,} resamples had no asymptote. They count in the "
                "intervals as an infinite asymptote and K = 0. Older fish would determine it "
                "better."
            )
            yield row, caution("resamples_without_asymptote", message, resamples=count)
        if count := bootstrap.failed.sum():
            message = (
                f"{count:,} of {bootstrap.count:,} resamples could not be fitted. They count "
                "against both ends of each interval. With so few ages, prefer --method nls --ci "
                "profile."
            )
            yield row, caution("resamples_failed", message, resamples=count)


def few_resamples(at: Evidence) -> Findings:
    level, unit = (
        at.options.level,
        "individual" if at.options.random else "cluster" if at.options.clustered else "row",
    )
    for row, bootstrap in at.intervals.bootstraps.items():
        if (bootstrap.count + 1) * (1 - level) < 2 - ROUNDING:
            message = (
                f"{bootstrap.count:,} resamples are too few for a level of {level:g}, so each "
                "interval is only their range. Raise --resamples."
            )
            yield row, caution("few_resamples", message, resamples=bootstrap.count)
        if bootstrap.units < FEW_UNITS:
            message = (
                f"The bootstrap had only {plural(bootstrap.units, unit)} to draw from, so its "
                "intervals are unreliable. It needs twenty or more."
            )
            yield row, caution("few_to_resample", message, units=bootstrap.units)


def too_many_effects_to_profile(at: Evidence) -> Findings:
    if at.intervals.kind == "profile" and at.model.effects:
        from etal.growth.intervals.profile import MOST_EFFECTS

        if (count := len(at.model.effects)) > MOST_EFFECTS:
            message = (
                f"The {count} effects have Wald intervals, since only {MOST_EFFECTS} are profiled. "
                "For so many labels, --random may be the better model."
            )
            yield 0, caution("effects_not_profiled", message, effects=count)

"""Checks of whether fish scatter about the curve as the model assumes."""

import numpy as np

from etal.diagnostics import Diagnostic, caution
from etal.growth.checks.evidence import Evidence, Findings
from etal.growth.options import FitOptions
from etal.numerics import residuals
from etal.shell import typed

FEW_INDIVIDUALS = 15  # below it, their spread is underestimated enough to matter


def uneven(at: Evidence) -> Findings:
    """Robust intervals and the bootstrap assume no law, and a law with a slope has fitted it."""
    if at.intervals.kind not in ("profile", "wald") or len(at.model.scatter.parameters) > 1:
        return
    fits = at.fits.by_likelihood
    if not (testable := fits.scattered & (fits.n >= residuals.FEWEST_ROWS)).any():
        return
    for row in fits.rows_where(testable & fits.may_scatter_unevenly()):
        if direction := residuals.trend(*fits.residuals(row)):
            yield row, _uneven(direction, at.options)


def _uneven(direction: int, options: FitOptions) -> Diagnostic:
    flags: tuple[str, ...] = ("--errors", "auto")
    if options.auto_errors or options.stevens:
        flags = ("--ci", "bootstrap" if options.random else "robust")
    change = "grows" if direction > 0 else "falls"
    message = (
        f"{'Scatter' if options.errors == 'normal' else 'Relative scatter'} {change} with size, so "
        f"these intervals and tests cannot be trusted. Use {' '.join(flags)}."
    )
    return caution("uneven_scatter", message, *flags, direction=change)


def beyond_the_variances(at: Evidence) -> Findings:
    if at.options.weighting != "variances":
        return
    fits, remedy = (
        at.fits.by_likelihood,
        "For fish aged by length class, fit the fish themselves with --stratified.",
    )
    df = fits.n - at.model.parameter_count
    for row in at.fits.rows_where(fits.rss > df):
        for diagnostic in residuals.beyond_the_variances(fits.rss[row], df[row], remedy):
            yield row, diagnostic


def on_a_bound(at: Evidence) -> Findings:
    column, symbol = at.options.random, at.options.symbol
    for name, on in at.fits.on_a_bound.items():
        for row in at.fits.rows_where(on & np.isfinite(at.fits.values[name])):
            if not column:
                message = (
                    "The SD falls almost to zero at one end of the sizes, so it was held at its "
                    "least there. A few fish then carry much weight, and the intervals may be too "
                    "narrow. Use --errors auto, or add fish of that size."
                )
                yield row, caution("sd_at_its_bound", message, "--errors", "auto", parameter=name)
            elif name == "corr":
                message = (
                    f"The correlation goes to {at.fits.values[name][row]:g}: among the values of "
                    f"{column}, {symbol} and K vary wholly together, so their variances cannot be "
                    "estimated separately."
                )
                yield row, caution("perfect_correlation", message)
            else:
                message = (
                    f"The variance of {'K' if name == 'sd_log_K' else symbol} goes to zero: the "
                    f"values of {column} do not differ in it by more than chance, and there is no "
                    "correlation."
                )
                yield row, caution("no_spread", message, parameter=at.options.public_name(name))


def few_individuals(at: Evidence) -> Findings:
    column, count = at.options.random, at.fits.df[0] + 1
    if column and count < FEW_INDIVIDUALS:
        message = (
            f"With only {count} values of {column}, their spread is underestimated and the "
            "intervals are rough. For so few, "
            f"{typed('--vary', f'{at.options.asymptote_name}={column}')} in place of --random is "
            "safer."
        )
        yield 0, caution("few_individuals", message, individuals=count)

"""Every check of a growth fit that has an answer.

A check takes the `Evidence` of a batch of fits, and yields a row and a diagnostic for each fit that
fails it. To add one, write that function and name it in CHECKS.
"""

from collections import defaultdict

from etal.diagnostics import Diagnostic, gravest_first
from etal.growth.checks import curve, intervals, means, scatter
from etal.growth.checks.evidence import Evidence

__all__ = ["Evidence", "diagnostics_by_row"]

CHECKS = (
    curve.little_growth,
    curve.unlike_least_squares,
    curve.extrapolated_asymptote,
    curve.fixed_values_rejected,
    curve.forced_asymptote_rejected,
    means.misses_the_fish,
    intervals.unbounded_asymptote,
    curve.few_ages,
    intervals.no_standard_errors,
    scatter.beyond_the_variances,
    curve.below_t0,
    curve.shrinking,
    intervals.rough_sandwich,
    intervals.lost_resamples,
    intervals.few_resamples,
    intervals.too_many_effects_to_profile,
    scatter.uneven,
    scatter.on_a_bound,
    scatter.few_individuals,
)

# A warning is left out if one of these is given too, and says all that matters.
COVERED_BY = {
    "curve_misses_fish": {"fixed_value_rejected", "forced_asymptote_rejected"},
    "held_up": {"little_growth"},
    "unlike_least_squares": {"little_growth"},
    "extrapolated_asymptote": {"little_growth", "held_up", "unbounded_asymptote"},
}


def diagnostics_by_row(evidence: Evidence) -> dict[int, tuple[Diagnostic, ...]]:
    found = defaultdict(list)
    for check in CHECKS if evidence.fits.rows_where(True) else ():
        for row, diagnostic in check(evidence):
            found[row].append(diagnostic)
    return {row: gravest_first(_uncovered(own)) for row, own in found.items()}


def _uncovered(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    codes = {diagnostic.code for diagnostic in diagnostics}
    return [own for own in diagnostics if codes.isdisjoint(COVERED_BY.get(own.code, ()))]

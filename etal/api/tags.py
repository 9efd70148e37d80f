"""Growth from tag returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, overload

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, line_numbers, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Ints, Numbers, Range
from etal.errors import InputError
from etal.groups import Groups
from etal.growth.derived import phi_prime, with_phi_prime_in_cm
from etal.provenance import Lines, Provenance
from etal.questions import in_a_trial
from etal.results import Analysis, Result, shown_by
from etal.tagging.fabens import Returns
from etal.tagging.francis_results import usual_lengths
from etal.tagging.group_tests import with_group_tests
from etal.tagging.outliers import without_outliers
from etal.tagging.tags import TagInterval, TagMethod, TagOptions, analyse_tags, with_ages
from etal.tagging.tags import release_ages as ages_from_length
from etal.views.tags import TagsView

__all__ = ["TagInterval", "TagMethod", "tags"]


@overload
def tags(
    release: Column,
    recapture: Column,
    years: Column,
    *,
    groups: None = None,
    **options: Any,
) -> Result: ...
@overload
def tags(
    release: Column,
    recapture: Column,
    years: Column,
    *,
    groups: Columns,
    **options: Any,
) -> Analysis: ...
@with_parameters_of(COMMON)  # type: ignore[misc]
@public(release_age="release_ages", release_date="release_times", recapture_date="years")
def tags(
    release: Column,
    recapture: Column,
    years: Column,
    *,
    data: Data | None = None,
    method: TagMethod = "fabens",
    ci: TagInterval = "wald",
    level: float = 0.95,
    release_ages: Column | None = None,
    otolith_ages: Column | None = None,
    growth_per_year: float | None = None,
    drop_outliers: bool = False,
    groups: Columns | None = None,
    lines: Column | None = None,
    tag_numbers: Column | None = None,
    at: Numbers | None = None,
    terms: str | Iterable[str] | None = None,
    release_times: Column | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    size_unit: str | None = None,
    dismiss: Codes = (),
) -> Result | Analysis:
    """Estimate growth from tagged fish that were caught again.

    Parameters
    ----------
    release : column of numbers
        The length of each fish when it was tagged.
    recapture : column of numbers
        Its length when it was caught again.
    years : column of numbers
        Its time at liberty, in years.
    method : "fabens", "gulland-holt" or "francis"
        Least squares on the increments; a line of growth rate on length; or Francis' likelihood.
    ci : "wald", "profile" or "bootstrap"
        The kind of interval. "gulland-holt" has no profile.
    release_ages : column of numbers, optional
        With these, the table "ages" has each fish's age at recapture.
    otolith_ages : column of numbers, optional
        The ages read at recapture, to set beside those.
    growth_per_year : float, optional
        In place of `release_ages`: take each age at release as the length over this.
    tag_numbers : column of labels, optional
        To name the fish in the table "ages".
    at : two numbers, optional
        For "francis", the two lengths at which yearly growth is reported.
    terms : list of str, optional
        For "francis", any of "variability", "bias", "season" and "outliers". By default they are
        those that lower the AIC.
    release_times : column of numbers, optional
        The times of release in calendar years, such as 2024.25, which "season" needs.

    Returns
    -------
    Result, or with `groups` an Analysis
        The estimates are Linf and K, and for "francis" also g_alpha, g_beta and those of its
        terms. An Analysis has the tests "Linf", "K" and "all", of whether the groups share them.

    Examples
    --------
    >>> import etal
    >>> found = etal.tags([20, 30, 40, 25], [28, 36, 43, 37], [1, 1, 1, 2])
    >>> round(found.estimates["Linf"].value)
    53

    References
    ----------
    Fabens (1965); Gulland and Holt (1959); Francis (1988).
    """
    lengths = None if at is None else tuple(checks.array("at", at).tolist())
    words = terms.split(",") if isinstance(terms, str) else terms
    chosen = (
        None
        if words is None
        else tuple(dict.fromkeys(w.strip() for w in words if w.strip() not in ("", "none")))
    )
    if ci == "bootstrap" and in_a_trial():
        ci, resamples, seed = "wald", None, None
    options = TagOptions(
        method, ci, level, growth_per_year, drop_outliers, lengths, chosen, resamples, seed
    )
    returns = Returns(
        checks.array("release", release, Range.POSITIVE),
        checks.array("recapture", recapture, Range.POSITIVE),
        checks.array("years", years, Range.NOT_NEGATIVE if method == "francis" else Range.POSITIVE),
        optional("release_times", release_times, Range.ANY),
    )
    at_release = optional("release_ages", release_ages, gaps=True)
    otolith = optional("otolith_ages", otolith_ages, gaps=True)
    checks.same_length(
        **returns._asdict(), release_ages=at_release, otolith_ages=otolith, tag_numbers=tag_numbers
    )
    if growth_per_year is not None:
        if at_release is not None:
            raise InputError("Give --release-age or --growth-per-year, not both.")
        at_release = ages_from_length(returns.release, growth_per_year)
    if at_release is None and otolith is not None:
        raise InputError("otolith_ages are compared with release_ages. Give those too.")
    if method == "francis" and lengths is None:  # the same for all groups, so that they compare
        options = replace(options, at=usual_lengths(returns.release))
    n = len(returns.years)
    grouped, named = Groups.of(groups, n), line_numbers(lines, n) or Lines.counted(n)
    labels = {"line": None if lines is None else named.numbers, "tag": tag_numbers}

    def analyse(rows: Ints) -> Result:
        result = analyse_tags(returns.take(rows), options, named.take(rows))
        if {"Linf", "K"} <= result.estimates.keys():
            index = phi_prime(result.estimates["Linf"].value, result.estimates["K"].value)
            result = replace(result, statistics={**result.statistics, "phi_prime": float(index)})
        if at_release is None:
            return result
        own = {name: np.asarray(v)[rows].tolist() for name, v in labels.items() if v is not None}
        read = None if otolith is None else otolith[rows]
        return with_ages(result, at_release[rows], returns.years[rows], read, own)

    units = {"release length": size_unit} if size_unit else {}
    view = TagsView(returns, grouped, named, options, provenance=Provenance(units=units))
    analysis = Analysis(results=grouped.each(analyse))
    if len(analysis.results) > 1:
        each = [returns.take(rows) for rows in grouped.members()]
        analysis = with_group_tests(
            analysis, list(map(without_outliers, each)) if drop_outliers else each
        )
    analysis = shown_by(view, with_phi_prime_in_cm(analysis, size_unit))
    return analysis.results[0] if groups is None else analysis

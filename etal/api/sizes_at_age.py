"""The arguments that `fit`, `fit_groups` and `compare` share, checked."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from etal import checks
from etal.api.arguments import (
    MOST_TALLIED,
    MOST_TALLIED_ONE_BY_ONE,
    covariate,
    each_fish,
    line_numbers,
    optional,
)
from etal.checks import Ints, Range
from etal.diagnostics import Diagnostic
from etal.errors import InputError
from etal.groups import Covariate, Groups, Labels
from etal.growth import size_limit
from etal.growth.derived import estimate_D, with_phi_prime_in_cm
from etal.growth.option_rules import checked
from etal.growth.options import FitOptions, own_name
from etal.growth.sample import Sample
from etal.provenance import Provenance, Skipped
from etal.questions import in_a_trial
from etal.results import Analysis, Frozen, warned

if TYPE_CHECKING:
    from etal.growth.best_scatter import Choice


class _Unsaid(str):
    """A default that can be told from the same word, when a user gives it."""

    __slots__ = ()


USUAL_ERRORS = _Unsaid("normal")


class Prepared(NamedTuple):
    sample: Sample
    groups: Groups
    options: FitOptions
    provenance: Provenance
    diagnostics: list[Diagnostic]
    scatter: "Choice | None"

    def shown_in(self, analysis: Analysis) -> Analysis:
        """With what was found in preparing the data."""
        analysis = with_phi_prime_in_cm(analysis, self.provenance.unit_of("length"))
        if not in_a_trial():
            analysis = size_limit.with_a_question(analysis, self.sample, self.groups, self.options)
        return warned(
            self.scatter.shown_in(analysis) if self.scatter else analysis, self.diagnostics
        )


def prepared(given: dict[str, Any]) -> Prepared:
    """`given` has every argument by its keyword."""
    stratified = given["stratified"] is not None
    if stratified and given["counts"] is not None:  # as in an age-length key
        given = given | {"tally": given["counts"], "counts": None}
    weighting = next((name for name in ("counts", "variances") if given[name] is not None), None)
    if weighting and (stratified or given["tally"] is not None):
        raise InputError(
            f"{weighting} are for means, tally and --stratified for single fish. Drop one."
        )
    sample = _sample(given, stratified)
    covariates, names = _covariates(given, len(sample.ages), stratified)
    sample, groups = (
        sample._replace(covariates=covariates),
        Groups.of(given["groups"], len(sample.ages), stratified),
    )
    provenance, tally, measured = Provenance(), optional("tally", given["tally"]), None
    checks.same_length(tally=tally, data=sample.ages)
    if given["min_size"] is not None:
        rows, sample = _long_enough(sample.numbered(), groups, given["min_size"], provenance)
        groups, tally = groups.take(rows), None if tally is None else tally[rows]
    if tally is not None:
        unaged = np.isnan(sample.ages)  # these only count toward the weights, so they stay one row
        rows = each_fish(np.where(unaged, 1, tally), len(tally), _most_tallied(given))
        sample, groups, measured = (
            sample.numbered().take(rows),
            groups.take(rows),
            np.where(unaged, tally, 1)[rows],
        )
    of_the_data = {
        "weighting": "sampling" if stratified else weighting,
        "clustered": sample.clusters is not None,
    }
    options = _options(given | names | of_the_data)
    if in_a_trial() and options.interval in ("profile", "bootstrap"):
        options = options.with_quick_intervals()
    diagnostics: list[Diagnostic] = []
    if sample.clusters is not None and given["tally"] is None:
        from etal.growth.clusters import doubts_of

        diagnostics += doubts_of(sample.clusters, sample.ages)
    if options.stratified:
        from etal.growth.stratified import aged_fish

        start = checks.number("--bin-start", given["bin_start"])
        sample, groups, found = aged_fish(sample, groups, options.stratified, start, measured)
        diagnostics += found
    elif given["bin_start"]:
        raise InputError("--bin-start places the classes of --stratified. Add that, or drop it.")
    scatter = None
    if options.auto_errors:
        from etal.growth.best_scatter import best_scatter

        scatter = best_scatter(sample, groups, options)
        options = scatter.options
    provenance.units = {options.measure: given["size_unit"]} if given["size_unit"] else {}
    if given["bin_start"]:
        provenance.note_class_boundary(given["bin_start"])
    return Prepared(sample, groups, options, provenance, diagnostics, scatter)


def _most_tallied(given: Mapping[str, Any]) -> int:
    by_row = any(
        given.get(name) is not None for name in ("cluster", "vary", "random", "stratified")
    )
    return (
        MOST_TALLIED_ONE_BY_ONE
        if by_row or given["ci"] in ("robust", "bootstrap")
        else MOST_TALLIED
    )


def _long_enough(
    sample: Sample, groups: Groups, min_size: Any, provenance: Provenance
) -> tuple[Ints, Sample]:
    """The fish that reach their limit. The others are listed as skipped."""
    one = np.ndim(min_size) == 0
    limits = checks.array(
        "--min-size" if one else "min_size", min_size, Range.NOT_NEGATIVE, gaps=not one
    )
    limits = np.full(len(sample.ages), limits[0]) if one else limits
    checks.same_length(min_size=limits, data=sample.ages)
    kept, cuts = size_limit.long_enough(sample.sizes, limits)
    assert sample.lines
    files = [own.get("file") for own in groups.labels]
    short = zip(sample.lines.numbers[~kept].tolist(), groups.codes[~kept].tolist())
    provenance.skipped = [
        Skipped(line, "shorter than the minimum size", files[code])
        for line, code in dict.fromkeys(short)
        if line  # fish that another table lists as measured have none
    ]
    return np.flatnonzero(kept), sample._replace(cuts=cuts).take(kept)


def _priors(given: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    found = {}
    for name, own in given.items():
        if len(both := checks.array(f"--prior {name}", own)) != 2 or own_name(name) in found:
            raise InputError(f"--prior {name}: give each parameter once, with a mean and an SD.")
        found[own_name(name)] = float(both[0]), float(both[1])
    return found


def _options(given: dict[str, Any]) -> FitOptions:
    if given["max_weight"] is not None:
        if given["D"] is not None:
            raise InputError("--max-weight estimates D. Give it or -D, not both.")
        given["D"] = estimate_D(given["max_weight"])
    if given["birthday"] is not None:
        from etal.tables.dates import parse_birthday

        given["birthday"] = parse_birthday(given["birthday"])
    if given["errors"] == "auto":
        given |= {"errors": "normal", "auto_errors": True}
    if (limit := given["min_size"]) is not None:
        given["min_size"] = float(limit) if np.ndim(limit) == 0 else "column"
        given["errors"] = "cv" if given["errors"] is USUAL_ERRORS else given["errors"]
    priors = _priors(given.get("prior") or {})
    fixed = {own_name(name): value for name, value in (given["fix"] or {}).items()}
    exact = {name: mean for name, (mean, sd) in priors.items() if sd == 0 and name not in fixed}
    given["prior"] = Frozen({name: own for name, own in priors.items() if name not in exact})
    given["fix"], given["errors"] = Frozen(fixed | exact), f"{given['errors']}"
    own = {name: given[name] for name in FitOptions._fields if given.get(name) is not None}
    return checked(FitOptions(**own))


def _covariates(
    given: dict[str, Any], rows: int, gaps: bool
) -> tuple[dict[str, Covariate], dict[str, Any]]:
    """The columns of `vary` and `random`; and those two options, by the columns' names."""
    columns: dict[str, Covariate] = {}
    terms, individuals = [], None
    for parameter, own in (given.get("vary") or {}).items():
        if not isinstance(own, Mapping):
            raise InputError(
                f'vary needs a name for each column, as in {{"{parameter}": {{"year": years}}}}; '
                "or give data, and the names alone."
            )
        columns |= {name: covariate(name, values, gaps) for name, values in own.items()}
        terms += [(own_name(parameter), name) for name in own]
    if (random := given.get("random")) is not None:
        named = random if isinstance(random, Mapping) else {"individual": random}
        if len(named) != 1:
            raise InputError("random takes one column of labels.")
        [(individuals, labels)] = named.items()
        columns[individuals] = Labels.of("random", labels)
    lengths = {name: c.codes if isinstance(c, Labels) else c for name, c in columns.items()}
    checks.same_length(**{**lengths, "the data": range(rows)})
    return columns, {"vary": tuple(dict.fromkeys(terms)), "random": individuals}


def _sample(given: dict[str, Any], stratified: bool) -> Sample:
    ages = checks.array("ages", given["ages"], Range.NOT_NEGATIVE, gaps=stratified)
    sizes = checks.array("sizes", given["sizes"], Range.POSITIVE)
    counts, variances = (
        optional("counts", given["counts"]),
        optional("variances", given["variances"], Range.POSITIVE),
    )
    clusters = None if given["cluster"] is None else Labels.of("cluster", given["cluster"]).ranks()
    if counts is not None and variances is not None:
        raise InputError("Weight by counts or by variances, not both.")
    checks.same_length(ages=ages, sizes=sizes, counts=counts, variances=variances, cluster=clusters)
    weights = counts if variances is None else 1 / variances
    return Sample(ages, sizes, weights, clusters, line_numbers(given["lines"], len(ages)))

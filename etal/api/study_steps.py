"""The steps of a study. Each reads the file and calls its function, just as its command does."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from etal.api.agreement import agreement
from etal.api.catch_curve import catch_curve
from etal.api.compare import compare
from etal.api.describe import describe
from etal.api.fit import fit_groups
from etal.api.length_weight import length_weight
from etal.api.maturity import maturity
from etal.api.natural_mortality import natural_mortality
from etal.errors import InputError
from etal.inputs import agreement as readings
from etal.inputs import describe as fish
from etal.inputs import maturity as stages
from etal.inputs.attempt import Attempt
from etal.inputs.catch_curve import CatchColumns, read_catches
from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.inputs.length_weight import WeighedColumns, read_lengths_and_weights
from etal.provenance import Provenance
from etal.questions import as_a_trial, settled, stated_by
from etal.report.view import View
from etal.results import Analysis, Frozen, shown_by
from etal.tables.reader import ReadOptions
from etal.tables.table import MissingColumnError
from etal.views.natural_mortality import MortalityOfGroupsView
from etal.views.study_chapters import Step

LONGEVITY = "95%"  # of the asymptote
Ran = tuple[Analysis, Provenance]


def _only(attempt: Attempt, names: str) -> dict[str, Any]:
    return {name: attempt.keywords[name] for name in names.split() if name in attempt.keywords}


def _describe(attempt: Attempt) -> Ran:
    data, provenance = fish.read(attempt.file, attempt.given(fish.Columns), attempt.reading)
    return describe(**data, **_only(attempt, "bin")), provenance


def _agreement(attempt: Attempt) -> Ran:
    data, provenance = readings.read(attempt.file, attempt.given(readings.Columns), attempt.reading)
    return agreement(**data, **_only(attempt, "level")), provenance


def _length_weight(attempt: Attempt) -> Ran:
    own = read_lengths_and_weights(attempt.file, attempt.given(WeighedColumns), attempt.reading)
    options: dict[str, Any] = _only(attempt, "level drop_outliers") | {"tally": own.tally}
    return length_weight(
        own.lengths, own.weights, own.groups, lines=own.lines, **options
    ), own.provenance


def _growth(attempt: Attempt) -> Ran:
    compared = attempt.command == "compare"
    columns = attempt.given(GrowthColumns)._replace(compared=compared)
    data = read_sizes_at_age([attempt.file], columns, attempt.reading)
    keywords = data.keywords(columns) | _only(attempt, f"{CURVE} {FIT} method model")
    keywords |= {"age_at": [attempt.keywords["age_at"]]} if "age_at" in attempt.keywords else {}
    data.allow_for_repeats(keywords)
    return (compare if compared else fit_groups)(**keywords), data.provenance


def _maturity(attempt: Attempt) -> Ran:
    wanted = attempt.given(stages.Columns)._replace(counts=attempt.keywords.get("tally"))
    data, provenance = stages.read(attempt.file, wanted, attempt.reading)
    return maturity(**data, **_only(attempt, "level")), provenance


def _catch_curve(attempt: Attempt) -> Ran:
    wanted = attempt.given(CatchColumns)._replace(catch=attempt.keywords.get("tally"))
    own = read_catches(attempt.file, wanted, attempt.reading)
    options = _only(attempt, "stratified bin_start level first_age last_age pool_from truncated")
    columns = {"groups": own.groups, "plus_group": own.plus_group, "lengths": own.lengths}
    return catch_curve(own.ages, own.catch, **columns, **options), own.provenance


class Plan(NamedTuple):
    run: Callable[[Attempt], Ran]
    takes: str  # the study's keywords that the command has too
    needs: str  # what to say if the file lacks its columns


CURVE = "errors level drop_outliers bin_start fix seasonal predict"
FIT = "prior force_asymptote"
GROWTH = (
    "age length counts tally fish by cluster age_unit max_age stratified min_size date birthday "
    f"ages_turn edge date_order ci {CURVE}"
)
AGES_AND_LENGTHS = "ages and lengths (--age and --length)"
PLANS = {
    "describe": Plan(
        _describe,
        "length weight age sex tally fish stratified age_unit by bin",
        "lengths, weights or ages (--length, --weight and --age)",
    ),
    "agreement": Plan(
        _agreement, "readings reference tally level", "two readings of each age (--readings)"
    ),
    "length-weight": Plan(
        _length_weight,
        "length weight tally by drop_outliers level",
        "lengths and weights (--length and --weight)",
    ),
    "fit": Plan(_growth, f"{GROWTH} {FIT}", AGES_AND_LENGTHS),
    "compare": Plan(_growth, GROWTH, AGES_AND_LENGTHS),
    "maturity": Plan(
        _maturity, "maturity mature length tally fish by level", "stages of maturity (--maturity)"
    ),
    "catch-curve": Plan(
        _catch_curve,
        "age length tally fish by stratified bin_start level first_age last_age pool_from "
        "truncated",
        "ages (--age)",
    ),
}


def step(
    command: str, file: str, given: Mapping[str, Any], asking: bool = True, **own: Any
) -> Step:
    """`given` are the study's keywords, and `own` those that it adds for this command."""
    plan = PLANS[command]
    taken = [*plan.takes.split(), *ReadOptions._fields]
    keywords = {name: given[name] for name in taken if name in given} | own
    if command == "agreement":
        keywords.pop("size_unit", None)
    attempt = Attempt(command, file, {k: v for k, v in keywords.items() if v is not None})
    try:
        with as_a_trial(not asking):
            analysis, provenance = plan.run(attempt)
    except MissingColumnError as error:
        return Step(None, f"It needs {plan.needs}, which were not found.", error)
    except InputError as error:
        return Step(None, error.with_flags or str(error), error)
    assert isinstance(analysis.view, View)
    view, dismissed = analysis.view.of_file(provenance), list(given.get("dismiss", ()))
    if asking:
        record = view.provenance
        analysis, record.diagnostics, notes = settled(
            analysis,
            record.diagnostics,
            dismissed,
            lambda answer: plan.run(attempt.with_answer(answer.keywords))[0],
        )
        record.notes += notes
        record.stated, record.dismissed = stated_by(attempt.keywords), dismissed
    return Step(shown_by(view, analysis), words=attempt.words)


def growth_steps(file: str, given: Mapping[str, Any]) -> dict[str, Step]:
    """The choice of curve, the von Bertalanffy curve of each group, and the tests between them."""
    # AICc cannot choose a scatter for weighted rows, nor under a prior.
    plain = given.keys() & {"stratified", "counts", "prior"}
    errors = given.get("errors", None if plain else "auto")
    fit = step("fit", file, given, method="nls", errors=errors, age_at=LONGEVITY)
    if fit.analysis is None:
        return {"models": Step(None, "It needs a growth curve."), "fit": fit}
    models = step(
        "fit", file, given, asking=False, method="nls", errors=errors, model="all", predict=None
    )
    found = {"models": models, "fit": fit}
    if len(fit.results) == 1:
        if "by" in given:
            found["compare"] = Step(None, "Only one group has ages.")
    elif given.keys() & set(FIT.split()):
        found["compare"] = Step(None, "It cannot be done with --prior or --force-asymptote.")
    else:
        found["compare"] = step("compare", file, given, errors=errors)
    return found


def natural_mortality_step(fit: Step) -> Step:
    """From each group's growth. The oldest fish of a fished stock would make M too high."""
    with_ends = [(own, own.estimates["Linf"].ci) for own in fit.results if "Linf" in own.estimates]
    curves = [own for own, ends in with_ends if not ends or ends[1] is not None]
    if not curves:
        return Step(None, "It needs a curve of growth in length, whose L∞ has an upper limit.")
    if not fit.view.provenance.unit_of("length"):
        return Step(None, "M depends on the unit of length. Add --size-unit.")
    try:
        each = [natural_mortality(growth=curve) for curve in curves]
    except InputError as error:
        return Step(None, str(error), error)
    results = tuple(
        replace(own.results[0], group=Frozen(curve.group)) for own, curve in zip(each, curves)
    )
    if not curves[0].group:
        return Step(each[0])
    return Step(shown_by(MortalityOfGroupsView(), Analysis(results=results)))

"""A whole study of age and growth."""

from __future__ import annotations

import csv
import hashlib
import io
import os
from collections.abc import Iterable, Mapping
from inspect import cleandoc
from typing import Any, Literal

from etal import checks
from etal.api.arguments import Data
from etal.api.docstrings import with_parameters_of
from etal.api.fit import fit
from etal.api.public import public
from etal.api.read_table import read_options, read_table
from etal.api.study_steps import growth_steps, natural_mortality_step, step
from etal.checks import Codes, Numbers
from etal.errors import InputError
from etal.figure_options import USUAL
from etal.fishery.life_history import life_history
from etal.groups import Labels
from etal.inputs.attempt import Attempt
from etal.progress import counted
from etal.questions import checked_codes
from etal.results import Analysis, shown_by, warned
from etal.tables.formats import source
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.tables.reader import ReadOptions, open_table
from etal.units import DateOrder, TimeUnit
from etal.views.study import StudyView
from etal.views.study_chapters import Step
from etal.views.study_doubts import first_to_read, of_the_file

A_FRAME = "the data frame"
COLUMNS = "age length weight sex counts tally fish cluster date reference maturity".split()
OF_MORTALITY = ("first_age", "last_age", "pool_from", "truncated")


@with_parameters_of("\n".join(cleandoc(own.__doc__ or "") for own in (read_table, fit)))
@public(by="by")
def study(
    data: str | os.PathLike[str] | Data,
    *,
    by: str | Iterable[str] = (),
    size_unit: str | None = None,
    mortality: bool = False,
    age: str | None = None,
    length: str | None = None,
    weight: str | None = None,
    sex: str | None = None,
    readings: str | Iterable[str] | None = None,
    reference: str | None = None,
    maturity: str | None = None,
    mature: str | Iterable[object] | None = None,
    counts: str | None = None,
    tally: str | None = None,
    fish: str | None = None,
    cluster: str | None = None,
    stratified: float | None = None,
    bin: float | None = None,
    bin_start: float | None = None,
    min_size: float | str | None = None,
    max_age: float | None = None,
    age_unit: TimeUnit | None = None,
    date: str | None = None,
    birthday: str | None = None,
    ages_turn: str | None = None,
    edge: str | None = None,
    date_order: DateOrder | None = None,
    drop_outliers: bool = False,
    errors: str | None = None,
    ci: str | None = None,
    level: float | None = None,
    seasonal: bool = False,
    predict: Numbers | None = None,
    fix: Mapping[str, float] | None = None,
    prior: Mapping[str, Numbers] | None = None,
    force_asymptote: float | None = None,
    first_age: float | None = None,
    last_age: float | None = None,
    pool_from: float | None = None,
    truncated: bool = False,
    figures: str | os.PathLike[str] | None = None,
    dismiss: Codes = (),
    sheet: str | int | None = None,
    where: str | Iterable[str] = (),
    missing: Any = (),
    header_line: int | Literal["none"] | None = None,
    separator: Separator | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> Analysis:
    """Do every step of a study of age and growth that the columns allow.

    Parameters
    ----------
    data : str, path, DataFrame or dict of columns
        A file, or a table, with a row for each fish. Every column below is given by its name.
    by : str or list of str
        The columns whose groups are analysed apart, and compared.
    mortality : bool
        Say that the fish are a random sample of the stock, and add Z, M, F and E.
    age : str, optional
        Like the next three, it is found by its heading if it is not given.
    length : str, optional
        The lengths.
    weight : str, optional
        The weights.
    sex : str, optional
        For the sex ratio.
    readings : list of str, optional
        A column for each reading of age.
    reference : str, optional
        The reader, or the agreed age, with which the others are compared.
    maturity : str, optional
        The stages of maturity.
    mature : list, optional
        The stages that are mature, unless the labels say so.
    counts : str, optional
        The number of fish behind each mean size.
    tally : str, optional
        The number of fish that each row stands for.
    fish : str, optional
        Rows with one label are readings of one fish.
    cluster : str, optional
        Rows with one label are of one fish or haul.
    bin : float, optional
        The width of the classes of the length frequencies.
    min_size : float or str, optional
        The length below which no fish was kept, or a column of such limits.
    max_age : float, optional
        Older fish are left out of the growth curves.
    date : str, optional
        The dates of capture, which make the ages fractional.
    ages_turn : str, optional
        The day on which ages go up, as "MM-DD", if it is not the birthday.
    edge : str, optional
        As "COLUMN=LABEL", the fish whose ring for the year has yet to form.
    date_order : str, optional
        For dates in which day and month could be swapped.
    errors : str, optional
        As for `fit`, but the default is "auto".
    first_age : float, optional
        The first age of the catch curve. By default it is that of the peak.
    last_age : float, optional
        Its last age.
    pool_from : float, optional
        In the catch curve, this age and all older are one.
    truncated : bool
        Fish older than the last age were not counted.
    figures : str or path, optional
        A folder, into which each figure is written as a PNG.

    Returns
    -------
    Analysis
        A Result for each group, and the same as the table "life_history". Its `save` writes the
        whole chapter.

    Examples
    --------
    >>> import etal
    >>> found = etal.study("example:study", by="sex")
    >>> found.tables["life_history"]["sex"]
    ('M', 'F')
    """
    given = _given(dict(locals()))
    with source.remembering_streams():
        file, content = _remembered(data)
        _check(file, given)
        steps = _run(file, given)
    if not any(own.analysis for own in steps.values()):
        errors_met = [own.error for own in (steps["fit"], *steps.values()) if own.refused] or [
            steps["describe"].error
        ]
        raise errors_met[0] or AssertionError("a step gave no reason")
    view = StudyView(
        steps,
        Attempt("study", file, given).words * (file != A_FRAME),
        hashlib.sha256(content).hexdigest(),
        level or 0.95,
        provenance=of_the_file(steps, given),
    )
    summed_up = life_history({name: own.results for name, own in steps.items()})
    analysis = shown_by(view, warned(view.with_ranking(summed_up), first_to_read(steps)))
    if figures is not None:
        view.save_figures(os.fspath(figures), "png", USUAL)
    return analysis


def _given(keywords: dict[str, Any]) -> dict[str, Any]:
    """Those that have a value, in the form that the flags give them."""

    def listed(names: Any) -> str | None:
        return names if names is None or isinstance(names, str) else ",".join(map(str, names))

    by, limit = keywords["by"], keywords["min_size"]
    found = keywords | read_options(keywords)._asdict()
    found |= {name: listed(keywords[name]) for name in ("readings", "mature")}
    found |= {
        "predict": None
        if keywords["predict"] is None
        else checks.array("--predict", keywords["predict"]).tolist()
    }
    found |= {"by": (by,) if isinstance(by, str) else tuple(by or ())}
    found |= {"dismiss": tuple(checked_codes(keywords["dismiss"]))}
    found |= {"min_size": None if limit is None else str(limit), "data": None, "figures": None}
    return {k: v for k, v in found.items() if not (v is None or v is False or v == ())}


def _remembered(data: Any) -> tuple[str, bytes]:
    """Every step then reads the same bytes, whatever becomes of the file."""
    if isinstance(data, str | os.PathLike):
        name = os.fspath(data)
        return name, source.remember(name, source.read_bytes(name))
    if not hasattr(data, "items"):
        raise InputError("data must be a file's name, a data frame, or a dict of columns.")
    columns = {str(name): Labels.of(str(name), own, gaps=True) for name, own in data.items()}
    checks.same_length(**{name: own.codes for name, own in columns.items()})
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*(own.texts() for own in columns.values()))])
    return A_FRAME, source.remember(A_FRAME, text.getvalue().encode())


def _check(file: str, given: Mapping[str, Any]) -> None:
    """A mistake in the command is an error, and not a step that cannot be done."""
    checks.confidence_level(given.get("level", 0.95))
    for name in given.keys() & {"stratified", "bin"}:
        checks.number(f"--{name}", given[name], checks.Range.POSITIVE)
    if given.keys() & set(OF_MORTALITY) and "mortality" not in given:
        raise InputError("--ages, --pool-from and --truncated are for Z. Add --mortality.")
    table = open_table(file, Attempt("study", file, given).given(ReadOptions))
    if table.survey.record:  # whose tables each have their own columns
        return
    named = [(f"--{name}", given[name]) for name in COLUMNS if name in given]
    readings = given.get("readings", "")
    named += [
        ("--readings", own) for own in readings.split(",") if own and readings not in table.names
    ]
    for flag, column in [*named, *(("--by", own) for own in given.get("by", ()))]:
        table.labels(flag, column)


def _run(file: str, given: Mapping[str, Any]) -> dict[str, Step]:
    steps: dict[str, Step] = {}
    commands = ["describe", "agreement", "length-weight", "fit", "maturity"]
    for command in counted("steps", commands + ["catch-curve"] * ("mortality" in given)):
        if command == "fit":
            steps |= growth_steps(file, given)
        elif command == "catch-curve":
            unused: dict[str, Any] = {} if "stratified" in given else {"length": None}
            steps[command] = step(command, file, given, per_fish="tally" not in given, **unused)
            steps["natural-mortality"] = natural_mortality_step(steps["fit"])
        else:
            steps[command] = step(command, file, given)
    return steps

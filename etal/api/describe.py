"""The sample itself."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
from etal.diagnostics import Diagnostic
from etal.errors import InputError
from etal.fishery.describe import Fish, describe_groups
from etal.groups import Groups, Labels
from etal.growth import quotas
from etal.growth.stratified import raised_within
from etal.provenance import Provenance
from etal.results import Analysis, shown_by, warned
from etal.views.describe import DescribeView

MOST_WHOLE_AGES = 100  # more, such as ages in days, are put in classes


@with_parameters_of(COMMON)
@public()
def describe(
    lengths: Column | None = None,
    ages: Column | None = None,
    weights: Column | None = None,
    *,
    data: Data | None = None,
    sexes: Column | None = None,
    groups: Columns | None = None,
    tally: Column | None = None,
    bin: float | None = None,
    convert: Columns | None = None,
    stratified: float | None = None,
    size_unit: str | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Describe a sample: its sizes and ages, mean length at age, frequencies and sex ratio.

    Parameters
    ----------
    lengths : column of numbers, optional
        As in the next two, NaN marks a fish that lacks the value.
    ages : column of numbers, optional
        Parts of a year are dropped in the tables by age.
    weights : column of numbers, optional
        The weight of each fish.
    sexes : column of labels, optional
        Such as "F" and "male". Any other label counts as unsexed.
    bin : float, optional
        The width of the length classes. By default it makes about twenty.
    convert : two columns of numbers by name, optional
        Two kinds of length, each to be regressed on the other.
    stratified : float, optional
        The width of the length classes in which a set number of fish were aged.

    Returns
    -------
    Analysis
        The table "sample", and with sexes the table "sexes" and the test "sex_ratio". Each result
        has the tables "mean_at_age", "frequencies" and "conversions".

    Examples
    --------
    >>> import etal
    >>> found = etal.describe([20, 22, 30, 34], [1, 1, 2, 2])
    >>> found.results[0].tables["mean_at_age"]["mean"]
    (21.0, 32.0)

    References
    ----------
    Bettoli and Miranda (2001) for an aged subsample.
    """
    given = {
        "length": optional("lengths", lengths, Range.POSITIVE, gaps=True),
        "weight": optional("weights", weights, Range.POSITIVE, gaps=True),
        "age": optional("ages", ages, gaps=True),
    }
    measured = {
        name: own for name, own in given.items() if own is not None and not np.isnan(own).all()
    }
    if not measured:
        raise InputError("There is nothing to describe. Give lengths, ages or weights.")
    if convert is not None and not (isinstance(convert, Mapping) and len(convert) == 2):
        raise InputError("--convert needs two columns of lengths, such as SL and TL.")
    pair = {
        k: checks.array(k, own, Range.POSITIVE, gaps=True) for k, own in (convert or {}).items()
    }
    n, counts = len(next(iter(measured.values()))), optional("tally", tally)
    labels = None if sexes is None else Labels.of("sexes", sexes, gaps=True)
    checks.same_length(**{**pair, **measured, "tally": counts, "sexes": labels and labels.codes})
    fish = Fish(measured, np.ones(n) if counts is None else counts, None, labels, pair)
    grouped, doubts = Groups.of(groups, n, gaps=stratified is not None), list[Diagnostic]()
    if stratified is not None:
        if not {"length", "age"} <= measured.keys() or np.isnan(measured["length"]).any():
            raise InputError("--stratified needs every fish's length, and some ages. Add those.")
        aged = ~np.isnan(measured["age"])
        factors, doubts = raised_within(grouped, measured["length"], aged, stratified, counts)
        fish = fish._replace(raised=factors * aged * fish.counts)
    widths: dict[str, float] = {
        name: _width(name, measured[name], bin) for name in ("length", "age") if name in measured
    }
    units = {"length": size_unit} if size_unit else {}
    view = DescribeView(widths, stratified, provenance=Provenance(units=units))
    return shown_by(view, warned(describe_groups(fish, grouped, widths), doubts))


def _width(name: str, values: checks.Floats, given: float | None) -> float:
    if name == "length" and given is not None:
        return checks.number("--bin", given, Range.POSITIVE)
    whole = name == "age" and np.nanmax(values) <= MOST_WHOLE_AGES
    return 1.0 if whole else quotas.usual_width(values[~np.isnan(values)])

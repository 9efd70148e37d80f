"""Agreement between readings of age."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Floats, Range
from etal.errors import InputError
from etal.fishery.agreement import Readings, analyse_agreement
from etal.groups import Groups
from etal.results import Analysis, shown_by
from etal.views.agreement import AgreementView

OLDEST, MOST_READERS = 500, 30
FAR_OLDER = 4  # times; scales may halve the age of old fish


@with_parameters_of(COMMON)
@public()
def agreement(
    readings: Columns,
    *,
    data: Data | None = None,
    reference: Columns | None = None,
    groups: Columns | None = None,
    tally: Column | None = None,
    level: float = 0.95,
    dismiss: Codes = (),
) -> Analysis:
    """Measure how well readings of age agree, and test whether one reader is biased.

    Parameters
    ----------
    readings : dict of columns of whole numbers
        A column for each reader, by name, with NaN for a fish that was not read. Every fish with
        two readings or more is used.
    reference : str, or a dict of one column, optional
        What the readers are compared with: the name of one of them, or known or agreed ages, which
        then do not count as a reading. By default, each pair of readers is compared.

    Returns
    -------
    Analysis
        Each result has the statistics percent_agreement, percent_within_1, ACV and APE, and the
        tables "pairs", "bias" and "counts". The tests are "mcnemar", "evans_hoenig" and "bowker".

    Examples
    --------
    >>> import etal
    >>> found = etal.agreement({"Ann": [1, 2, 3, 4], "Bo": [1, 2, 3, 5]})
    >>> found.results[0].statistics["percent_agreement"]
    75.0

    References
    ----------
    Beamish and Fournier (1981); Campana, Annand and McMillan (1995); Evans and Hoenig (1998).
    """
    checks.confidence_level(level)
    if not isinstance(readings, Mapping):
        named = readings.items() if hasattr(readings, "items") else enumerate(readings, 1)
        readings = {
            name if isinstance(name, str) else f"reading {name}": own for name, own in named
        }
    readers = {name: _whole(name, own) for name, own in readings.items()}
    if isinstance(reference, str):
        checks.one_of("--reference", reference, readers)
        reference = {reference: readers[reference]}
    elif reference is not None and not isinstance(reference, Mapping):
        reference = {"reference": reference}
    first = {name: _whole(name, own) for name, own in (reference or {}).items()}
    readers = {**first, **readers} if len(readers) == 1 else readers
    if not 2 <= len(readers) <= MOST_READERS or len(first) > 1:
        raise InputError(
            f"Give from 2 to {MOST_READERS} columns of --readings, and one --reference at most."
        )
    pairs = [(name, own) for name in first for own in readers if own != name]
    n, counts = len(next(iter(readers.values()))), optional("tally", tally)
    checks.same_length(**{**readers, **first, "tally": counts})
    _refuse_other_columns(readers)
    found = Readings(
        readers,
        {name: own for name, own in first.items() if name not in readers},
        pairs or list(combinations(readers, 2)),
        np.ones(n) if counts is None else counts,
    )
    view = AgreementView(list(readers), found.pairs, level)
    return shown_by(view, analyse_agreement(found, Groups.of(groups, n), level))


def _refuse_other_columns(readers: Mapping[str, Floats]) -> None:
    """Such as the fish's numbers, if a whole data frame was given."""
    typical = {name: np.median(own[own >= 0]) for name, own in readers.items() if (own >= 0).any()}
    for name, age in typical.items():
        if age > FAR_OLDER * (min(typical.values()) + 1):
            raise InputError(
                f"{name} is typically {age:g}, and another reading {min(typical.values()):g}, so "
                "it "
                "is no reading of the same ages. Leave it out of --readings."
            )


def _whole(name: str, column: Column) -> Floats:
    ages = checks.array(name, column, Range.NOT_NEGATIVE, gaps=True)
    for age in ages[(ages % 1 > 0) | (ages > OLDEST)][:1]:
        raise InputError(f"{name} has the age {age:g}. Give whole counts of rings, up to {OLDEST}.")
    return ages

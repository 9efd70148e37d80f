"""What every public function does with its arguments and its errors."""

from collections.abc import Callable, Iterable
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from etal import checks
from etal.checks import Floats, Ints, Range
from etal.errors import InputError, in_keywords
from etal.groups import Covariate, Labels
from etal.provenance import Lines

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def public(
    **keywords: str,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make a function's errors name its keywords, where the methods' own messages name flags.

    Give the keywords that are not spelled as their flags, as in `entry_age="entry_ages"`.
    """
    by_flag = {f"--{flag.replace('_', '-')}": word for flag, word in keywords.items()}

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(function)
        def door(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
            try:
                return function(*arguments, **options)
            except InputError as error:
                if error.with_flags is None:
                    error.with_flags = str(error)
                    error.args = (in_keywords(str(error), {"--by": "groups", **by_flag}),)
                raise

        return door

    return decorate


def optional(
    name: str, values: ArrayLike | None, allowed: Range = Range.NOT_NEGATIVE, gaps: bool = False
) -> Floats | None:
    return None if values is None else checks.array(name, values, allowed, gaps=gaps)


def line_numbers(lines: ArrayLike | None, rows: int) -> Lines | None:
    if lines is None:
        return None
    numbers = np.asarray(lines)
    if numbers.shape != (rows,) or numbers.dtype.kind not in "iu":
        raise InputError(f"lines must hold one whole number for each of the {rows:,} rows.")
    return Lines(numbers)


def each_fish(tally: ArrayLike, rows: int) -> Ints:
    """The index of each row, once for each fish that it stands for."""
    numbers = checks.array("tally", tally, Range.NOT_NEGATIVE)
    checks.same_length(tally=numbers, data=range(rows))
    return checks.repeats("tally", numbers)


def covariate(name: str, column: Iterable[Any], gaps: bool = False) -> Covariate:
    """Numbers as they are; anything else, or a pandas categorical, as labels."""
    if isinstance(column, Labels):
        return column
    values = column if isinstance(column, np.ndarray) else list(column)
    is_category = str(getattr(column, "dtype", "")) == "category"
    if not is_category and all(value is None or isinstance(value, Real) for value in values):
        return checks.array(name, values, gaps=gaps)
    return Labels.of(name, values)

"""The read-only results that every analysis returns."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, NoReturn, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from etal import checks
from etal.checks import Floats
from etal.errors import InputError

Status = Literal["ok", "no_asymptote", "failed"]
Table = Mapping[str, Sequence[Any]]
"""Columns by name, all of one length."""

_Value = TypeVar("_Value")


class Frozen(dict[str, _Value]):
    """A dict that refuses change. Unlike MappingProxyType, it can be pickled and copied."""

    __slots__ = ()

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("Results are read-only; make a copy with dict(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


EMPTY: Frozen[Any] = Frozen()


class Bands(NamedTuple):
    """Limits for the mean size, and for the size of one more fish."""

    ci_low: Floats
    ci_high: Floats
    prediction_low: Floats | None = None
    prediction_high: Floats | None = None


class Curve(Protocol):
    """A fitted relation, in the units of the data."""

    def __call__(self, x: Floats, /) -> Floats: ...

    def bands(self, x: Floats, /) -> Bands | None: ...


class PlainCurve(NamedTuple):
    """A curve that has no bands."""

    function: Callable[[Floats], Floats]

    def __call__(self, x: Floats) -> Floats:
        return self.function(x)

    def bands(self, x: Floats) -> None:
        return None


class Estimate(NamedTuple):
    """A value with its standard error and confidence interval. None marks an unbounded end."""

    value: float
    se: float | None = None
    ci: tuple[float | None, float | None] | None = None


@dataclass(frozen=True, init=False)
class Result:
    """One analysis of one group. Unless `status` is "ok", `message` says why there is no answer."""

    n: int
    status: Status
    message: str | None
    group: Mapping[str, str]
    model: str | None
    estimates: Mapping[str, Estimate]
    statistics: Mapping[str, float | None]
    tables: Mapping[str, Table]
    warnings: tuple[str, ...]
    curve: Curve | None = field(repr=False, compare=False)  # for etal's own use; see `predict`

    # Written out because the generated one sets each field by a call, and results are many.
    def __init__(
        self,
        *,
        n: int,
        status: Status = "ok",
        message: str | None = None,
        group: Mapping[str, str] = EMPTY,
        model: str | None = None,
        estimates: Mapping[str, Estimate] = EMPTY,
        statistics: Mapping[str, float | None] = EMPTY,
        tables: Mapping[str, Table] = EMPTY,
        warnings: tuple[str, ...] = (),
        curve: Curve | None = None,
    ) -> None:
        fields = {
            "n": n,
            "status": status,
            "message": message,
            "group": _frozen(group),
            "model": model,
            "estimates": _frozen(estimates),
            "statistics": _frozen(statistics),
            "tables": _frozen(tables),
            "warnings": warnings,
            "curve": curve,
        }
        object.__setattr__(self, "__dict__", fields)

    def predict(self, x: ArrayLike) -> Floats:
        """The fitted curve at `x`, in the units of the data: for a growth fit, size at age."""
        if self.curve is None:
            raise InputError(f"This result has no curve. {self.message or ''}".strip())
        return self.curve(checks.array("x", x))


@dataclass(frozen=True, slots=True)
class Test:
    """A model against a simpler one: the likelihood-ratio chi-square, and F."""

    name: str
    chi2: float | None
    F: float | None
    df: tuple[int, int]
    p_chi2: float | None
    p_F: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis:
    """Several results, with the tests, tables and warnings that concern them all."""

    results: tuple[Result, ...]
    tests: tuple[Test, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=Frozen)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "tables", Frozen(self.tables))


def _frozen(mapping: Mapping[str, _Value]) -> Mapping[str, _Value]:
    return mapping if type(mapping) is Frozen else Frozen(mapping)


def finite(value: Any) -> float | None:
    """A plain float, or None for a value that does not exist."""
    return float(value) if value is not None and math.isfinite(value) else None


def cells(values: Iterable[Any]) -> tuple[Any, ...]:
    """A column of plain Python values, with None in place of NaN and infinity."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        known = np.isfinite(values)
        if not known.all():
            values = values.astype(object)
            values[~known] = None
        return tuple(values.tolist())
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    return tuple(finite(value) if isinstance(value, float) else value for value in plain)


def table(columns: Mapping[str, Iterable[Any]]) -> Table:
    return Frozen({name: cells(values) for name, values in columns.items()})


def table_of_rows(rows: Sequence[Mapping[str, Any]]) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return table({name: [row.get(name) for row in rows] for name in names})


def rows_of(columns: Table) -> list[dict[str, Any]]:
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def estimate(value: float, se: float | None = None, ci: Iterable[Any] | None = None) -> Estimate:
    """An Estimate from raw numbers, in which NaN or infinity means that there is none."""
    if ci is None:
        return Estimate(float(value), finite(se))
    low, high = ci
    return Estimate(float(value), finite(se), (finite(low), finite(high)))


def failure(n: int, message: str) -> Result:
    return Result(n=n, status="failed", message=message)

"""The read-only results that every analysis returns."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, NoReturn, Protocol, TypeVar, overload

from etal import checks
from etal.checks import Floats, Numbers
from etal.diagnostics import Diagnostic
from etal.errors import InputError, in_keywords
from etal.presentable import Presentable, Presenter

Status = Literal["ok", "no_asymptote", "failed"]
Table = Mapping[str, Sequence[Any]]
"""Columns by name, all of one length."""

_Value = TypeVar("_Value")
_Warned = TypeVar("_Warned", "Result", "Analysis")

SIGNIFICANT = 0.05  # the p below which a sentence of a report says that a test shows something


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
    """A value with its standard error and confidence interval.

    Attributes
    ----------
    value : float
        The estimate itself.
    se : float or None
        Its standard error, if the method gives one.
    ci : tuple of two floats, or None
        The lower and the upper limit, if the method gives them. None marks an unbounded end.
    """

    value: float
    se: float | None = None
    ci: tuple[float | None, float | None] | None = None


@dataclass(frozen=True, slots=True)
class Test:
    """A model against a simpler one: the likelihood-ratio chi-square, and F.

    Attributes
    ----------
    name : str
        The parameter or term that the simpler model shares, fixes or leaves out.
    chi2, F : float or None
        The two statistics. A test may have only one of them.
    df : tuple of two ints
        The number of parameters tested, and the residual degrees of freedom.
    p_chi2, p_F : float or None
        The p value of each. A small one says that the simpler model is not enough.
    group : dict
        The labels of the group, if the test is of one result.
    """

    name: str
    chi2: float | None
    F: float | None
    df: tuple[int, int]
    p_chi2: float | None
    p_F: float | None
    group: Mapping[str, str] = field(default_factory=Frozen, hash=False)  # if it is one result's

    @property
    def p(self) -> float | None:
        """That of F, which is the more accurate; or of chi-square, if there is no F."""
        return self.p_chi2 if self.p_F is None else self.p_F


@dataclass(frozen=True, kw_only=True)
class Result(Presentable):
    """One analysis of one group.

    Attributes
    ----------
    n : int
        The number of rows, fish or ages that were used.
    status : "ok", "no_asymptote" or "failed"
        Unless it is "ok", there are no estimates.
    message : str or None
        Why there is no answer, and what to try.
    group : dict
        The group's label in each grouping column.
    model : str or None
        The curve or formula, where an analysis has several.
    estimates : dict of Estimate
        By the name of the parameter, such as "Linf".
    statistics : dict of float
        Figures that have no interval, such as "rss". None marks one that does not exist.
    tables : dict
        Each table is a dict of columns.
    warnings : tuple of str
        The warnings, the gravest first.
    tests : tuple of Test
        Those of fixed values, and of terms.
    diagnostics : tuple of Diagnostic
        The same warnings, each with its code and facts.
    """

    n: int
    status: Status = "ok"
    message: str | None = None
    group: Mapping[str, str] = field(default_factory=Frozen)
    model: str | None = None
    estimates: Mapping[str, Estimate] = field(default_factory=Frozen)
    statistics: Mapping[str, float | None] = field(default_factory=Frozen)
    tables: Mapping[str, Table] = field(default_factory=Frozen)
    warnings: tuple[str, ...] = ()
    tests: tuple[Test, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False, compare=False)
    # The rest serve `predict` and the ways of showing it, and are not part of the public API.
    cause: Diagnostic | None = field(default=None, repr=False, compare=False)  # of the `message`
    curve: Curve | None = field(default=None, repr=False, compare=False)
    view: Presenter | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        _freeze(self, "group", "estimates", "statistics", "tables")

    @overload
    def predict(
        self,
        x: Numbers,
        covariates: Mapping[str, Any] = ...,
        *,
        interval: Literal[False] = ...,
        **named: Any,
    ) -> Floats: ...
    @overload
    def predict(
        self,
        x: Numbers,
        covariates: Mapping[str, Any] = ...,
        *,
        interval: Literal[True],
        **named: Any,
    ) -> dict[str, Floats]: ...
    def predict(
        self,
        x: Numbers,
        covariates: "Mapping[str, Any]" = EMPTY,
        *,
        interval: bool = False,
        **named: Any,
    ) -> "Floats | dict[str, Floats]":
        """The fitted curve at `x`, in the units of the data: for a growth fit, size at age.

        Parameters
        ----------
        x : array of numbers
            Ages for a growth fit, and lengths for `length_weight`.
        covariates : dict
            After `vary` or `random`, a value for any of their columns, such as {"sex": "F"}, or one
            for each of `x`. A column that is not given is at its first label, or at its mean.
        interval : bool
            Whether to give the intervals too, at the level of the fit.
        **named : labels or numbers
            The same as `covariates`, as keywords: sex="F".

        Returns
        -------
        array, or dict of arrays
            With `interval`, the keys are "value", "ci_low" and "ci_high". A growth fit to single
            fish also has "prediction_low" and "prediction_high", for the size of one more fish.

        Examples
        --------
        >>> import etal
        >>> curve = etal.fit([1, 2, 3, 4], [15, 18, 20, 21], method="nls")
        >>> curve.predict([2.5, 6]).round(1).tolist()
        [19.1, 22.1]
        """
        curve: Any = self.curve
        if curve is None:
            raise InputError(in_keywords(f"This result has no curve. {self.message or ''}".strip()))
        if given := {**covariates, **named}:
            if not hasattr(curve, "given"):
                raise InputError("This result has no covariates. Give x alone.")
            curve = curve.given(given)
        values = curve(x := checks.array("x", x))
        if not interval:
            return values
        if (bands := curve.bands(x)) is None:
            raise InputError(
                'This result has no intervals. A growth fit has them with method="nls".'
            )
        return {"value": values} | {
            name: end for name, end in bands._asdict().items() if end is not None
        }

    def _whole(self) -> "Analysis":
        return Analysis(results=(self,), tests=self.tests)


@dataclass(frozen=True, kw_only=True)
class Analysis(Presentable):
    """Several results, with the tests, tables and warnings that concern them all.

    Attributes
    ----------
    results : tuple of Result
        One for each group, or for each model.
    tests : tuple of Test
        Such as whether the groups share a parameter.
    tables : dict
        Each table is a dict of columns.
    warnings : tuple of str
        Those that concern all the results. Each result has its own too.
    diagnostics : tuple of Diagnostic
        The same warnings, each with its code and facts.
    """

    results: tuple[Result, ...]
    tests: tuple[Test, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=Frozen)
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False, compare=False)
    view: Presenter | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        _freeze(self, "tables")

    def _whole(self) -> "Analysis":
        return self


def _freeze(owner: object, *names: str) -> None:
    for name in names:
        if type(mapping := getattr(owner, name)) is not Frozen:
            object.__setattr__(owner, name, Frozen(mapping))


def shown_by(view: Presenter, analysis: Analysis) -> Analysis:
    """Give a new analysis and its results their view, the last step before anyone sees them."""
    for part in (analysis, *analysis.results):
        object.__setattr__(part, "view", view)
    return analysis


def finite(value: Any) -> float | None:
    """A plain float, or None for a value that does not exist."""
    return float(value) if value is not None and math.isfinite(value) else None


def estimate(value: float, se: float | None = None, ci: Iterable[Any] | None = None) -> Estimate:
    """An Estimate from raw numbers, in which NaN or infinity means that there is none."""
    if ci is None:
        return Estimate(float(value), finite(se))
    low, high = ci
    return Estimate(float(value), finite(se), (finite(low), finite(high)))


def failure(n: int, why: Diagnostic | str, status: Status = "failed", **fields: Any) -> Result:
    message, cause = (why, None) if isinstance(why, str) else (why.message, why)
    return Result(n=n, status=status, message=message, cause=cause, **fields)


def warned(owner: _Warned, diagnostics: Iterable[Diagnostic]) -> _Warned:
    """With these warnings too. The public functions then fill in `warnings` from them all."""
    added: tuple[Diagnostic, ...] = tuple(diagnostics)
    return replace(owner, diagnostics=(*owner.diagnostics, *added)) if added else owner

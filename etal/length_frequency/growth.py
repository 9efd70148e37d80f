"""The L∞ and K that mortality is worked out from."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from etal.diagnostics import Diagnostic, caution
from etal.errors import InputError
from etal.units import CENTIMETRES

STRONG_SEASONS = 0.3  # of C
SLOWEST = 0.1  # of the estimated growth; an interval that reaches zero stops here


class LengthGrowth(NamedTuple):
    Linf: float
    K: float
    unit: str | None = None
    C: float = 0.0
    rivals: tuple[tuple[float, float], ...] = ()  # L∞ and K of curves that fitted nearly as well
    diagnostics: tuple[Diagnostic, ...] = ()
    doubt: tuple[float, float] | None = None  # the ends of the rate of growth, as multiples of it

    def in_unit(self, unit: str | None) -> "LengthGrowth":
        """Unchanged, unless both units are known."""
        if not (unit and self.unit) or unit == self.unit:
            return self
        if not {unit, self.unit} <= CENTIMETRES.keys():
            raise InputError(
                f"L∞ is in {self.unit}, which etal cannot turn into {unit}. Convert it."
            )
        factor = CENTIMETRES[self.unit] / CENTIMETRES[unit]
        rivals = tuple((Linf * factor, K) for Linf, K in self.rivals)
        return self._replace(Linf=self.Linf * factor, unit=unit, rivals=rivals)


def doubt_of(growth_at_length: Sequence[Mapping[str, Any]]) -> tuple[float, float] | None:
    """For a curve from modes: the interval of growth at the middle length, over its estimate."""
    rows = [row for row in growth_at_length if row["increment"]]
    if not rows:
        return None
    middle = rows[(len(rows) - 1) // 2]
    low, high = (middle[end] / middle["increment"] for end in ("ci_low", "ci_high"))
    return max(low, SLOWEST), high


def from_the_fit(
    warnings: Iterable[str], estimates: Iterable[str], gravest: Collection[str] = ()
) -> list[Diagnostic]:
    """What an analysis must pass on about its curve. `gravest` are the warnings that were grave."""
    said = [
        replace(
            caution("from_the_growth_fit", f"From the growth fit: {text}", warning=text),
            grave=text in gravest,
        )
        for text in warnings
    ]
    if any(":" in name for name in estimates):
        said.append(
            caution(
                "baseline_curve", "The growth fit has --vary, so this is for its baseline curve."
            )
        )
    return said


def growth_of(
    values: Mapping[str, float],
    ordinary: bool,
    unit: str | None,
    rivals: Any,
    said: list[Diagnostic],
    doubt: tuple[float, float] | None,
) -> LengthGrowth:
    """From the parts of a result of `fit` or `elefan`, be it in memory or stored."""
    if not ordinary or "Linf" not in values:
        raise InputError(
            "--growth needs the ordinary von Bertalanffy curve in length, from fit, tags, "
            "modes or elefan. Refit without -D, --model or --weight."
        )
    return LengthGrowth(
        values["Linf"], values["K"], unit, values.get("C", 0.0), tuple(rivals), tuple(said), doubt
    )

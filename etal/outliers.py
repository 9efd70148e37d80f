"""What a result says of its gross outliers, in every analysis that looks for them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import Diagnostic, answer, caution, question
from etal.errors import line_list, listing
from etal.numerics.outliers import TENFOLD
from etal.provenance import Lines
from etal.questions import changes_a_conclusion, main_estimates
from etal.result_tables import table_of_rows
from etal.results import Result
from etal.words import heading


class OutlierRows(NamedTuple):
    """The outliers of one group."""

    lines: Lines
    values: Mapping[str, Floats]  # by column; the last is the one that the curve predicts
    expected: Floats
    power: float = 1.0  # a length that is ten times too large makes a ratio of 10 to this power

    @classmethod
    def of(
        cls,
        rows: Ints,
        lines: Lines | None,
        values: Mapping[str, Floats],
        expected: Floats,
        power: float = 1.0,
    ) -> "OutlierRows":
        own = {name: column[rows] for name, column in values.items()}
        return cls(lines.take(rows) if lines else Lines(rows + 1, "row"), own, expected, power)

    def named_in(self, result: Result, without: Result) -> Result:
        """The result of all the rows, with a warning that gives the one without these."""
        it = "it" if self._is_one else "them"
        if without.status == "ok":
            shown = [n for n in without.estimates if n not in ("t0_somers", "winter_point")]
            estimates = listing(f"{heading(n)} {without.estimates[n].value:#.5g}" for n in shown)
            outcome = f"Without {it}: {estimates}."
        else:
            outcome = f"Without {it} there is no answer."
        remedy = f"Check the data; --drop-outliers leaves {it} out."
        if result.message and without.status == "ok":
            message = f"The likely cause is {self._where()}; see the warning. {result.message}"
            cause = result.cause and replace(
                result.cause, message=message, facts={"lines": self._numbers}
            )
            result = replace(result, message=message, cause=cause)
        asked = question(
            "outliers",
            f"{self._finding()} {'Is it an error' if self._is_one else 'Are they errors'}?",
            answer(f"Yes: leave {it} out", main_estimates(without), drop_outliers=True),
            otherwise="No",
            lines=self._numbers,
        )
        asked = replace(asked, message=f"{self._finding()} {outcome} {remedy}")
        if not changes_a_conclusion(result, without):  # an error is still worth knowing of
            asked = replace(asked, answers=())
        return self._added(result, asked)

    def dropped_from(self, result: Result) -> Result:
        warning = f"Left out by --drop-outliers. {self._finding()}"
        return self._added(result, caution("outliers_dropped", warning, lines=self._numbers))

    def _added(self, result: Result, warning: Diagnostic) -> Result:
        columns = {"line": self.lines.numbers, **self.values, "expected": self.expected}
        rows = dict.fromkeys(zip(*(column.tolist() for column in columns.values())))
        outliers = table_of_rows([dict(zip(columns, row)) for row in rows])
        return replace(
            result,
            tables={**result.tables, "outliers": outliers},
            diagnostics=(warning, *result.diagnostics),
        )

    @property
    def _numbers(self) -> list[int]:
        return sorted(set(self.lines.numbers.tolist()))

    @property
    def _is_one(self) -> bool:
        return len({*zip(self.lines.numbers.tolist(), self.expected.tolist())}) == 1

    def _where(self) -> str:
        return line_list(self.lines.numbers.tolist(), self.lines.noun)

    def _finding(self) -> str:
        *_, (noun, observed) = self.values.items()
        where = self._where().capitalize()
        if self._is_one:
            values = listing(f"{name} {column[0]:g}" for name, column in self.values.items())
            return (
                f"{where} ({values}) lies far from the other fish, which put its {noun} near "
                f"{float(f'{self.expected[0]:.3g}'):g}."
            )
        apart = np.abs(np.log(observed / self.expected))
        low, high = np.log(TENFOLD)
        tenfold = [(low < apart / p) & (apart / p < high) for p in {1.0, self.power}]
        if any(2 * np.count_nonzero(found) > len(apart) for found in tenfold):
            return (
                f"{where} differ about tenfold from the other fish: a misplaced decimal, or "
                "millimetres among centimetres?"
            )
        return f"{where} lie far from the other fish."


def analysed(
    analyse: Callable[[Ints], Result], rows: Ints, outliers: Ints, suspects: OutlierRows, drop: bool
) -> Result:
    """One group's result, with its outliers named, and left out if `drop` says so."""
    if not len(outliers):
        return analyse(rows)
    without = analyse(np.setdiff1d(rows, outliers))
    return suspects.dropped_from(without) if drop else suspects.named_in(analyse(rows), without)

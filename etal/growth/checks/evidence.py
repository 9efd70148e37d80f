"""What the checks of a batch of fits have to go on."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from etal.diagnostics import Diagnostic
from etal.growth.intervals import Intervals
from etal.results import Test

if TYPE_CHECKING:
    from etal.growth.significance import Freed

Findings = Iterator[tuple[int, Diagnostic]]
"""What a check yields: the row of each fit that fails it, with the warning."""


class Evidence:
    """The further fits are made only if a check asks for them."""

    def __init__(self, intervals: Intervals) -> None:
        self.intervals, self.fits = intervals, intervals.fits
        self.options, self.model = self.fits.options, self.fits.model

    @cached_property
    def without_fix(self) -> "Freed":
        from etal.growth import significance

        return significance.of_fixed(self.fits.by_likelihood, self.fits.rows_where(True))

    @cached_property
    def without_forcing(self) -> "Freed":
        from etal.growth import significance

        return significance.of_forced(self.fits.by_likelihood, self.fits.rows_where(True))

    def tests(self) -> dict[int, tuple[Test, ...]]:
        """Those that each result reports: of the terms of --vary, and then of --fix."""
        if not (self.options.vary or self.options.fix) or not self.fits.rows_where(True):
            return {}
        from etal.growth import significance

        terms = significance.of_terms(self.fits.by_likelihood) if self.options.vary else ()
        if not self.options.fix:
            return {0: terms}
        return {row: (*terms, test) for row, test in self.without_fix.tests.items()}

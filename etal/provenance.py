"""Where the data of an analysis came from, and what happened to them on the way in."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Ints, Mask
from etal.diagnostics import Diagnostic


class Lines(NamedTuple):
    """The numbers by which messages name rows: lines of a file, or else rows counted from 1."""

    numbers: Ints
    noun: str = "line"

    @classmethod
    def counted(cls, rows: int) -> "Lines":
        return cls(np.arange(1, rows + 1), "row")

    def take(self, rows: Ints | Mask | slice) -> "Lines":
        return Lines(self.numbers[rows], self.noun)


class Skipped(NamedTuple):
    line: int
    reason: str
    file: str | None = None


@dataclass(repr=False)
class Provenance:
    """Readers fill it in as they go, and reports print it."""

    sources: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # the name of each, by what it holds
    units: dict[str, str] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    rows_read: int = 0
    rows_kept: int = 0  # by the reader
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)  # sentences for a paper, on how it was read
    diagnostics: list[Diagnostic] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # choices made in reading
    stated: list[str] = field(default_factory=list)  # the keywords by which the user stated facts
    dismissed: list[str] = field(default_factory=list)  # the codes of questions

    def unit_of(self, *nouns: str) -> str | None:
        return next((self.units[noun] for noun in nouns if noun in self.units), None)

    def length_with_unit(self, length: float) -> str:
        return f"{length:g} {self.unit_of('length') or '(in the unit of the data)'}"

    def skip(self, lines: list[int], reason: str) -> None:
        self.skipped = sorted(self.skipped + [Skipped(line, reason) for line in lines])
        self.rows_kept -= len(lines)

    def note_class_boundary(self, length: float) -> None:
        self.methods.append(f"The length classes had a boundary at {length:g}.")

"""Columns that a model depends on: numbers, or labels."""

from collections.abc import Iterable
from typing import NamedTuple

from etal.checks import Range
from etal.errors import InputError, quoted
from etal.groups import Covariate
from etal.tables.selection import Selection
from etal.tables.table import Column, Table


class Covariates(NamedTuple):
    columns: list[Column]
    numbers: list[Column]

    @property
    def categories(self) -> list[Column]:
        return [column for column in self.columns if column not in self.numbers]

    def read(self, selection: Selection, optional: bool = False) -> dict[str, Covariate]:
        for column in self.categories:
            if selection.table.holds_numbers(column.place):
                selection.provenance.methods.append(
                    f"The values of {column.name} were taken as categories."
                )
        return {
            column.name: selection.numbers(
                column, Range.ANY, optional=optional or column.name in selection.may_lack
            )
            if column in self.numbers
            else selection.labels(column, optional=optional)
            for column in self.columns
        }


def find(table: Table, flag: str, names: Iterable[str], categorical: Iterable[str]) -> Covariates:
    """A column of text is labels, and so is one that --categorical names."""
    columns = list(dict.fromkeys(table.labels(flag, name) for name in names))
    forced = {table.labels("--categorical", name).name for name in categorical}
    for name in forced - {column.name for column in columns}:
        raise InputError(f"--categorical {quoted(name)} is not named by {flag}.")
    numbers = [c for c in columns if c.name not in forced and table.holds_numbers(c.place)]
    return Covariates(columns, numbers)

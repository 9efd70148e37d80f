"""An analysis together with what its reader needs to know."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from etal.results import EMPTY, Analysis, Table, rows_of, table_of_rows
from etal.tables.selection import Provenance


class Spread(NamedTuple):
    """A result's table that is also laid out across its one row, a column for each `key`."""

    table: str
    key: str


class Report(NamedTuple):
    command: str
    title: str
    settings: Mapping[str, Any]
    analysis: Analysis
    provenance: Provenance
    subtitle: str = ""
    units: Mapping[str, str] = EMPTY  # of estimates and statistics
    captions: Mapping[str, str] = EMPTY  # the tables that text shows; "tests" is one too
    spread: Spread | None = None
    listed: tuple[str, ...] = ()  # the statistics shown when text gives each result one row
    compact: bool = False  # one row each, however few the results

    @property
    def warnings(self) -> list[str]:
        return [*self.provenance.warnings, *self.analysis.warnings]

    @property
    def several_models(self) -> bool:
        return self.settings.get("model") == "all"

    def table_names(self) -> list[str]:
        own = (name for result in self.analysis.results for name in result.tables)
        return [*dict.fromkeys(own), *self.analysis.tables, *["tests"] * bool(self.analysis.tests)]

    def table(self, name: str) -> Table:
        """Any table by name. The results' own are stacked, each row under its group's labels."""
        if name == "tests":
            return table_of_rows(
                [
                    {"test": t.name, "chi2": t.chi2, "p_chi2": t.p_chi2, "F": t.F}
                    | {"df1": t.df[0], "df2": t.df[1], "p_F": t.p_F}
                    for t in self.analysis.tests
                ]
            )
        if name in self.analysis.tables:
            return self.analysis.tables[name]
        return table_of_rows(
            [
                labelled(
                    result.group, ({"model": result.model} if self.several_models else {}) | row
                )
                for result in self.analysis.results
                for row in rows_of(result.tables.get(name, EMPTY))
            ]
        )


def labelled(group: Mapping[str, Any], row: Mapping[str, Any]) -> dict[str, Any]:
    """A row with its group in front. A user's column never displaces one of the same name."""
    return {f"group_{k}" if k in row else k: value for k, value in group.items()} | dict(row)

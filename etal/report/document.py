"""An analysis together with what its reader needs to know."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from etal.diagnostics import Diagnostic, gravest_first
from etal.groups import labelled, with_model
from etal.provenance import Provenance
from etal.result_tables import rows_of, table_of_rows
from etal.results import EMPTY, Analysis, Result, Table, Test

DIGITS_1980 = 6  # as the 1980 program printed


class Spread(NamedTuple):
    """A result's table that is also laid out across its one row, a column for each `key`."""

    table: str
    key: str


class Methods(NamedTuple):
    """What a paper would say of an analysis, and the works that it cites."""

    text: str
    references: Sequence[str]


class Report(NamedTuple):
    command: str
    title: str
    settings: Mapping[str, Any]
    analysis: Analysis
    provenance: Provenance
    subtitle: str = ""
    remark: str = ""  # a line of its own, under the subtitle
    units: Mapping[str, str] = EMPTY  # of estimates and statistics
    beside: Callable[[Result], Mapping[str, str]] | None = None  # one result's own, in their place
    captions: Mapping[str, str] = EMPTY  # the tables that text shows; "tests" is one too
    shown: Mapping[str, Table] = EMPTY  # tables as people read them, where that is another shape
    words: Mapping[str, str] = EMPTY  # for this analysis's own keys; words.py has the common ones
    conclusion: Sequence[str] = ()  # sentences that end the report
    spread: Spread | None = None
    listed: tuple[str, ...] = ()  # the statistics shown when text gives each result one row
    csv_names: Mapping[str, str] = EMPTY  # of estimates, where a header should carry the unit
    added: tuple[str, ...] = ()  # statistics newer than the first release, so last in the CSV
    main_table: str | None = None  # the table that is the CSV, if the results are not
    counted: str = ""  # what a result's n counts, if not the fish or rows
    compact: bool = False  # one row each, however few the results
    as_in_1980: bool = False  # the results then keep the digits that the 1980 program printed
    digits: int | None = None  # significant; None rounds each estimate to its standard error
    next: list[str] | None = None  # the arguments of the command that has the remedies
    sections: Mapping[str, Any] = EMPTY  # of a study: the Report of each step, by its command

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those that concern the data, or all the results."""
        return gravest_first([*self.provenance.diagnostics, *self.analysis.diagnostics])

    @property
    def digits_of_results(self) -> int | None:
        return self.digits or (DIGITS_1980 if self.as_in_1980 else None)

    @property
    def several_models(self) -> bool:
        return self.settings.get("model") == "all"

    def table_names(self) -> list[str]:
        own = (name for result in self.analysis.results for name in result.tables)
        names = list(dict.fromkeys([*own, *self.analysis.tables]))
        return [*names, "tests"] if self.analysis.tests else names

    def labels(self, result: Result) -> dict[str, str]:
        """What tells a result from the others."""
        return with_model(result.group, result.model, self.several_models)

    def table(self, name: str) -> Table:
        """Any table by name. The results' own are stacked, each row under its group's labels."""
        if name == "tests":
            return tests_table(self.analysis.tests)
        if name in self.analysis.tables:
            return self.analysis.tables[name]
        return table_of_rows(
            [
                labelled(self.labels(result), row)
                for result in self.analysis.results
                for row in rows_of(result.tables.get(name, EMPTY))
            ]
        )


def tests_table(tests: Iterable[Test]) -> Table:
    return table_of_rows(
        [
            labelled(
                t.group,
                {"test": t.name, "chi2": t.chi2, "p_chi2": t.p_chi2, "F": t.F}
                | {"df1": t.df[0], "df2": t.df[1], "p_F": t.p_F},
            )
            for t in tests
        ]
    )

"""The part of a study's document that each step makes: its sentences, tables and figure."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from etal.errors import InputError
from etal.groups import in_words
from etal.report import manuscript, outline
from etal.report.blocks import Columns, Picture, Section
from etal.report.chart import Chart
from etal.report.document import Report
from etal.report.view import View
from etal.results import EMPTY, Analysis, Result, Table
from etal.tables.table import MissingColumnError
from etal.views import study_findings as findings
from etal.views.compare import ranks_patterns
from etal.words import model_in_words


class Step(NamedTuple):
    analysis: Analysis | None
    reason: str = ""  # why there is none
    error: InputError | None = None
    words: Sequence[str] = ()  # the single command that gives the same

    @property
    def refused(self) -> bool:
        """Whether it had its columns, and still could not be done."""
        return self.error is not None and not isinstance(self.error, MissingColumnError)

    @property
    def results(self) -> tuple[Result, ...]:
        return self.analysis.results if self.analysis else ()

    @property
    def view(self) -> View:
        assert self.analysis
        assert isinstance(self.analysis.view, View)
        return self.analysis.view

    def report(self, digits: int | None = None) -> Report:
        assert self.analysis
        return self.view.shown(self.analysis, digits)


class Chapter(NamedTuple):
    heading: str
    findings: Callable[[Report], list[str]]
    estimates: str = ""  # the caption of their table, if they have one
    statistics: tuple[str, ...] = ()  # those in that table
    tables: Mapping[str, str] = EMPTY  # the caption of each
    figure: str = ""


SUBJECTS = {
    "describe": "Sample",
    "agreement": "Readers",
    "length-weight": "Length and weight",
    "models": "Choice of curve",
    "fit": "Growth",
    "compare": "Tests of growth",
    "maturity": "Maturity",
    "catch-curve": "Total mortality",
    "natural-mortality": "Natural mortality",
}
A_SMALL_P = "A small p says that they differ"
CHAPTERS = {
    "describe": Chapter(
        "The sample",
        findings.sample,
        tables={
            "sample": "The number of fish, and the range, mean and SD of each measurement",
            "sexes": "The sex ratio, and its test against 1:1",
            "mean_at_age": "Mean length at age",
        },
        figure="The frequencies of length and of age",
    ),
    "agreement": Chapter(
        "Agreement between readers",
        findings.agreement,
        tables={
            "pairs": "The fish that each reader made older or younger than the reference",
            "tests": "Tests of whether the disagreements are symmetric. A small p shows bias",
        },
        figure="The age-bias plot: the mean age by one reader at each age by the other",
    ),
    "length-weight": Chapter(
        "Length and weight",
        findings.length_weight,
        "The relation W = a L^b: the estimates",
        ("r2", "p_isometry"),
        {
            "tests": f"Whether the groups share a slope, an intercept or both. {A_SMALL_P}",
            "condition": "Mean relative condition: weight over that of the common relation",
        },
        "Weight against length, with the fitted relations",
    ),
    "models": Chapter(
        "The choice of curve",
        findings.choice_of_curve,
        tables={"ranking": "Four growth curves, ranked by AICc"},
        figure="Four growth curves, fitted to the same fish",
    ),
    "fit": Chapter(
        "Growth",
        findings.growth,
        "The von Bertalanffy curve: the estimates",
        ("r2", "phi_prime_cm"),
        {"predictions": "The mean size at chosen ages, and the range for single fish"},
        figure="Size at age, with the von Bertalanffy curves",
    ),
    "compare": Chapter(
        "Differences in growth",
        findings.comparison,
        tables={
            "tests": f"Tests of whether the groups share each growth parameter. {A_SMALL_P}",
            "patterns": "The patterns of separate and shared parameters, ranked by AICc",
            "scatter": "The largest scatter of a group over the smallest, and Levene's test",
            "differences": "Each group's size less the first group's",
        },
    ),
    "maturity": Chapter(
        "Maturity",
        findings.maturity,
        "The maturity ogive: the estimates",
        tables={
            "stages": "The stages of maturity, and how each was taken",
            "tests": f"Tests of whether the groups share an ogive. {A_SMALL_P}",
        },
        figure="The share of fish that were mature. A point's area shows its number of fish",
    ),
    "catch-curve": Chapter(
        "Total mortality",
        findings.total_mortality,
        "Total mortality Z and annual survival S: the estimates",
        ("first_age", "last_age"),
        figure="The catch curve",
    ),
    "natural-mortality": Chapter("Natural mortality", findings.natural_mortality),
}
RANKING = ("aicc_sizes", "delta_aicc", "aicc_weight")


def exhibits(command: str, step: Step, report: Report) -> list[Columns | Picture]:
    """The step's tables, and then its figure."""
    chapter, found = CHAPTERS[command], list[Columns | Picture]()
    if chapter.estimates:
        brief = manuscript.without_statistics(report, chapter.statistics)
        every = (block for part in manuscript.results(brief, chapter.estimates) for block in part)
        found += [block for block in every if isinstance(block, Columns)]
    for name, caption in chapter.tables.items():
        if name == "patterns" and not ranks_patterns(report.analysis):
            continue
        if table := report.shown.get(name) or (name in report.table_names() and report.table(name)):
            worded = _in_words(table, list(report.analysis.results[0].group))
            found.append(
                outline.columns(worded, report.digits, words=report.words)._replace(caption=caption)
            )
    return found + [own for own in [figure_of(command, step)] if own]


def figure_of(command: str, step: Step) -> Picture | None:
    caption = CHAPTERS[command].figure
    answered = any(own.status == "ok" for own in step.results) or command == "fit"
    found = (
        step.view.picture(step.analysis, caption)
        if step.analysis and caption and answered
        else None
    )
    if found and command == "fit" and isinstance(chart := found.chart, Chart):
        unmarked = [
            own._replace(marks=()) for own in chart.series
        ]  # longevity would only clutter it
        return found._replace(chart=chart._replace(series=unmarked))
    return found


def _in_words(table: Table, grouping: list[str]) -> Table:
    """With F as Female, and a ranking cut to what a paper prints."""
    found = dict(table)
    for name in (name for name in grouping if name in table):
        found[name] = [in_words({name: own}).removeprefix(f"{name} ") for own in table[name]]
    if "separate" in table:
        return {name: found[name] for name in ("separate", *RANKING) if name in found}
    if "rank" in table:
        kept = {name: found[name] for name in (*grouping, "model", *RANKING) if name in found}
        return kept | {"model": list(map(model_in_words, table["model"]))}
    return found


def lesser_warnings(report: Report, said: set[str]) -> list[Section]:
    """Those that no earlier step has given. `said` gains them."""
    found = [
        part
        for part in outline.warnings(report, outline.MOST_REMARKS, grave=False)
        if str(part) not in said
    ]
    said.update(map(str, found))
    return found

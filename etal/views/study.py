"""How a study is shown: as a summary on a screen, or as one whole document."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from etal.errors import InputError, in_prose
from etal.groups import Labels, group_name, labelled
from etal.report import manuscript, outline
from etal.report.blocks import Columns, Paragraph, Picture, Section
from etal.report.chart import AnyChart
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis
from etal.shell import for_the_shell
from etal.views.study_chapters import CHAPTERS, SUBJECTS, Step, exhibits, figure_of, lesser_warnings
from etal.views.study_methods import methods_of

SUMMARY = "The life history in brief"
HINT = "The whole study, with figures and methods: --output chapter.docx, or in Python, save()."
ON_THE_SCREEN = {"agreement": 1, "models": 0, "compare": 0}  # their findings, from this one on
WORDS = {
    "n": "n, for growth",
    "n_length_weight": "n, for a and b",
    "n_maturity": "n, for maturity",
    "oldest_age": "oldest age",
}
FILES = {"describe": "frequencies", "models": "four-curves", "fit": "growth"}  # or the command's


@dataclass(eq=False, repr=False)
class StudyView(View):
    steps: Mapping[str, Step]
    words: Sequence[str]  # the command, where Python was used
    checksum: str
    level: float
    settled: ClassVar[bool] = True

    def with_ranking(self, analysis: Analysis) -> Analysis:
        ranked = self.steps["models"].analysis
        ranking = {k: own for k, own in ranked.tables.items() if k == "ranking"} if ranked else {}
        return replace(analysis, tables={**analysis.tables, **ranking})

    def report(self, analysis: Analysis) -> Report:
        done = {name: own for name, own in self.steps.items() if own.analysis}
        sections = {name: own.report() for name, own in done.items()}
        units = {name: unit for own in sections.values() for name, unit in own.units.items()}
        in_weight = any("Winf" in own.estimates for own in analysis.results)
        settings = {
            "level": self.level,
            "sha256": self.checksum,
            "commands": {name: own.words for name, own in done.items() if own.words},
            "not_done": {name: own.reason for name, own in self.steps.items() if name not in done},
        }
        return Report(
            "study",
            "Age and growth",
            settings,
            analysis,
            self.provenance,
            units=units
            | dict.fromkeys("ZMF", "per year")
            | dict.fromkeys(("longevity", "oldest_age"), self._age_unit)
            | {"a": ""},
            words=WORDS | {"longevity": f"age at 95% of {'W∞' if in_weight else 'L∞'}"},
            main_table="life_history",
            sections={name: own for name, own in sections.items() if name != "models"},
        )

    @property
    def _age_unit(self) -> str:
        return self.provenance.unit_of("age") or "years"

    def summary(self, report: Report) -> list[Section]:
        said = [
            Paragraph(" ".join(CHAPTERS[name].findings(step.report(report.digits))[first:]))
            for name, first in ON_THE_SCREEN.items()
            if (step := self.steps.get(name)) and step.analysis
        ]
        lacking = [
            Paragraph(f"Not done: {SUBJECTS[name].lower()}. {step.reason}")
            for name, step in self.steps.items()
            if not (step.analysis or step.refused)
        ]
        parts: list[Section] = [self._life_history(report), [*said, *lacking], [Paragraph(HINT)]]
        return [*outline.opening(report), *parts, *outline.next_command(report)]

    def whole(self, analysis: Analysis, report: Report, command: str) -> list[Section]:
        return self._document(report, command, with_figures=False)

    def manuscript(self, analysis: Analysis, report: Report, command: str) -> list[Section]:
        return self._document(report, command, with_figures=True)

    def _document(self, report: Report, command: str, with_figures: bool) -> list[Section]:
        (title, *_), *doubts = outline.opening(report)
        methods, works = methods_of(self.steps, self.provenance)
        summary = self._life_history(report)
        first: Section = [Paragraph("To read first", "heading")]
        return manuscript.numbered(
            [
                [title],
                *([first, *doubts, *outline.next_command(report)] if doubts else []),
                [Paragraph("Summary", "heading"), *summary] if summary else [],
                *self._chapters(report.digits, with_figures, len(summary)),
                [Paragraph("Methods", "heading"), *methods],
                manuscript.references(works),
                *self._record(report, command),
            ]
        )

    def _life_history(self, report: Report) -> Section:
        """Few groups stand side by side. More have a row each."""
        results, unit = report.analysis.results, self.provenance.unit_of
        if len(results) > outline.MOST_IN_FULL:
            places = Labels.of("group", [group_name(own.group) for own in results]).ranks()
            results = tuple(results[place] for place in places.argsort())
            report = report._replace(analysis=replace(report.analysis, results=results))
        if not any(own.estimates for own in results):
            return []
        caption = SUMMARY
        if unit("length") and unit("weight") and any("a" in own.estimates for own in results):
            caption += f" (a is for {unit('weight')} and {unit('length')})"
        table = manuscript.side_by_side(report, caption, with_errors=False)
        if len(results) <= outline.MOST_IN_FULL:
            return [table]
        names, *columns = table.table.values()
        labels = {key: [own.group[key] for own in results] for key in results[0].group}
        turned = labelled(labels, dict(zip(names, zip(*columns))))
        return [table._replace(table=turned, keys=len(labels))]

    def _chapters(
        self, digits: int | None, with_figures: bool, tables_before: int
    ) -> list[Section]:
        found, numbers, said = list[Section](), Counter(Table=tables_before), set[str]()
        for command, step in self.steps.items():
            chapter = CHAPTERS[command]
            above = Paragraph(chapter.heading, "heading")
            if not step.analysis:
                found.append([above, Paragraph(f"Not done. {step.reason}")])
                continue
            report = step.report(digits)
            shown = [
                own
                for own in exhibits(command, step, report)
                if with_figures or isinstance(own, Columns)
            ]
            sentences = (
                " ".join(chapter.findings(report))
                or "There is no result; the reason stands at the top."
            )
            found.append([above, Paragraph(f"{sentences} {_cited(shown, numbers)}".strip())])
            found += lesser_warnings(report, said) if command != "models" else []
            found += [[own] for own in shown]
        return found

    def _record(self, report: Report, command: str) -> list[Section]:
        """All that is needed to do it again."""
        command = command or for_the_shell(["etal", *self.words]) * bool(self.words)
        skipped = self.provenance.skipped
        return [
            [Paragraph("How this was made", "heading"), *outline.opening(report)[0][1:]],
            [Paragraph(f"Note: {note}") for note in self.provenance.notes],
            outline.skipped_rows(skipped) if skipped else [],
            manuscript.made_by(command),
            [Paragraph("The SHA-256 checksum of the data:"), Paragraph(self.checksum, "command")],
        ]

    def methods_in_full(self, analysis: Analysis, report: Report) -> Methods:
        paragraphs, works = methods_of(self.steps, self.provenance)
        text = "\n".join(own.text for own in paragraphs if isinstance(own, Paragraph))
        return Methods(text, sorted(set(works), key=str.casefold))

    def chart(self, analysis: Analysis) -> AnyChart:
        """That of growth; or else the first that there is."""
        pictures = self._pictures()
        if not pictures:
            raise InputError("This study has no figure.")
        return pictures.get("fit", next(iter(pictures.values()))).chart

    def _pictures(self) -> dict[str, Picture]:
        every = {command: figure_of(command, step) for command, step in self.steps.items()}
        return {command: own for command, own in every.items() if own}

    def charts_by_name(self) -> dict[str, AnyChart]:
        return {
            f"figure-{number}-{FILES.get(command, command)}": picture.chart
            for number, (command, picture) in enumerate(self._pictures().items(), 1)
        }


def _cited(shown: Sequence[Columns | Picture], numbers: Counter[str]) -> str:
    """Such as "See Tables 2 and 3, and Figure 1." `numbers` counts them, from step to step."""
    parts = []
    for noun, kind in (("Table", Columns), ("Figure", Picture)):
        count = sum(isinstance(own, kind) for own in shown)
        own = range(numbers[noun] + 1, numbers[noun] + count + 1)
        parts += [f"{noun}{'s' * (count > 1)} {in_prose(own)}"] * bool(count)
        numbers[noun] += count
    return f"See {', and '.join(parts)}." if parts else ""

"""How the agreement between readers is shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.errors import InputError, in_prose
from etal.groups import in_words, labelled
from etal.numerics.distributions import holm
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.rounding import p_value
from etal.report.view import View
from etal.result_tables import rows_of, table_of_rows
from etal.results import SIGNIFICANT, Analysis, Result, Table
from etal.views.references import cited

MOST_SENTENCES = 3
MOST_AGES_ACROSS = 16  # of a table of counts that text shows
TESTS = {"mcnemar": "McNemar", "evans_hoenig": "Evans and Hoenig", "bowker": "Bowker"}
WORDS = {
    "percent_agreement": "agreement",
    "percent_within_1": "within one year",
    "mean_sd": "mean SD",
    "mean_difference": "mean difference",
    "counts": "The number of fish at each age of the reference (down) and of the reader (across)",
    "bias": "The reader's mean at each age of the reference; p has Holm's adjustment",
}
CAPTIONS = {
    "pairs": "Fish that each reader made older or younger than the reference; p is exact if few",
    "tests": "Are the disagreements symmetric? A small p says no",
}
WORKS = {
    "Beamish and Fournier 1981": "Beamish, R. J. and D. A. Fournier. 1981. A method for comparing "
    "the precision of a set of age determinations. Canadian Journal of Fisheries and Aquatic "
    "Sciences 38: 982-983.",
    "Campana et al. 1995": "Campana, S. E., M. C. Annand and J. I. McMillan. 1995. Graphical and "
    "statistical methods for determining the consistency of age determinations. Transactions of "
    "the American Fisheries Society 124: 131-138.",
    "Evans and Hoenig 1998": "Evans, G. T. and J. M. Hoenig. 1998. Testing and viewing symmetry in "
    "contingency tables, with application to readers of fish ages. Biometrics 54: 620-629.",
}


@dataclass(eq=False, repr=False)
class AgreementView(View):
    readers: list[str]
    pairs: list[tuple[str, str]]
    level: float

    def report(self, analysis: Analysis) -> Report:
        captions = dict(CAPTIONS)
        if len(self.pairs) == len(analysis.results) == 1:
            captions = {"bias": WORDS["bias"], **captions}
            if len(analysis.results[0].tables.get("counts", ())) <= MOST_AGES_ACROSS:
                captions = {"counts": WORDS["counts"], **captions}
        return Report(
            "agreement",
            "Agreement between readings of age",
            {"readings": self.readers, "pairs": self.pairs, "level": self.level},
            analysis,
            self.provenance,
            subtitle=f"Readings: {in_prose(self.readers)}. Every fish with two or more is used.",
            units=dict.fromkeys(("percent_agreement", "percent_within_1", "ACV", "APE"), "%"),
            captions=captions,
            shown={"tests": _tests(analysis)},
            words=WORDS | {f"age_{age}": str(age) for age in range(MOST_AGES_ACROSS * 10)},
            listed=("percent_agreement", "percent_within_1", "ACV", "APE"),
            conclusion=[own for result in analysis.results for own in verdict(result)],
        )

    def methods(self, analysis: Analysis) -> Methods:
        compared = in_prose(dict.fromkeys(reference for reference, _ in self.pairs))
        return cited(
            f"The precision of {len(self.readers)} readings of age ({in_prose(self.readers)}) was "
            "measured by percent agreement, the average coefficient of variation (ACV) and the "
            "average percent error (APE; Beamish and Fournier 1981), over all fish that were read "
            "at least twice.",
            f"Bias against {compared} was judged by an age-bias plot with {100 * self.level:g}% "
            "intervals (Campana et al. 1995)"
            + ", and by the tests of symmetry of McNemar, of Bowker, and of Evans and Hoenig "
            "(Evans and Hoenig 1998)" * bool(analysis.tests) + ".",
            works=WORKS,
        )

    def chart(self, analysis: Analysis) -> Chart:
        series, references = [], {reference for reference, _ in self.pairs}
        for result in analysis.results:
            for reference, reader in self.pairs:
                rows = [
                    row
                    for row in rows_of(result.tables.get("bias", {}))
                    if (row.get("reference", reference), row.get("reader", reader))
                    == (reference, reader)
                ]
                ages, mean, high = (
                    np.array([row[key] for row in rows], float)
                    for key in ("age", "mean", "ci_high")
                )
                name = reader + f" against {reference}" * (len(references) > 1)
                label = ", ".join(
                    filter(None, [in_words(result.group), name * (len(self.pairs) > 1)])
                )
                series += [Series(label, ages, mean, errors=np.nan_to_num(high - mean))] * bool(
                    rows
                )
        if not series:
            raise InputError("No fish was read twice, so there is nothing to draw.")
        x_label = f"Age by {self.pairs[0][0] if len(references) == 1 else 'the reference'}"
        y_label = f"Mean age by {self.pairs[0][1] if len(self.pairs) == 1 else 'the reader'}"
        return Chart(series, x_label, y_label, residuals=False, equality=True)


def _tests(analysis: Analysis) -> Table:
    return table_of_rows(
        [
            labelled(
                own.group, {"test": TESTS[own.name], "chi2": own.chi2, "df": own.df[0], "p": own.p}
            )
            for own in analysis.tests
        ]
    )


def verdict(result: Result) -> list[str]:
    """Whether a reader is biased. The p values allow for the number of pairs."""
    pairs, whose = rows_of(result.tables.get("pairs", {})), in_words(result.group)
    overall = holm([np.nan if row["p"] is None else row["p"] for row in pairs])
    said = [
        _biased(row, p) if p < SIGNIFICANT else _by_age(result, row, len(pairs))
        for row, p in zip(pairs, overall)
    ]
    said = [*filter(None, said)]
    if len(said) > MOST_SENTENCES:
        said = [f"Of the {len(pairs)} pairs of readers, {len(said)} show bias.", said[0]]
    none = "No reader is shown to be biased." if result.tests else "The readings never differ."
    return [f"{whose}: {own}" if whose else own for own in said or [none] * bool(pairs)]


def _biased(row: dict[str, Any], p: float) -> str:
    way = "older" if row["older"] > row["younger"] else "younger"
    return (
        f"The ages by {row['reader']} are biased: they are {way} than those by {row['reference']} "
        f"for {row[way]:,} of the {row['older'] + row['younger']:,} fish in dispute "
        f"({p_value(p)}), "
        f"and differ by {row['mean_difference']:+.2g} on average."
    )


def _by_age(result: Result, row: dict[str, Any], pairs: int) -> str:
    named = {"reference": row["reference"], "reader": row["reader"]}
    others = [
        own.p or 0.0 for own in result.tests if own.name != "mcnemar" and own.group in ({}, named)
    ]
    p = min(others, default=1.0) * len(others) * pairs if others else 1.0
    return (
        f"The ages by {row['reader']} are not older or younger overall than those by "
        f"{row['reference']}, but they are biased at some ages ({p_value(p)})."
    ) * (p < SIGNIFICANT)

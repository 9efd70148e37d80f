"""The one methods section of a study, with its sample sizes and equations."""

import re
from collections.abc import Mapping

from etal import __version__
from etal.diagnostics import QUESTIONS
from etal.errors import in_prose
from etal.groups import in_words
from etal.provenance import Provenance
from etal.report.blocks import Paragraph, Section
from etal.report.methods import left_out
from etal.views.references import cited
from etal.views.study_chapters import Step

MOST_COUNTED = 6  # groups whose sample sizes are listed
END_OF_A_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z])")
EQUATIONS = {
    "agreement": ["ACV = mean of 100 s / m, where a fish's readings have the mean m and SD s"],
    "length-weight": ["ln W = ln a + b ln L"],
    "fit": [
        "L(t) = L∞ [1 − exp(−K (t − t0))]",
        "φ′ = log10 K + 2 log10 L∞, with L∞ in cm",
        "longevity = t0 + ln 20 / K",
    ],
    "maturity": ["P = 1 / [1 + exp(−a − b x)], so that half are mature at x = −a / b"],
    "catch-curve": ["N(t + 1) = N(t) exp(−Z)"],
    "natural-mortality": ["M = 4.118 K^0.73 L∞^−0.33, with L∞ in cm"],
}
FISHING = "F = Z − M, and E = F / Z"
OF_GROWTH = {"min_size": "the minimum size", "cluster": "the clustering of rows"}
IN_WEIGHT = ["W(t) = W∞ [1 − exp(−3 K (t − t0) / b)]^b"]
ADDED = {
    "fit": "Longevity is the age at 95% of the asymptote (Taylor 1958), and φ′ is the index of "
    "growth performance (Pauly and Munro 1984).",
}
INSTEAD = {
    "models": "The von Bertalanffy curve (von Bertalanffy 1938), the Chapman-Richards curve "
    "(Richards 1959), the Gompertz curve (Gompertz 1825) and the logistic curve (Verhulst 1838) "
    "were ranked by AICc (Burnham and Anderson 2002). The first is reported in full, since other "
    "studies give its parameters.",
    "natural-mortality": "Natural mortality M was predicted from growth (Then et al. 2015). The "
    "fish were taken as a random sample of the stock.",
}
WORKS = {
    "Taylor 1958": "Taylor, C. C. 1958. Cod growth and temperature. Journal du Conseil "
    "International pour l'Exploration de la Mer 23: 366-370.",
    "Pauly and Munro 1984": "Pauly, D. and J. L. Munro. 1984. Once more on the comparison of "
    "growth in fish and invertebrates. Fishbyte 2(1): 21.",
}


def methods_of(steps: Mapping[str, Step], data: Provenance) -> tuple[Section, list[str]]:
    """The paragraphs, and the works that they cite."""
    answered = {k: own for k, own in steps.items() if any(r.status == "ok" for r in own.results)}
    grouping = next((list(own.results[0].group) for own in answered.values()), [])
    opening = [
        *data.methods,
        *[f"Estimates were made separately by {in_prose(grouping)}."] * bool(grouping),
        *(
            f"Only the growth curves allow for {OF_GROWTH[own]}."
            for own in data.stated
            if own in OF_GROWTH
        ),
        *(f"We took it that {QUESTIONS[code]}." for code in data.dismissed),
        f"The computations used etal {__version__}.",
    ]
    found: Section = [Paragraph(" ".join(opening))]
    works, of_growth = list[str](), list[str]()
    for command, step in answered.items():
        assert step.analysis
        own = cited(INSTEAD[command]) if command in INSTEAD else step.view.methods(step.analysis)
        more = cited(ADDED.get(command), works=WORKS)
        sentences = [
            own
            for own in END_OF_A_SENTENCE.split(own.text)
            if own not in of_growth * (command == "compare")
        ]
        of_growth += sentences * (command == "fit")
        said = [*sentences, more.text, *_sample_sizes(command, step)]
        found += [Paragraph(" ".join(filter(None, said)))] * bool(sentences)
        found += [Paragraph(line, "equation") for line in _equations(command, step)]
        works += [*own.references, *more.references]
    fished = {"catch-curve", "natural-mortality"} <= answered.keys()
    return [*found, *[Paragraph(FISHING, "equation")] * fished], works


def _sample_sizes(command: str, step: Step) -> list[str]:
    if command in ("compare", *INSTEAD):
        return []
    counts = {
        in_words(own.group): round(own.statistics.get("fish") or own.n)
        for own in step.results
        if own.status == "ok"
    }
    noun = (
        "ages" if command == "catch-curve" and "fish" not in step.results[0].statistics else "fish"
    )
    each = "; ".join(f"{name}, {n:,}" for name, n in counts.items())
    apart = f" ({each})" * (1 < len(counts) <= MOST_COUNTED)
    return [
        f"This used {sum(counts.values()):,} {noun}{apart}.",
        left_out(step.report().provenance),
    ]


def _equations(command: str, step: Step) -> list[str]:
    if command != "fit":
        return EQUATIONS.get(command, [])
    settings, (curve, *derived) = step.report().settings, EQUATIONS["fit"]
    if settings["measure"] == "weight":
        return IN_WEIGHT
    if settings["seasonal"]:
        return ["L(t) = L∞ [1 − exp(−K (t − t0) − (C K / 2π) sin 2π (t − ts))]", derived[0]]
    return [curve, *derived]

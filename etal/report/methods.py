"""The whole methods paragraph: what was done to the rows, the analysis, and what came of it."""

from collections.abc import Sequence

from etal import __version__
from etal.diagnostics import QUESTIONS
from etal.errors import in_prose, listing, plural
from etal.groups import group_name
from etal.provenance import Provenance
from etal.report.document import Methods, Report

MOST_REASONS = 4  # for leaving rows out
MOST_NAMED = 6  # results with no answer


def in_full(own: Methods, data: Provenance, grouping: Sequence[str], report: Report) -> Methods:
    """`own` is what the analysis says of itself. It is empty if nothing was estimated."""
    results = report.analysis.results
    failed = [group_name(report.labels(result)) for result in results if result.status != "ok"]
    if not own.text or len(failed) == len(results):
        return Methods("", ())
    sentences = [
        *dict.fromkeys(data.methods),
        left_out(data),
        f"Estimates were made separately by {in_prose(grouping)}." if grouping else "",
        own.text,
        *(f"We took it that {QUESTIONS[code]}." for code in data.dismissed),
        _unanswered(failed, len(results)),
        f"The computations used etal {__version__}.",
    ]
    return own._replace(text=" ".join(filter(None, sentences)))


def left_out(data: Provenance) -> str:
    reasons = dict.fromkeys(
        row.reason.partition(":")[0].replace("--max-age ", "") for row in data.skipped
    )
    count = plural(len(data.skipped), "row")
    return f"We left out {count} ({listing(reasons, MOST_REASONS)})." if reasons else ""


def _unanswered(failed: Sequence[str], total: int) -> str:
    if len(failed) > MOST_NAMED:
        return f"No estimates could be made in {len(failed):,} of the {total:,} cases."
    return f"No estimates could be made for {'; '.join(failed)}." if failed else ""

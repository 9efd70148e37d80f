"""The data input, check and correction routines of 1980."""

import math
from collections.abc import Callable

from etal.checks import Range
from etal.dialogue.questions import Question, choice, number, whole, within, yes_no
from etal.dialogue.session import Session
from etal.dialogue.sheet import AGE, FACTOR, SIZE, Sheet, exact

PAGE = 14  # lines of the TRS-80's screen
FIRST_HEADING = "DATA INPUT ROUTINE"
MOST_OBSERVATIONS = 100_000_000

COUNT = number(
    "NUMBER OF OBSERVATIONS",
    "How many pairs of age and size will you type? Or paste them from a spreadsheet, or give the "
    "name of a file or example:NAME, which Tab completes.",
    whole(2, MOST_OBSERVATIONS),
)
WEIGHTED = yes_no(
    "DATA WEIGHTED BY SAMPLE SIZE", "Y if each size is a mean, and you know of how many fish."
)
MEASURE = choice(
    "LENGTH GROWTH OR WEIGHT GROWTH (L/W)", "Are the sizes lengths or weights?", "length", "weight"
)
NEXT_PAGE = Question(
    "PRESS 'ENTER' KEY TO CONTINUE",
    "Enter shows more rows; S skips the rest.",
    lambda reply: reply.strip().lower() not in ("s", "skip"),
)
DISPLAY_AGAIN = yes_no("DISPLAY AGAIN", "Y shows the table once more.")
CORRECTION = yes_no("CORRECTION NEEDED", "Y to change a value; N goes on to the fit.")


def enter_data(session: Session, sheet: Sheet, on_change: Callable[[], None]) -> None:
    """Fill in whatever the sheet lacks, then check and correct until the user is content."""
    session.heading(FIRST_HEADING, aloud=sheet.count is None)
    reply = session.console.opening(COUNT, sheet) if sheet.count is None else None
    fresh = sheet.count is None
    if sheet.typed:
        on_change()
    sheet.count = int(session.settled(COUNT, reply if fresh else str(sheet.count)))
    sheet.weighted = session.settled(WEIGHTED, None if fresh else "NY"[bool(sheet.weighted)])
    measure = session.settled(MEASURE, sheet.measure and sheet.measure[0].upper())
    sheet.measure = "length" if measure == "length" else "weight"
    nouns = {AGE: "AGE", SIZE: measure.upper()} | (
        {FACTOR: "WEIGHTING FACTOR"} if sheet.weighted else {}
    )

    def store(index: int, column: int, value: float) -> None:
        sheet.rows[index][column], sheet.typed = value, True
        on_change()

    complete = len(sheet.rows) == sheet.count and not any(math.isnan(sum(r)) for r in sheet.rows)
    session.heading(f"ENTER {sheet.count} OBSERVATIONS", aloud=not complete)
    for index in range(sheet.count):
        row = sheet.row(index)
        asked = math.isnan(sum(row))
        for column, noun in nouns.items():
            question = _value(f"ENTER {noun}( {index + 1} )=", column, noun)
            if math.isnan(row[column]):
                store(index, column, session.ask(question))
            else:
                session.settled(question, exact(row[column]))
        session.say("", aloud=asked)

    while True:
        _check(session, sheet)
        if session.ask(DISPLAY_AGAIN):
            continue
        if not session.ask(CORRECTION):
            return
        session.heading("CORRECTION ROUTINE")
        for column, noun in nouns.items():
            _correct(session, sheet, column, noun, store)


def _value(text: str, column: int, noun: str) -> Question[float]:
    help, allowed = {
        AGE: ("In years, months or days; you will say which later.", Range.NOT_NEGATIVE),
        SIZE: ("In any one unit. A mistake can be corrected after the last row.", Range.POSITIVE),
        FACTOR: ("Usually the number of fish behind this mean.", Range.NOT_NEGATIVE),
    }[column]
    return number(text, help, within(noun.lower(), allowed))


def _check(session: Session, sheet: Sheet) -> None:
    session.heading("CHECK FOR ERRORS")
    for start in range(0, len(sheet.rows), PAGE):
        page = range(start, min(start + PAGE, len(sheet.rows)))
        session.show_data(sheet, page)
        if len(page) == PAGE and not session.ask(NEXT_PAGE):
            return


def _correct(
    session: Session, sheet: Sheet, column: int, noun: str, store: Callable[[int, int, float], None]
) -> None:
    needed = yes_no(f"CORRECTION FOR {noun} NEEDED", f"Y to change one {noun.lower()}; N moves on.")
    which = number(
        f"TYPE SEQUENCE NUMBER OF ERRONEOUS {noun}",
        "The row's number in the table above.",
        whole(1, len(sheet.rows)),
    )
    while session.ask(needed):
        row = int(session.ask(which))
        label = "WT.FACTOR" if column == FACTOR else noun
        store(row - 1, column, session.ask(_value(f"{label}( {row} ) =", column, noun)))

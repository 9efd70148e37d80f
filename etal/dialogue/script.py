"""The 1980 dialogue from start to finish. It is written once, for every console."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

from etal.checks import Range
from etal.dialogue.classic import basic
from etal.dialogue.data_entry import enter_data
from etal.dialogue.questions import Question, number, within, yes_no
from etal.dialogue.session import Session
from etal.dialogue.sheet import SIZE, Sheet
from etal.errors import InputError
from etal.groups import Groups
from etal.growth.derived import estimate_D
from etal.growth.etal1 import attempts
from etal.growth.fit import fit_growth
from etal.growth.option_rules import checked
from etal.growth.options import FitOptions
from etal.results import Result
from etal.units import TimeUnit

SEASONAL = yes_no("SEASONAL FIT", "Y lets growth speed up and slow down within the year.")
ESTIMATE_D = yes_no("ESTIMATE D", "Y suggests D from the stock's maximum weight; N to give it.")
MAX_WEIGHT = number("MAXIMUM WEIGHT IN GRAMS", "Of the largest fish of this stock.", estimate_D)
D_VALUE = number(
    "TYPE VALUE OF D, ELSE TYPE 1",
    "1 is the ordinary von Bertalanffy curve; very large fish have about 0.3.",
    lambda D: checked(FitOptions(D=D)),
)
EXPONENT = number(
    "EXPONENT OF L/W RELATIONSHIP (B)",
    "The b of W = a L^b; usually near 3.",
    lambda b: checked(FitOptions(measure="weight", b=b)),
)
USE_FACTORS = yes_no("USE WEIGHTING FACTORS", "N counts every row equally.")
PROCEED = yes_no("PROCEED", "Y fits the curve; N goes through these choices again.")
REPEAT = yes_no("REPEAT WITH DIFFERENT PARAMETERS", "Y fits the same data another way; N ends.")

UNSOLVABLE = "EQUATIONS CANNOT BE SOLVED WITH DATA ENTERED."
TIME_UNITS: tuple[TimeUnit, ...] = ("years", "months", "days")


def run_dialogue(
    session: Session, sheet: Sheet, on_change: Callable[[], None] = lambda: None
) -> bool:
    """Whether the last fit had an answer."""
    enter_data(session, sheet, on_change)
    while True:
        options, use_factors = _choices(session, sheet)
        if not session.ask(PROCEED):
            continue
        session.heading("WAIT")
        sample = sheet.sample(use_factors)
        options = options._replace(weighting="counts" if use_factors else None)
        [result] = fit_growth(sample, Groups.single(len(sheet.rows)), options).results
        if result.status == "ok":
            session.show_fit(result, sheet, options)
        elif attempts.ages_rule_it_out(sample, options):
            session.say(UNSOLVABLE)
            session.console.explain(f"{result.message} Answer differently, or leave with Ctrl-C.")
            continue
        else:
            session.say(_verdict(result))
            session.console.explain(result.message or "")
        for warning in result.diagnostics:
            session.console.explain(f"Warning: {warning.message}")
        if not session.ask(REPEAT):
            return result.status == "ok"


def _verdict(result: Result) -> str:
    if result.status == "no_asymptote":
        return "NO ASYMPTOTE: THE SIZES DO NOT LEVEL OFF. TRY A FORCING VALUE."
    if result.cause and result.cause.code == "no_growth":
        return "THE DATA SHOW NO GROWTH."
    return "NO CURVE FITS THE DATA ENTERED."


def _choices(session: Session, sheet: Sheet) -> tuple[FitOptions, bool]:
    is_length = sheet.measure == "length"
    seasonal = is_length and session.ask_again(SEASONAL)
    age_unit = sheet.age_unit = _time_unit(session, sheet.age_unit)
    suggestion = None
    if session.ask_again(ESTIMATE_D):
        printed = basic(estimate_D(session.ask_again(MAX_WEIGHT)))
        session.say(f"ESTIMATED D ={printed}")
        suggestion = f"{float(printed):g}"
    options = FitOptions(
        measure="length" if is_length else "weight",
        seasonal=seasonal,
        age_unit=age_unit,
        D=session.ask_again(D_VALUE, suggestion),
        b=None if is_length else session.ask_again(EXPONENT),
    )
    options = checked(options)
    use_factors = bool(sheet.weighted) and session.ask_again(USE_FACTORS)
    forced = session.ask_again(_forcing_value(options, max(row[SIZE] for row in sheet.rows)))
    return options._replace(force_asymptote=forced or None), use_factors


def _time_unit(session: Session, from_file: TimeUnit | None) -> TimeUnit:
    def chosen(unit: TimeUnit) -> bool:
        question = yes_no(f"TIME UNITS IN {unit.upper()}", f"Are the ages in {unit}?")
        return session.ask_again(replace(question, default=from_file and "NY"[unit == from_file]))

    return next(filter(chosen, cycle(TIME_UNITS)))


def _forcing_value(options: FitOptions, largest: float) -> Question[float]:
    def check(value: float) -> None:
        if value:
            within("forcing value", Range.POSITIVE)(value)
            forced = options._replace(force_asymptote=value)
            if reason := attempts.unusable_forcing_value(largest, forced):
                raise InputError(reason)

    return number(
        f"ENTER FORCING VALUE OF {options.asymptote_name[0]}(OO), IF NONE TYPE 0",
        f"0 lets the data decide the asymptote; a size above {largest:g} fixes it.",
        check,
    )

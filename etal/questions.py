"""Working out the answers to questions, and choosing which are worth asking.

An answer is tried by running the analysis again with its flags. Such a trial needs only estimates
and rough errors, so it takes the cheapest intervals, and asks no questions of its own.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from etal.diagnostics import QUESTIONS, Answer, Diagnostic
from etal.errors import InputError, listing, quoted
from etal.results import SIGNIFICANT, Analysis, Estimate, Result

MOST_QUESTIONS = 3  # any more wait as warnings until these are answered
# Trials may take as long as the command itself, whose start outlasts several small fits.
MOST_TRIALS, MANY_ROWS, MANY_RESULTS = 4, 20_000, 50
SLOW = {"individuals", "fitted", "restructured"}  # the tables of --random, modes and ELEFAN
MAIN_ESTIMATES, MOST_GROUPS, MOST_TESTS = 3, 4, 4  # that an answer shows
MOVES = 1 / 3  # standard errors; an answer that moves no estimate so far changes no conclusion
ROUGH_ERROR = 0.06  # of an estimate that has no standard error
WIDENS = 1.25  # times a standard error

# What the user says of the data by giving each flag.
STATEMENTS = {
    "truncated": "older fish were not counted",
    "pool_from": "the last age holds all older fish too",
    "plus_group": "the last age stands for all older fish too",
    "stratified": "fish were aged by length class",
    "cluster": "rows with one label are of one fish or haul",
    "fish": "rows with one label are readings of one fish",
    "tally": "each row stands for several fish of one size",
    "min_size": "no fish below a minimum size was kept",
    "ages_turn": "ages go up on another day than the birthday",
    "edge": "some fish had yet to form the year's ring",
    "missing": "a code stands for a missing value",
    "drop_outliers": "gross outliers are errors",
}

Trial = Callable[[Answer], Analysis]
"""Runs the analysis again under an answer."""

_Part = TypeVar("_Part", Result, Analysis)
_IN_TRIAL = ContextVar("in_trial", default=False)


@contextmanager
def as_a_trial(is_one: bool = True) -> Iterator[None]:
    token = _IN_TRIAL.set(is_one)
    try:
        yield
    finally:
        _IN_TRIAL.reset(token)


def in_a_trial() -> bool:
    return _IN_TRIAL.get()


def stated_by(given: Mapping[str, Any]) -> list[str]:
    """The keywords, among those given, that state a fact about the data."""

    def is_given(value: Any) -> bool:
        return not (value is None or value is False or (isinstance(value, tuple) and not value))

    return [keyword for keyword in STATEMENTS if keyword in given and is_given(given[keyword])]


def checked_codes(dismiss: str | Iterable[str]) -> list[str]:
    """One code or several, of which each may be a list with commas."""
    texts = [dismiss] if isinstance(dismiss, str) else dismiss
    codes = list(dict.fromkeys(code.strip() for text in texts for code in str(text).split(",")))
    for code in (code for code in codes if code not in QUESTIONS):
        raise InputError(
            f"--dismiss has {quoted(code)}, which is not the code of a question. A warning ends "
            f"only when its cause does. Choose from {listing(QUESTIONS, len(QUESTIONS))}."
        )
    return codes


class Settled(NamedTuple):
    analysis: Analysis
    about_the_data: list[Diagnostic]
    notes: list[str]  # what was seen, where no answer would matter


def settled(
    analysis: Analysis, about_the_data: list[Diagnostic], dismissed: Collection[str], trial: Trial
) -> Settled:
    """With dismissed questions gone, and the rest answered, up to the most that are asked."""
    notes, tried = [], dict[tuple[str, ...], Analysis | None]()
    costly = len(analysis.results) > MANY_RESULTS or any(
        result.n > MANY_ROWS or SLOW & result.tables.keys() for result in analysis.results
    )
    most_trials = 1 if costly else MOST_TRIALS
    from_the_file = {own.code for own in about_the_data if own.asked}

    def once(own: Answer) -> Analysis | None:
        if own.flags not in tried and len(tried) < most_trials:
            try:
                with as_a_trial():
                    tried[own.flags] = trial(own)
            except InputError:
                tried[own.flags] = None
        return tried.get(own.flags)

    open_codes: list[str] = []
    revised: dict[int, Diagnostic | None] = {}
    for own, whose in _questions(analysis, about_the_data):
        if own.code in dismissed or (own.code in from_the_file and own not in about_the_data):
            revised[id(own)] = None
        elif own.code not in open_codes and len(open_codes) == MOST_QUESTIONS:
            revised[id(own)] = replace(own, answers=())
        elif own.answers:
            revised[id(own)] = found = _with_estimates(own, whose, once)
            if not found:
                notes.append(f"{own.asked} The result is much the same either way.")
            elif own.code not in open_codes:
                open_codes.append(own.code)

    def kept(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        return list(filter(None, (revised.get(id(own), own) for own in diagnostics)))

    results = tuple(_with(result, kept(result.diagnostics)) for result in analysis.results)
    whole = _with(replace(analysis, results=results), kept(analysis.diagnostics))
    return Settled(whole, kept(about_the_data), notes)


def _questions(
    analysis: Analysis, about_the_data: list[Diagnostic]
) -> list[tuple[Diagnostic, Analysis]]:
    """In the order of asking, each with the results that it concerns."""
    found = [(own, analysis) for own in (*about_the_data, *analysis.diagnostics) if own.asked]
    for result in analysis.results:
        found += [(own, Analysis(results=(result,))) for own in result.diagnostics if own.asked]
    return sorted(found, key=lambda pair: list(QUESTIONS).index(pair[0].code))


def _with(part: _Part, diagnostics: list[Diagnostic]) -> _Part:
    if not part.diagnostics:
        return part
    messages = tuple(own.message for own in diagnostics)
    return replace(part, diagnostics=tuple(diagnostics), warnings=messages)


def _with_estimates(
    asked: Diagnostic, as_it_is: Analysis, trial: Callable[[Answer], Analysis | None]
) -> Diagnostic | None:
    """None if every answer was tried, and none changes a conclusion."""
    untried = [own for own in asked.answers if not (own.estimates or own.dismisses)]
    outcomes = {own.flags: trial(own) for own in untried}
    ran = [outcome for outcome in outcomes.values() if outcome]
    all_ran = ran and len(ran) == len(asked.answers) - 1
    if all_ran and not any(changes_a_conclusion(as_it_is, outcome) for outcome in ran):
        return None
    only_errors = bool(ran) and not any(_estimates_move(as_it_is, outcome) for outcome in ran)

    def completed(own: Answer) -> Answer:
        outcome = as_it_is if own.dismisses else outcomes.get(own.flags)
        if own.estimates or not outcome:
            return replace(own, tried=bool(own.estimates))
        return replace(own, estimates=main_estimates(outcome, with_errors=only_errors))

    return replace(asked, answers=tuple(map(completed, asked.answers)))


def main_estimates(whole: Analysis | Result, with_errors: bool = False) -> dict[str, float]:
    results = (whole,) if isinstance(whole, Result) else whole.results
    found = {}
    for result in results[:MOST_GROUPS]:
        labels = [f"{column}={label}" for column, label in result.group.items()]
        whose = ":" + (", ".join(labels) or str(result.model)) if len(results) > 1 else ""
        for name, estimate in _main(result).items():
            found[name + whose] = estimate.value
            if with_errors and estimate.se is not None:
                found[f"{name}_se{whose}"] = estimate.se
    tests = [test for test in whole.tests if not test.group][:MOST_TESTS]
    return found | {f"p:{test.name}": test.p for test in tests if test.p is not None}


def _main(result: Result) -> dict[str, Estimate]:
    """A result that has no estimates, such as a yield, has its statistics."""
    statistics = result.statistics if result.status == "ok" else {}
    every = result.estimates or {k: Estimate(v) for k, v in statistics.items() if v is not None}
    return dict(list(every.items())[:MAIN_ESTIMATES])


def changes_a_conclusion(before: Analysis | Result, after: Analysis | Result) -> bool:
    """Whether an estimate moves, an error widens or narrows, or a test says something else."""
    errors = [(one.se, other.se) for one, other in _paired(before, after) or ()]
    tests = {test.name: test for test in before.tests}
    return (
        _estimates_move(before, after)
        or any(max(one, other) > WIDENS * min(one, other) for one, other in errors if one and other)
        or any(
            new.df[0] != old.df[0] or ((new.p or 0) < SIGNIFICANT) != ((old.p or 0) < SIGNIFICANT)
            for new in after.tests
            if (old := tests.get(new.name))
        )
    )


def _estimates_move(before: Analysis | Result, after: Analysis | Result) -> bool:
    pairs = _paired(before, after)
    return pairs is None or any(
        abs(new.value - old.value) > MOVES * (old.se or new.se or ROUGH_ERROR * abs(old.value))
        for old, new in pairs
    )


def _paired(
    before: Analysis | Result, after: Analysis | Result
) -> list[tuple[Estimate, Estimate]] | None:
    """Each new estimate with the old one of the same fish; None if one of them has none."""
    old, new = (
        (whole,) if isinstance(whole, Result) else whole.results for whole in (before, after)
    )
    columns = list(old[0].group)
    by_group = {(*result.group.values(), _curve(result, old)): result for result in old}
    pairs: list[tuple[Estimate, Estimate]] = []
    for result in new:
        earlier = by_group.get((*map(result.group.get, columns), _curve(result, new)))
        if earlier is None or _main(earlier).keys() != _main(result).keys():
            return None
        pairs += zip(_main(earlier).values(), _main(result).values())
    return pairs


def _curve(result: Result, among: tuple[Result, ...]) -> str | None:
    """Its model, where a group has a result for each of several."""
    return result.model if len(among) > 1 and among[0].group == among[1].group else None

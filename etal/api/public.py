"""What every public function does on the way in and out.

On the way in, it takes named columns from `data`. On the way out, it tries the answers to any
questions, and fills in `warnings`. The methods word their messages with flags, so for Python users
it rewords them with keywords.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from etal.checks import index_of
from etal.diagnostics import Diagnostic, gravest_first
from etal.errors import InputError, in_keywords, listing
from etal.provenance import Lines
from etal.questions import checked_codes, in_a_trial, settled, stated_by
from etal.results import Analysis, Result

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Flags whose keywords have other names.
OTHER_NAMES = {
    "length": "lengths sizes",
    "weight": "weights",
    "groups": "by",
    "time": "years",
    "tag": "tag_numbers",
    "length_unit": "size_unit",
    "size_unit": "length_unit",
}
READING = "sheet where missing header_line separator decimal encoding skip_bad_rows".split()

_IN_FLAGS = ContextVar("in_flags", default=False)


@contextmanager
def wording_with_flags() -> Iterator[None]:
    """For the command line, and for one public function that calls another."""
    token = _IN_FLAGS.set(True)
    try:
        yield
    finally:
        _IN_FLAGS.reset(token)


def public(
    **keywords: str,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Give the keywords that are not spelled as their flags, as in `entry_age="entry_ages"`."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        switches = [
            name for name, default in (function.__kwdefaults__ or {}).items() if default is False
        ]
        spelled = {"by": "groups"} | {name: f"{name}=True" for name in switches} | keywords
        by_flag = {f"--{flag.replace('_', '-')}": word for flag, word in spelled.items()}

        @wraps(function)
        def wrapper(*arguments: Any, **options: Any) -> Returned:
            reworded: Callable[[str], str] = (
                str if _IN_FLAGS.get() else partial(in_keywords, keywords=by_flag)
            )
            _refuse_other_keywords(function, options, spelled)
            try:
                if options.get("data") is not None and "data" in (function.__kwdefaults__ or {}):
                    from etal.api.data import with_columns

                    arguments, options = (), with_columns(function, arguments, options)
                if "lines" in function.__annotations__ and options.get("lines") is None:
                    options["lines"] = _index_among([*arguments, *options.values()])
                with wording_with_flags():
                    returned = function(*arguments, **options)
                    if _may_have_open_questions(returned):
                        returned = _settled(returned, partial(function, *arguments), options)
                        if reworded is not str:  # the command line keeps its own record
                            _record(returned, options)
            except InputError as error:
                error.with_flags = error.with_flags or str(error)
                error.args = (reworded(error.with_flags),)
                raise
            _word(returned, reworded)
            for result in getattr(returned, "results", ()):
                if result.diagnostics or result.message:
                    _word(result, reworded)
            return returned

        return wrapper

    return decorate


class KeywordError(InputError, TypeError):
    """Python raises TypeError for a keyword that a function lacks, so this is one too."""


def _refuse_other_keywords(
    function: Callable[..., Any], options: dict[str, Any], spelled: dict[str, str]
) -> None:
    for name in (name for name in options if name not in function.__annotations__):
        from difflib import get_close_matches

        known = [own for own in function.__annotations__ if own != "return"]
        meant = [own for own in [spelled.get(name, "")] if own.partition("=")[0] in known]
        meant += [own for own in OTHER_NAMES.get(name, "").split() if own in known]
        meant += [own for own in known if own.lower() in (name.lower(), f"{name}s")]
        meant += get_close_matches(name, known, 1, cutoff=0.75)
        remedy = f"Use {meant[0]}." if meant else f"It takes {listing(known, len(known))}."
        if name in READING:
            remedy = f"Give {name} to read_table, and its result as data."
        raise KeywordError(f"{function.__name__}() has no keyword {name}. {remedy}")


def _index_among(columns: list[Any]) -> Lines | None:
    """A data frame's rows go by its own index."""
    found = (index for column in columns if (index := index_of(column)) is not None)
    return next((Lines(index, "row") for index in found), None)


def _may_have_open_questions(returned: Any) -> bool:
    is_analysis = isinstance(returned, Result | Analysis)
    return is_analysis and not (in_a_trial() or getattr(returned.view, "settled", False))


def _settled(returned: Any, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """With its questions answered or dismissed."""
    dismissed = checked_codes(options.get("dismiss", ()))
    whole = returned._whole()
    if not any(own.asked for part in (whole, *whole.results) for own in part.diagnostics):
        return returned
    found = settled(
        whole, [], dismissed, lambda own: function(**{**options, **own.keywords})._whole()
    )
    returned.view.provenance.notes.extend(found.notes)
    return found.analysis if returned is whole else found.analysis.results[0]


def _record(returned: Any, options: dict[str, Any]) -> None:
    returned.view.provenance.stated = stated_by(options)
    returned.view.provenance.dismissed = checked_codes(options.get("dismiss", ()))


def _reworded(own: Diagnostic, reworded: Callable[[str], str]) -> Diagnostic:
    answers = tuple(replace(each, to_type=reworded(each.to_type)) for each in own.answers)
    return replace(own, message=reworded(own.message), answers=answers, asked=reworded(own.asked))


def _word(part: Any, reworded: Callable[[str], str]) -> None:
    """Nobody has seen it yet, so it may still be changed."""
    if getattr(part, "diagnostics", None):
        diagnostics = tuple(_reworded(own, reworded) for own in gravest_first(part.diagnostics))
        texts = [own.message for own in diagnostics]
        object.__setattr__(part, "diagnostics", diagnostics)
        object.__setattr__(
            part, "warnings", tuple(texts) if isinstance(part, Result | Analysis) else texts
        )
    if isinstance(part, Result) and part.message:
        object.__setattr__(part, "message", reworded(part.message))

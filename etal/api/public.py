"""What every public function does on the way in and out.

On the way in, it takes named columns from `data`. On the way out, it fills in `warnings`. The
methods word their messages with flags, so for Python users it rewords them with keywords.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from etal.diagnostics import gravest_first
from etal.errors import InputError, in_keywords
from etal.results import Analysis, Result

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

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
            try:
                if options.get("data") is not None:
                    from etal.api.data import with_columns

                    arguments, options = (), with_columns(function, arguments, options)
                with wording_with_flags():
                    returned = function(*arguments, **options)
            except InputError as error:
                error.with_flags = error.with_flags or str(error)
                error.args = (reworded(error.with_flags),)
                raise
            for part in (returned, *getattr(returned, "results", ())):
                _word(part, reworded)
            return returned

        return wrapper

    return decorate


def _word(part: Any, reworded: Callable[[str], str]) -> None:
    """Nobody has seen it yet, so it may still be changed."""
    if getattr(part, "diagnostics", None):
        diagnostics = tuple(
            replace(own, message=reworded(own.message)) for own in gravest_first(part.diagnostics)
        )
        texts = [own.message for own in diagnostics]
        object.__setattr__(part, "diagnostics", diagnostics)
        object.__setattr__(
            part, "warnings", tuple(texts) if isinstance(part, Result | Analysis) else texts
        )
    if isinstance(part, Result) and part.message:
        object.__setattr__(part, "message", reworded(part.message))

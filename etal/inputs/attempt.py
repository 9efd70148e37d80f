"""A command that is run on a table by etal itself: to try it, or as a step of a study."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from etal.flags import as_flags, file_word
from etal.tables.reader import ReadOptions

REPEATED = ("by", "where", "missing")


class Attempt(NamedTuple):
    """A command with the flags that it has so far."""

    command: str
    file: str
    keywords: Mapping[str, Any]

    def given(self, kind: Any) -> Any:
        """One of the readers' named tuples, from those flags."""
        absent = dict.fromkeys(kind._fields) | {"by": (), "series": (), "categorical": ()}
        every = absent | kind._field_defaults | dict(self.keywords)
        return kind(*(every[name] for name in kind._fields))

    @property
    def reading(self) -> ReadOptions:
        return self.given(ReadOptions)

    @property
    def words(self) -> list[str]:
        """The arguments, without `etal`."""
        keywords = dict(self.keywords)
        if keywords.keys() & {"first_age", "last_age"}:
            ends = (keywords.pop(name, None) for name in ("first_age", "last_age"))
            keywords["ages"] = "-".join("" if end is None else f"{end:g}" for end in ends)
        return [self.command, file_word(self.file), *as_flags(keywords)]

    def with_answer(self, keywords: Mapping[str, Any]) -> "Attempt":
        """An answer gives one value, even of a flag that may be repeated."""
        return self.with_flags(
            {
                k: (v,)
                if k in REPEATED and isinstance(v, str)
                else str(v)
                if k == "min_size"
                else v
                for k, v in keywords.items()
            }
        )

    def with_flags(self, more: Mapping[str, Any]) -> "Attempt":
        keywords = dict(self.keywords)
        for name, value in more.items():
            repeatable = isinstance(value, tuple)
            keywords[name] = (
                tuple(dict.fromkeys(keywords.get(name, ()) + value)) if repeatable else value
            )
        return self._replace(keywords=keywords)


class UnsupportedError(Exception):
    """The command would run, but these data cannot support its answer."""

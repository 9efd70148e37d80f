"""Which group each row belongs to."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.errors import InputError
from etal.progress import counted
from etal.results import EMPTY, Frozen, Result
from etal.words import sex_of

GAPS = frozenset({"nan", "<NA>", "NaT"})  # as numpy and pandas write a missing value


class Labels(NamedTuple):
    """A column of text: its distinct values, and for each row the index of its value."""

    values: list[str]
    codes: Ints

    @classmethod
    def of(cls, name: str, labels: Any, gaps: bool = False) -> "Labels":
        """Labels of any type, numbered in order of first appearance. A gap becomes ""."""
        if isinstance(labels, Labels):
            return labels
        if isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "iuU":
            # Labels mostly come in runs, and then only the first of each run needs a look.
            starts = np.flatnonzero(np.append(len(labels) > 0, labels[1:] != labels[:-1]))
            values, of_run = cls.of(name, labels[starts].tolist(), gaps)
            return cls(values, np.repeat(of_run, np.diff(starts, append=len(labels))))
        items = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
        try:
            distinct = {label: code for code, label in enumerate(dict.fromkeys(items))}
        except TypeError:
            raise InputError(f"{name} must hold one label for each row, such as 'F'.") from None
        texts = list(map(str, distinct))
        if None in distinct or not GAPS.isdisjoint(texts):
            if not gaps:
                raise InputError(f"{name} has a missing label. Fill it in or leave that row out.")
            return cls.of(
                name, ["" if label is None or str(label) in GAPS else label for label in items]
            )
        return cls(texts, np.fromiter(map(distinct.__getitem__, items), np.intp, len(items)))

    def take(self, rows: Ints | Mask | slice) -> "Labels":
        return Labels(self.values, self.codes[rows])

    def levels(self) -> list[int]:
        """The codes that occur, in order of first appearance."""
        return list(dict.fromkeys(self.codes.tolist()))

    def ranks(self) -> Ints:
        """For each row, the place of its label in order, with haul 2 before haul 10."""
        padded = [
            re.sub("[0-9]+", lambda digits: digits[0].zfill(30), text) for text in self.values
        ]
        return np.argsort(np.argsort(padded))[self.codes]

    def texts(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]


Covariate = Floats | Labels
"""Numbers, with NaN where one is missing, or categories."""


def gaps_in(column: Covariate) -> Mask:
    return (
        np.array([not text for text in column.values])[column.codes]
        if isinstance(column, Labels)
        else np.isnan(column)
    )


def covariates_of(
    rows: Ints | Mask | slice, columns: Mapping[str, Covariate]
) -> dict[str, Covariate]:
    return {name: c.take(rows) if isinstance(c, Labels) else c[rows] for name, c in columns.items()}


class Groups(NamedTuple):
    """The labels of each group, and for each row the index of its group."""

    labels: list[Mapping[str, str]]
    codes: Ints

    @classmethod
    def single(cls, rows: int) -> "Groups":
        return cls([EMPTY], np.zeros(rows, np.intp))

    @classmethod
    def of(cls, given: Any, rows: int, gaps: bool = False) -> "Groups":
        """From a label for each row, or from several such columns by name."""
        if given is None or isinstance(given, Groups):
            return given or cls.single(rows)
        named = given if isinstance(given, Mapping) else {"group": given}
        columns = {name: Labels.of(name, labels, gaps) for name, labels in named.items()}
        for name, (values, codes) in columns.items():
            if len(codes) != rows:
                raise InputError(
                    f"There are {len(codes)} {name} labels for {rows} rows; give one each."
                )
            if len(columns) == 1:
                return cls([Frozen({name: value}) for value in values], codes)
        return cls.by(columns, rows)

    @classmethod
    def by(cls, columns: Mapping[str, Labels], rows: int) -> "Groups":
        """The combinations of labels that occur, in order of first appearance."""
        if not columns:
            return cls.single(rows)
        key: Ints = np.zeros(rows, np.intp)
        for column in columns.values():
            key = key * len(column.values) + column.codes
            _, first, key = np.unique(key, return_index=True, return_inverse=True)
        order = np.argsort(first)
        texts = [column.take(first[order]).texts() for column in columns.values()]
        return cls([Frozen(zip(columns, row)) for row in zip(*texts)], np.argsort(order)[key])

    def split_by(self, columns: Mapping[str, Labels]) -> "Groups":
        """Each group split by these further labels, which follow its own."""
        own = Labels(list(map(str, range(len(self.labels)))), self.codes)
        parts, codes = Groups.by({"": own, **columns}, len(self.codes))
        labels: list[Mapping[str, str]] = [
            Frozen({**self.labels[int(part[""])], **{name: part[name] for name in columns}})
            for part in parts
        ]
        return Groups(labels, codes)

    def columns(self) -> dict[str, Labels]:
        """The reverse of `by`."""
        return {
            name: Labels.of(name, [own[name] for own in self.labels]).take(self.codes)
            for name in self.labels[0]
        }

    def take(self, rows: Ints) -> "Groups":
        """The groups of these rows; any that is left empty goes."""
        present, codes = np.unique(self.codes[rows], return_inverse=True)
        return Groups([self.labels[code] for code in present], codes)

    def sizes(self) -> Ints:
        if len(self.labels) == 1:
            return np.array([len(self.codes)])
        return np.bincount(self.codes, minlength=len(self.labels))

    def each(self, analyse: Callable[[Ints], Result]) -> tuple[Result, ...]:
        """The result for each group's rows, labelled."""
        pairs = counted("groups", zip(self.labels, self.members()))
        return tuple(replace(analyse(rows), group=labels) for labels, rows in pairs)

    def rows_of(self, results: Iterable[Result]) -> Iterator[tuple[Result, Ints]]:
        """Each result with the rows of its group. Its labels may go on past the group's own."""
        members = {tuple(g.values()): rows for g, rows in zip(self.labels, self.members())}
        for result in results:
            yield result, members[tuple(result.group.values())[: len(self.labels[0])]]

    def members(self) -> list[Ints]:
        """The rows of each group."""
        return np.split(np.argsort(self.codes, kind="stable"), np.cumsum(self.sizes())[:-1])


GroupLabels = Iterable[Any] | Mapping[str, Iterable[Any]]
"""A label for each row, or several such columns by name."""


def group_name(labels: Mapping[str, str]) -> str:
    return ", ".join(f"{column} = {value}" for column, value in labels.items())


def in_words(labels: Mapping[str, str]) -> str:
    """For a legend: "Female, Lake Osprey". A bare number or code keeps the name of its column."""

    def worded(column: str, label: str) -> str:
        if re.search("sex|gender|geschlecht", column, re.IGNORECASE) and sex_of(label):
            return str(sex_of(label))
        label = label.removeprefix("example:") if column == "file" else label
        return label if len(re.findall(r"[^\W\d_]", label)) > 2 else f"{column} {label}"

    return ", ".join(worded(column, label) for column, label in labels.items())


def labelled(group: Mapping[str, Any], row: Mapping[str, Any]) -> dict[str, Any]:
    """A row with its group in front. A user's column never displaces one of the same name."""
    return {f"group_{k}" if k in row else k: value for k, value in group.items()} | dict(row)


def with_model(group: Mapping[str, str], model: str | None, several: bool) -> dict[str, str]:
    """What tells a result from the others: its group, and its model if there are several."""
    return labelled(group, {"model": model} if several else {})


def paired(one: Floats | Ints, other: Floats | Ints) -> Any:
    """Two columns as one, since np.unique is far quicker with complex numbers than with rows."""
    return one + 1j * other

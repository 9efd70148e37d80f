"""The names of files on a command line. Windows' shells leave ~ and wildcards to the program."""

import os
from collections.abc import Iterable

import click

from etal.errors import InputError, listing


def path(text: str) -> str:
    """A name whose leading ~ is the home folder. A type for click."""
    return text if os.path.lexists(text) else os.path.expanduser(text)  # noqa: PTH111 - keeps ./


def matching(given: str) -> list[str]:
    """A name that exists is taken as typed. Any other may be a pattern, such as *.csv."""
    name = path(given)
    if os.path.lexists(name) or set(name).isdisjoint("*?["):
        return [name]
    from glob import glob

    return sorted(glob(name, recursive=True)) or [name]  # noqa: PTH207 - it may be absolute


def one_file(text: str) -> str:
    """A type for click."""
    first, *others = found = matching(text)
    if others:
        raise InputError(f"{text} matches {listing(found)}, and one file is needed. Name it.")
    return first


def several_files(_: click.Context, __: click.Parameter, given: Iterable[str]) -> tuple[str, ...]:
    """A callback for click."""
    return tuple(name for text in given for name in matching(text))

"""A command as click parsed it, to add flags to, to print, or to run again."""

from collections.abc import Iterable
from typing import NamedTuple

import click

from etal.flags import file_word

WORDS = "etal.words"  # the key under which a context keeps the words after the command's name

# Flags that cannot go together, as a flag alone or with the value that conflicts.
DISPLACES = {
    "--method": ("--trace",),
    "--cluster": ("--ci wald", "--ci profile"),
    "--stratified": ("--ci wald", "--ci profile", "--errors auto", "--method etal1"),
    "--min-size": ("--method etal1", "--errors normal", "--trace"),
    "--tally": ("--counts",),
    "--truncated": ("--pool-from",),
    "--pool-from": ("--truncated",),
}


class Flag(NamedTuple):
    option: click.Option
    value: str | None  # None for a switch

    @property
    def name(self) -> str:
        return self.option.opts[0]

    @property
    def words(self) -> list[str]:
        return [self.name] if self.value is None else [self.name, self.value]

    def displaces(self, other: "Flag") -> bool:
        conflicts = DISPLACES.get(self.name, ())
        return other.name in conflicts or " ".join(other.words).lower() in conflicts

    def replaces(self, other: "Flag") -> bool:
        return self.name == other.name and (not self.option.multiple or self.value == other.value)


class CommandLine(NamedTuple):
    command: click.Command
    files: tuple[str, ...]
    flags: tuple[Flag, ...]

    @classmethod
    def parsed(cls, command: click.Command, words: Iterable[str]) -> "CommandLine":
        """The values stay as they were typed. A flag that takes one value keeps its last."""
        values, _, in_order = command.make_parser(click.Context(command)).parse_args(list(words))
        files: list[str] = []
        flags: list[Flag] = []
        for parameter in dict.fromkeys(in_order):
            given = values[str(parameter.name)]
            each = given if isinstance(given, list | tuple) else [given]
            if isinstance(parameter, click.Option):
                flags += [Flag(parameter, None if parameter.is_flag else own) for own in each]
            else:
                files += [own for own in each if isinstance(own, str)]
        return cls(command, tuple(files), tuple(flags))

    @classmethod
    def present(cls) -> "CommandLine":
        context = click.get_current_context()
        return cls.parsed(context.command, context.meta[WORDS])

    @property
    def words(self) -> list[str]:
        """Without `etal`."""
        flags = [word for flag in self.flags for word in flag.words]
        return [str(self.command.name), *map(file_word, self.files), *flags]

    def with_flags(self, words: Iterable[str]) -> "CommandLine":
        """A flag takes the place of its own earlier value, and of any that it cannot go with."""
        flags = list(self.flags)
        for new in self.parsed(self.command, words).flags:
            if new not in flags:
                flags = [old for old in flags if not (new.replaces(old) or new.displaces(old))]
                flags.append(new)
        return self._replace(flags=tuple(flags))

    def without(self, *names: str) -> "CommandLine":
        return self._replace(flags=tuple(flag for flag in self.flags if flag.name not in names))

    def for_command(self, command: click.Command) -> "CommandLine":
        """The same files, with those of the flags that another command has too."""
        theirs = {own.opts[0]: own for own in command.params if isinstance(own, click.Option)}
        flags = [Flag(theirs[own.name], own.value) for own in self.flags if own.name in theirs]
        return CommandLine(command, self.files, tuple(flags))

"""The command line: a thin layer over the library, with one small module for each command."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from etal import _COMMANDS, __version__, _file_of
from etal.cli import streams
from etal.cli.file_names import path
from etal.errors import InputError

COMMANDS = tuple(name for names in _COMMANDS.values() for name in names.split())
NO_ANSWER, BAD_INPUT, OUR_FAULT, INTERRUPTED = 1, 2, 70, 130


class _Etal(click.Group):
    """Loads a command only when it is run, and turns every failure into a message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if "." in cmd_name or ":" in cmd_name:
                ctx.fail(f"{cmd_name!r} is not a command. To fit a file: etal fit FILE")
            return None
        return import_module(f"etal.cli.{_file_of(cmd_name)}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        widest = max(map(len, COMMANDS))
        for heading, names in _COMMANDS.items():
            commands = {name: self.get_command(ctx, name) for name in names.split()}
            rows = [(k.ljust(widest), c.get_short_help_str(100)) for k, c in commands.items() if c]
            with formatter.section(heading):
                formatter.write_dl(rows)

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _explained():  # --help and --version print from here
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _explained():
            from etal.api.public import wording_with_flags
            from etal.cli.refusals import with_a_command_to_try
            from etal.tables.formats.source import remembering_streams

            with wording_with_flags(), remembering_streams(), with_a_command_to_try(ctx):
                return super().invoke(ctx)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            sys.stdout.flush()  # here, where a closed pipe or a full disk can be handled
    except InputError as error:
        _fail(f"Error: {error}", BAD_INPUT, *error.below)
    except KeyboardInterrupt:
        _fail("Interrupted.", INTERRUPTED)
    except MemoryError:
        _fail("Error: there is not enough memory. Try fewer rows or resamples.", BAD_INPUT)
    except OSError as error:
        streams.silence(sys.stdout)
        if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe; Windows says EINVAL
            sys.exit(0)
        _fail(f"Error: {error}. Check the disk and the files named.", BAD_INPUT)
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        sys.exit(error.exit_code)
    except click.exceptions.Exit:
        raise
    except Exception as error:
        if os.environ.get("ETAL_DEBUG"):
            raise
        _fail(f"Error: a fault in etal: {error!r}. Set ETAL_DEBUG=1 to see where.", OUR_FAULT)


def _fail(message: str, code: int, *below: str) -> None:
    from etal.report.characters import inert

    streams.complain("\n".join(map(inert, (message, *below))))
    sys.exit(code)


@click.group(
    cls=_Etal,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nFor shell completion with Tab, put this in ~/.bashrc (or zsh_source in ~/.zshrc):\n"
    '  eval "$(_ETAL_COMPLETE=bash_source etal)"',
)
@click.version_option(__version__, prog_name="etal", message="%(prog)s %(version)s")
@click.option("--classic", is_flag=True, help="Run the dialogue as the plain 1980 text.")
@click.option("--record", type=path, metavar="OUT", help="Write a transcript of the dialogue.")
@click.pass_context
def etal(ctx: click.Context, classic: bool, record: str | None) -> None:
    """Fit fish growth curves, with no start values.

    With a file of fish, start with study, which does every step that its columns allow. If you are
    unsure what a file is good for, run inspect. With no command, etal runs the dialogue of ETAL I
    (1980); --record keeps it as a transcript, and replay checks that later.

    example:NAME is data that comes with etal. Put your own CSV file or workbook in its place.

    \b
    Examples:
      etal study example:study --by sex
      etal fit example:bluefin-tuna -D 0.3
      etal fit example:survey --method nls --by sex --plot growth.png
    """
    if ctx.invoked_subcommand is None:
        from etal.cli.dialogue import converse

        converse(None, classic, record)
    elif classic or record:
        raise click.UsageError("--classic and --record go after the word dialogue.")


def main() -> None:
    streams.prepare()
    try:
        etal(prog_name="etal", windows_expand_args=False)  # file_names.py does that, for files only
    finally:
        streams.finish()

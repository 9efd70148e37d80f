"""The command line: a thin layer over the library, with one small module for each command."""

import errno
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from etal import __version__
from etal.errors import InputError

COMMANDS = (
    "dialogue",
    "fit",
    "compare",
    "tags",
    "length-weight",
    "age-key",
    "increments",
    "catch-curve",
    "yield",
    "replay",
    "examples",
)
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
        module = "yield_per_recruit" if cmd_name == "yield" else cmd_name.replace("-", "_")
        return import_module(f"etal.cli.{module}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # here, where a closed pipe or a full disk can be handled
        except InputError as error:
            _fail(f"Error: {error}", BAD_INPUT)
        except KeyboardInterrupt:
            _fail("Interrupted.", INTERRUPTED)
        except MemoryError:
            _fail("Error: there is not enough memory. Try fewer rows or resamples.", BAD_INPUT)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe; Windows says EINVAL
                sys.exit(0)
            _fail(f"Error: {error}. Check the disk and the files named.", BAD_INPUT)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if os.environ.get("ETAL_DEBUG"):
                raise
            _fail(f"Error: a fault in etal: {error!r}. Set ETAL_DEBUG=1 to see where.", OUR_FAULT)


def _fail(message: str, code: int) -> None:
    from etal.report.characters import inert

    print(inert(message), file=sys.stderr)
    sys.exit(code)


@click.group(
    cls=_Etal, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="etal", message="%(prog)s %(version)s")
@click.option("--classic", is_flag=True, help="Run the dialogue as the plain 1980 text.")
@click.option("--record", metavar="OUT", help="Write a transcript of the dialogue.")
@click.pass_context
def etal(ctx: click.Context, classic: bool, record: str | None) -> None:
    """Fit fish growth curves, with no start values.

    With no command, etal runs the dialogue of ETAL I (1980).

    \b
    Examples:
      etal fit example:bluefin-tuna -D 0.3
      etal fit example:survey --method nls --by sex --plot growth.png
    """
    if ctx.invoked_subcommand is None:
        from etal.cli.dialogue import converse

        converse(None, classic, record)
    elif classic or record:
        raise click.UsageError("--classic and --record go after the word dialogue.")


def main() -> None:
    from etal.report.characters import FALLBACK

    # The matrices are tiny, so BLAS threads only slow numpy's start; and a run makes few cycles.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=FALLBACK)
    if isinstance(sys.stdin, io.TextIOWrapper) and not sys.stdin.isatty():
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace", newline=None)
    try:
        etal(prog_name="etal")
    finally:
        gc.freeze()  # spares the collections at exit, which take longer than a small fit

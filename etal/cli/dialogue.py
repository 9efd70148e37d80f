import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from etal.cli import BAD_INPUT, INTERRUPTED, NO_ANSWER, growth_options, options, streams
from etal.cli.file_names import one_file, path
from etal.cli.help import Command
from etal.cli.output import tell
from etal.cli.streams import complain
from etal.dialogue import storage
from etal.dialogue.console import Console, StreamConsole
from etal.dialogue.data_entry import FIRST_HEADING
from etal.dialogue.recording import Recording
from etal.dialogue.repeat import fit_command
from etal.dialogue.script import run_dialogue
from etal.dialogue.session import Session
from etal.dialogue.sheet import Origin, Sheet
from etal.errors import InputError
from etal.inputs.growth_columns import GrowthColumns
from etal.report.files import check_targets, is_standard_stream
from etal.shell import for_the_shell
from etal.tables.reader import ReadOptions


@click.command("dialogue", cls=Command)
@click.argument("file", type=one_file, required=False)
@click.option("--classic", is_flag=True, help="Print the plain 1980 text, even at a terminal.")
@click.option(
    "--record", type=path, metavar="OUT", help="Write a transcript, which etal replay can check."
)
@options.gathered("columns", GrowthColumns, *growth_options.BASIC_COLUMNS, *growth_options.SHAPES)
@options.reading
def command(
    file: str | None,
    classic: bool,
    record: str | None,
    columns: GrowthColumns,
    reading: ReadOptions,
) -> None:
    """Answer the questions of ETAL I (1980).

    With FILE, the data come from there and only the choices are asked.

    \b
    Example:
      etal dialogue example:halfbeak --record halfbeak.txt
    """
    if file == "-":
        raise InputError(
            "The dialogue reads its answers from standard input. Name a file for the data."
        )
    if file is None and (columns, reading) != (GrowthColumns(), ReadOptions()):
        raise InputError("These flags say how to read a file, and none is named. Add FILE.")
    sheet = own_file = None
    if file is not None:
        check_targets([("--record", record)], [file])
        loaded = storage.load(file, columns, reading)
        sheet, own_file = loaded.sheet, loaded.own_file
        tell(loaded.remarks())
    converse(sheet, classic, record, own_file)


def converse(
    sheet: Sheet | None, classic: bool, record: str | None, own_file: Path | None = None
) -> None:
    if record:
        _check_record(record)
    streams.prepare_for_answers()
    sheet, transcript = sheet or Sheet(), Recording(record) if record else None
    keeper, by_hand = storage.Keeper(sheet, own_file), sys.stdin.isatty()
    session, finished = Session(_console(classic), transcript), False

    def keep() -> None:
        """After every value, so that even a power cut loses nothing."""
        failed_before = keeper.failed
        if by_hand and not keeper.save() and not failed_before:
            session.console.explain(
                "Warning: your data cannot be saved; the disk may be full. "
                "Go on, and etal will print them at the end."
            )

    try:
        with _interruptible():
            answered = run_dialogue(session, sheet, keep)
        finished, code = True, 0 if answered else NO_ANSWER
    except (KeyboardInterrupt, EOFError) as stop:
        ended = isinstance(stop, EOFError)
        code = BAD_INPUT if ended else INTERRUPTED
        with suppress(OSError):  # the terminal may be gone
            print(flush=True)
            tell(["The input ended before the dialogue did." if ended else "Interrupted."])
    finally:
        last_fit = session.console.last_fit
        sheet.typed |= bool(last_fit and not sheet.origin)  # so that there is a file to name
        saved = keeper.save() if by_hand or not finished else None
        if saved:
            tell([f"Your data are in {saved}. To {'use them again' if finished else 'resume'}:"])
            complain(f"  etal dialogue {for_the_shell([str(saved)])}")
        elif keeper.failed:
            rescue = f"No file could be written. Your data:\n{keeper.text()}"
            if not complain(rescue):
                with suppress(OSError):
                    print(rescue, flush=True)
        origin = Origin([str(saved)], storage.OWN_COUNTS) if saved else sheet.origin
        if last_fit and origin and not keeper.failed:
            tell(["To repeat the last fit and write its report (add --method nls for intervals):"])
            complain(f"  {for_the_shell(fit_command(origin, last_fit))}")
        if transcript:
            transcript.finish(interrupted=not finished)
    sys.exit(code)


def _check_record(record: str) -> None:
    if record == "-":
        raise InputError("--record needs a file name. For the same text on screen, use --classic.")
    check_targets([("--record", record)], ["-"])
    if Path(record).is_file() and not is_standard_stream(Path(record)):
        with Path(record).open("rb") as existing:
            start = existing.read(10_000)
        if start and FIRST_HEADING.encode() not in start:
            raise InputError(
                f"--record {record} would overwrite a file that is not a transcript. "
                "Choose another name; to load data, write: etal dialogue FILE"
            )


def _console(classic: bool) -> Console:
    capable = sys.stdin.isatty() and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    if classic or not capable:
        return StreamConsole(sys.stdin, sys.stdout, sys.stderr)
    from etal.dialogue.terminal import TerminalConsole

    return TerminalConsole()


@contextmanager
def _interruptible() -> Iterator[None]:
    """Treat a closed terminal or a request to stop as Ctrl-C. Each system has some of these."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = [signal.signal(number, signal.default_int_handler) for number in numbers]
    usual_hook = sys.unraisablehook

    def again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an interrupt that lands in a finaliser, so it is sent once more."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _interrupt_again).start()
        else:
            usual_hook(lost)

    sys.unraisablehook = again
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in zip(numbers, before):
            signal.signal(number, handler)


def _interrupt_again() -> None:
    if sys.platform == "win32":  # where os.kill ends a program at once
        signal.raise_signal(signal.SIGTERM)
    else:
        os.kill(os.getpid(), signal.SIGTERM)

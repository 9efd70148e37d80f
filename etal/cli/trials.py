"""Running a command again with other flags, for its report alone."""

import click

from etal.cli.command_line import WORDS, CommandLine
from etal.errors import InputError
from etal.questions import as_a_trial
from etal.report.document import Report

OUTPUTS = ("--output", "--plot", "--residuals")


class TrialFinished(Exception):
    """How a command hands back its report in place of writing it."""

    def __init__(self, report: Report) -> None:
        self.report = report


def tried(line: CommandLine) -> Report:
    name, *words = line.without(*OUTPUTS).words
    present = click.get_current_context()
    typed = present.meta[WORDS]
    try:
        with as_a_trial(), line.command.make_context(name, words, present.parent) as context:
            line.command.invoke(context)
    except TrialFinished as finished:
        return finished.report
    except click.UsageError as error:
        raise InputError(error.message) from None
    finally:
        present.meta[WORDS] = typed
    raise AssertionError(f"etal {name} made no report")

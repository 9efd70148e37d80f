"""Progress bars on standard error, for work that outlasts a second at a terminal."""

import sys
import threading
import time
from typing import TYPE_CHECKING

import click

from etal.progress import IN_HAND

if TYPE_CHECKING:
    from rich.table import Table

DELAY, REFRESH = 1.0, 0.2  # seconds
BAR_WIDTH = 24


class _Indicator(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()

    def run(self) -> None:
        began = time.monotonic()
        if self.finished.wait(DELAY):
            return
        from rich.console import Console, Group
        from rich.live import Live
        from rich.spinner import Spinner

        spinner, console = Spinner("line"), Console(stderr=True, highlight=False)
        with Live(
            console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        ) as live:
            while not self.finished.is_set():
                spinner.update(text=f"Working: {time.monotonic() - began:.0f} s")
                live.update(Group(spinner, _bars()), refresh=True)
                self.finished.wait(REFRESH)


def _bars() -> "Table":
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    bars = Table.grid(padding=(0, 1))
    for count in [count for count in IN_HAND if count.total > 1]:
        bar = ProgressBar(count.total, count.done, BAR_WIDTH)
        bars.add_row(bar, f"{count.done:,} of {count.total:,} {count.noun}")
    return bars


def start_progress() -> None:
    if sys.stderr.isatty():
        context = click.get_current_context()
        context.meta[__name__] = indicator = _Indicator()
        context.call_on_close(lambda: _stop(indicator))
        indicator.start()


def finish_progress() -> None:
    if indicator := click.get_current_context().meta.get(__name__):
        _stop(indicator)


def _stop(indicator: _Indicator) -> None:
    indicator.finished.set()
    indicator.join()

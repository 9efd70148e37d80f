"""A progress line on standard error, for work that outlasts a second at a terminal."""

import sys
import threading
import time

import click

DELAY = 1.0


class _Indicator(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self.fits = ""

    def run(self) -> None:
        began = time.monotonic()
        if self.finished.wait(DELAY):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        status, console = Spinner("line", "Working"), Console(stderr=True, highlight=False)
        with Live(
            status, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        ):
            while not self.finished.is_set():
                status.update(text=f"Working: {self.fits}{time.monotonic() - began:.0f} s")
                self.finished.wait(0.2)


def _current() -> _Indicator | None:
    return click.get_current_context().meta.get(__name__)


def start_progress() -> None:
    if sys.stderr.isatty():
        context = click.get_current_context()
        context.meta[__name__] = indicator = _Indicator()
        context.call_on_close(lambda: _stop(indicator))
        indicator.start()


def fits_done(done: int, total: int) -> None:
    if total > 1 and done % (1 + total // 200) == 0 and (indicator := _current()):
        indicator.fits = f"{done:,} of {total:,} fits, "


def finish_progress() -> None:
    if indicator := _current():
        _stop(indicator)


def _stop(indicator: _Indicator) -> None:
    indicator.finished.set()
    indicator.join()

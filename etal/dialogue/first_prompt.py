"""The keys of the first question at a terminal: Tab completes a name, and a paste stays whole."""

import sys
from collections.abc import Iterator

from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.key_binding.bindings.completion import generate_completions
from prompt_toolkit.keys import Keys

from etal.checks import plain_number
from etal.dialogue.loading import gives_data, is_table
from etal.examples import CATALOGUE, PREFIX

PASTES_ARE_WHOLE = sys.platform != "win32"  # a Windows console gives what has arrived so far


class Sources(Completer):
    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        typed = document.text_before_cursor
        yield from PathCompleter(expanduser=True).get_completions(document, event)
        for name in (PREFIX + name for name in CATALOGUE):
            if name.startswith(typed):
                yield Completion(name, -len(typed))


def keys() -> KeyBindings:
    """Not every terminal marks a paste. Its keys then arrive in a burst, as no typist's do."""
    bindings = KeyBindings()
    last_piece = text_as_pasted = ""

    @bindings.add(Keys.BracketedPaste)
    def paste(event: KeyPressEvent) -> None:
        """A paste may come in pieces that are cut anywhere, so nothing is added to a piece."""
        nonlocal last_piece, text_as_pasted
        buffer, piece = event.current_buffer, event.data
        if last_piece.endswith("\r"):
            piece = piece.removeprefix("\n")
        buffer.insert_text(piece.replace("\r\n", "\n").replace("\r", "\n"))
        last_piece, text_as_pasted = event.data, buffer.text

    @bindings.add("tab")
    def tab(event: KeyPressEvent) -> None:
        text = event.current_buffer.text
        more = any(
            press.data.isalnum()
            for press in event.key_processor.input_queue
            if press.key != Keys.CPRResponse
        )
        if (
            is_table(text)
            or text.endswith("\n")
            or plain_number(text) is not None
            or (more and not gives_data(text))
        ):
            event.current_buffer.insert_text("\t")
        else:
            generate_completions(event)

    @bindings.add("enter")
    def enter(event: KeyPressEvent) -> None:
        """A table ends at an empty line, or with a paste that the terminal marked as whole."""
        buffer = event.current_buffer
        text = buffer.text
        is_a_row = any(mark in text.strip() for mark in ",; ") and not gives_data(text)
        unfinished = is_table(text) or (is_a_row and event.key_processor.input_queue)
        ended = text.endswith("\n") or (PASTES_ARE_WHOLE and text == text_as_pasted)
        if unfinished and not ended:
            buffer.cursor_position = len(text)
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    return bindings

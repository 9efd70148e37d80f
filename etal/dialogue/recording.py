"""A transcript that is on disk before each question, since a killed program gets no last word."""

from contextlib import suppress
from pathlib import Path

from etal.dialogue.console import Transcript
from etal.dialogue.replay import BREAK
from etal.errors import InputError
from etal.report.files import is_standard_stream, write_whole


class Recording(Transcript):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.path = path = Path(name)
        self.is_a_file = not is_standard_stream(path) and (path.is_file() or not path.exists())
        self.saved_lines = self.saved_bytes = 0

    def waiting(self) -> None:
        """Add the new lines, and end the file as an interrupted dialogue would."""
        if not self.is_a_file:
            return
        new = "".join(f"{line}\n" for line in self.lines[self.saved_lines :]).encode()
        with suppress(OSError, InputError):  # `finish` tries again, and says what went wrong
            if self.saved_bytes:
                with self.path.open("r+b") as stream:
                    stream.seek(self.saved_bytes)
                    stream.write(new + f"{BREAK}\n".encode())
            else:
                write_whole(self.path, new + f"{BREAK}\n".encode())
            self.saved_lines, self.saved_bytes = len(self.lines), self.saved_bytes + len(new)

    def finish(self, interrupted: bool) -> None:
        if interrupted:
            self.say(BREAK)
        write_whole(self.path, self.text().encode())

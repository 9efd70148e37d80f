"""The bytes of a file, standard input or a bundled example, and their text."""

import codecs
import errno
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import IO

from etal import examples
from etal.errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_LINE_BYTES = 1_000_000
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
GZIP_SIGNATURE = b"\x1f\x8b"
ARCHIVE_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", GZIP_SIGNATURE)
GUESSED_ENCODING = "Windows-1252"

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_HEAD = 65536
_AS_WINDOWS = "etal-cp1252"
_STREAMS = ContextVar[dict[str, bytes]]("streams")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8, so that a file pasted together from both reads well."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS, _as_windows)


def display_name(source: str) -> str:
    return "standard input" if source == "-" else source


@contextmanager
def remembering_streams() -> Iterator[None]:
    """Standard input or a pipe can be read only once, and a command may need its table again."""
    token = _STREAMS.set(_STREAMS.get({}))
    try:
        yield
    finally:
        _STREAMS.reset(token)


def read_bytes(source: str) -> bytes:
    if source in (remembered := _STREAMS.get({})):
        return remembered[source]
    is_a_file = source != "-" and os.path.isfile(source)
    return _read(source) if is_a_file else remember(source, _read(source))


def remember(source: str, content: bytes) -> bytes:
    _STREAMS.get({})[source] = content
    return content


def _read(source: str) -> bytes:
    name = display_name(source)
    if source.startswith(examples.PREFIX):
        return examples.read(source.removeprefix(examples.PREFIX))
    try:
        if source == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed. Name a file in place of -.")
            return read_within_limits(sys.stdin.buffer, name)
        if os.path.isdir(source):
            raise InputError(f"{name} is a folder. Name a file inside it.")
        if os.path.getsize(source) > MAX_FILE_BYTES:
            raise _too_large(name)
        with open(source, "rb") as stream:
            return read_within_limits(stream, name)
    except OSError as error:
        # Windows calls a name with * or ? invalid, where other systems do not find it.
        if error.errno in (errno.ENOENT, errno.EINVAL):
            hint = f" For the bundled data, write example:{name}." * (name in examples.CATALOGUE)
            raise InputError(
                f"{name}: no such file. Check the name and the folder.{hint}"
            ) from None
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check that no other program has it open."
        ) from None


def read_within_limits(stream: IO[bytes] | io.BufferedIOBase, name: str) -> bytes:
    parts = [stream.read(_HEAD)]
    if not parts[0].startswith(WORKBOOK_SIGNATURES + ARCHIVE_SIGNATURES):
        _wide_encoding(parts[0], name)  # refuses junk before reading the rest of it
    size = len(parts[0])
    while part := stream.read(1 << 24):
        parts.append(part)
        if (size := size + len(part)) > MAX_FILE_BYTES:
            raise _too_large(name)
    return b"".join(parts)


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """Around a library's decoder, which may fail in any way on bytes that it did not expect."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in a Rust reader is not an Exception
        raise InputError(message) from None


def decoded(
    data: bytes, name: str, encoding: str | None = None, *, long_lines: bool = False
) -> tuple[bytes, str]:
    """Text in any usual encoding as UTF-8 with \\n line ends, and the encoding that it was in.

    Bytes keep a large file small.
    """
    if encoding := encoding or _wide_encoding(data[:_HEAD], name):
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(
                f"--encoding {encoding} is unknown. Try cp1251, gbk or cp932."
            ) from None
        except ValueError:
            raise InputError(f"{name} is not valid {encoding}. Save it again as UTF-8.") from None
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeError:
            data, encoding = data.decode(errors=_AS_WINDOWS).encode(), GUESSED_ENCODING
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise InputError(f"{name}, line {line} has a zero byte, so it is damaged. Save it again.")
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Check that it was saved.")
    if not long_lines:
        _check_line_lengths(data, name)
    return data, encoding or "UTF-8"


def read_text(source: str) -> str:
    """A file that is no table, such as a transcript or a stored result."""
    return decoded(read_bytes(source), display_name(source), long_lines=True)[0].decode()


def offset_of(data: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(data), line - 1)))


def lines_from(data: bytes, first: int) -> io.TextIOWrapper:
    """The lines of UTF-8 text, from line number `first` on."""
    stream = io.BytesIO(data)
    stream.seek(offset_of(data, first))
    return io.TextIOWrapper(stream, encoding="utf-8", newline="\n")


def _wide_encoding(head: bytes, name: str) -> str | None:
    for bom, encoding in _BOMS:
        if head.startswith(bom):
            return encoding
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
            return "utf-16-be" if even > odd else "utf-16-le"
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head)) > 2 + len(head) / 50:
        raise _not_text(name)
    return None


def _check_line_lengths(data: bytes, name: str) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                "Put each row on its own line."
            )
        start = end + 1


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is neither text nor a workbook. Save it as CSV, xlsx, xls or ods.")


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. "
        "Keep only the columns that you need, or split it."
    )

"""Writing output files: whole or not at all, and never over an input."""

import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from etal.errors import InputError


def check_targets(targets: Iterable[tuple[str, str | None]], inputs: Iterable[str]) -> None:
    """Refuse, before any work is done, outputs (by flag) that could not or must not be written."""
    inputs = list(inputs)
    taken = {f"the input {name}": Path(name) for name in inputs if name != "-"}
    for flag, name in targets:
        if name is None or name == "-":
            continue
        path = Path(name)
        try:
            with suppress(FileNotFoundError):
                path.stat()  # raises for a loop of links, which the tests below would pass over
            if path.is_dir():
                raise InputError(f"{flag} '{name}' is a folder. Give a file name.")
            if not path.parent.is_dir():
                raise InputError(
                    f"{flag} {name}: there is no folder {path.parent}. Create it first."
                )
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"{flag} {name} is read-only. Choose another name.")
            if "-" in inputs and path.is_file() and _descriptor(path, 0) is not None:
                raise InputError(f"{flag} {name} would overwrite the input. Choose another name.")
            for what, other in taken.items():
                if _same(path, other):
                    raise InputError(f"{flag} {name} would overwrite {what}. Choose another name.")
        except OSError as error:
            raise _unwritable(name, error) from None
        taken[f"the file of {flag} {name}"] = path


def _descriptor(path: Path, *numbers: int) -> int | None:
    """The one of these standard streams that is the same file as `path`."""
    for number in numbers:
        with suppress(OSError, ValueError):
            if os.path.samestat(path.stat(), os.fstat(number)):
                return number
    return None


def _open_descriptor(path: Path) -> int | None:
    """For /dev/stdout and its like. Opened anew, they would empty a log that they lead to."""
    if path.parent.as_posix() in ("/dev/fd", "/proc/self/fd") and path.name.isdecimal():
        return int(path.name)
    return _descriptor(path, 1, 2)


def is_standard_stream(path: Path) -> bool:
    return _open_descriptor(path) is not None


def _same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)  # which allows a loop of links


def write_whole(name: str | Path, content: bytes | Iterable[bytes]) -> None:
    parts, path = [content] if isinstance(content, bytes) else content, Path(name)
    try:
        if (descriptor := _open_descriptor(path)) is not None:
            sys.stdout.flush()
            with os.fdopen(descriptor, "wb", closefd=False) as shared:
                shared.writelines(parts)
            return
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with path.open("wb") as stream:
                stream.writelines(parts)
            return
        path = path.resolve()
        draft = path.with_name(f".etal-{os.getpid()}.part")
        try:
            with draft.open("wb") as stream:
                stream.writelines(parts)
            if path.exists():
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(name, error) from None


def made_folder(name: str) -> Path:
    try:
        Path(name).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--figures {name} cannot be made a folder: {error.strerror}. Choose another name."
        ) from None
    return Path(name)


def _unwritable(name: str | Path, error: OSError) -> InputError:
    return InputError(
        f"{name} cannot be written: {error.strerror}. "
        "Close it in other programs, free some space, or choose another place."
    )

"""A .zip or .gz that holds one file, unpacked within the limit on files."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from etal.errors import InputError, listing, quoted
from etal.tables.formats.source import GZIP_SIGNATURE, read_within_limits

_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml")
_DOCUMENTS = (".pdf", ".doc", ".docx", ".html", ".htm", ".xml")


def unpacked(data: bytes, name: str) -> tuple[bytes, str | None]:
    """The file inside and its name; or else, for what is no archive, the data as they are."""
    try:
        if data.startswith(GZIP_SIGNATURE):
            with gzip.open(io.BytesIO(data)) as stream:
                return read_within_limits(stream, f"{name}, unpacked,"), None
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not set(_WORKBOOK_PARTS).isdisjoint(archive.namelist()):
                return data, None
            member = _only_member(archive, name)
            with archive.open(member) as inner:
                return read_within_limits(inner, f"{member} in {name}"), member
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, UnicodeError):
        raise InputError(
            f"{name} is damaged, or locked with a password. Unpack it, or save it again."
        ) from None


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    """Folders and what macOS adds do not count, nor does a readme or a licence beside the data."""
    paths = [PurePosixPath(m.filename) for m in archive.infolist() if not m.is_dir()]
    files = [p for p in paths if not any(part.startswith((".", "__MACOSX")) for part in p.parts)]
    tables = [
        path
        for path in files
        if path.suffix.lower() not in _DOCUMENTS
        and not path.name.lower().startswith(("readme", "licen", "disclaimer"))
    ]
    if len(tables or files) != 1:
        found = listing(quoted(str(path)) for path in files) or "nothing"
        raise InputError(f"{name} must hold one file, and holds {found}. Unpack the one you need.")
    return str((tables or files)[0])

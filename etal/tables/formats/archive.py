"""A .zip or .gz that holds one file, unpacked within the limit on files."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath

from etal.errors import InputError, listing, quoted
from etal.tables.formats.source import GZIP_SIGNATURE, read_within_limits, refusing_damage

_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml")
_DOCUMENTS = (".pdf", ".doc", ".docx", ".html", ".htm", ".xml")
_NOTICES = ("readme", "licen", "disclaimer")


def unpacked(data: bytes, name: str) -> tuple[bytes, str | None]:
    """The file inside and its name; or else, for what is no archive, the data as they are."""
    damaged = f"{name} is damaged, or locked with a password. Unpack it, or save it again."
    with refusing_damage(damaged):
        if data.startswith(GZIP_SIGNATURE):
            with gzip.open(io.BytesIO(data)) as stream:
                return read_within_limits(stream, f"{name}, unpacked,"), None
        archive = zipfile.ZipFile(io.BytesIO(data))
    with archive:
        if not set(_WORKBOOK_PARTS).isdisjoint(archive.namelist()):
            return data, None
        member = _only_member(archive, name)
        path = str(_path(member))
        with refusing_damage(damaged), archive.open(member) as inner:
            return read_within_limits(inner, f"{path} in {name}"), path


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    """A readme or a licence beside the data does not count."""
    files = list(filter(_is_visible_file, archive.infolist()))
    chosen = [member for member in files if not _is_document(_path(member))] or files
    if len(chosen) != 1:
        found = listing(quoted(str(_path(member))) for member in files) or "nothing"
        raise InputError(f"{name} must hold one file, and holds {found}. Unpack the one you need.")
    return chosen[0]


def _path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Tidied, so no longer the name to open it by. Some Windows tools write backslashes."""
    return PurePosixPath(member.filename.replace("\\", "/"))


def _is_visible_file(member: zipfile.ZipInfo) -> bool:
    """Neither a folder nor what macOS adds."""
    hidden = any(part.startswith((".", "__MACOSX")) for part in _path(member).parts if part != "..")
    return not hidden and not member.filename.endswith(("/", "\\"))


def _is_document(path: PurePosixPath) -> bool:
    return path.suffix.lower() in _DOCUMENTS or path.name.lower().startswith(_NOTICES)

"""The kinds of file that etal writes, and which one a name asks for."""

import os

from etal.errors import InputError, in_prose

REPORTS = {own: own for own in ("docx", "xlsx", "html", "json", "csv")} | {
    "htm": "html",
    "txt": "text",
}
BINARY = ("docx", "xlsx")
FIGURES = ("png", "svg", "pdf", "tif", "tiff", "eps")
# A file with one of these extensions would not open if it held plain text.
FOREIGN = frozenset(
    "doc odt rtf md tex xml yaml yml tsv xls xlsm xlsb ods ppt pptx rds rdata sav dta "
    "parquet zip gz jpg jpeg gif bmp webp ps emf wmf".split()
)


def extension(name: str) -> str:
    return os.path.splitext(name)[1].lower().lstrip(".")  # noqa: PTH122 - pathlib loads slowly


def format_of(name: str, flag: str = "--output") -> str | None:
    """That of a report; None if the extension names none."""
    kind = extension(name)
    if kind in FIGURES or kind in FOREIGN:
        remedy = (
            f"End the name in {in_prose(f'.{own}' for own in REPORTS).replace(' and ', ' or ')}."
        )
        remedy += " Use --plot for a figure." * (kind in FIGURES)
        raise InputError(f"{flag} {name}: etal cannot write a report as .{kind}. {remedy}")
    return REPORTS.get(kind)


def check_figure(name: str) -> None:
    if name != "-" and extension(name) not in FIGURES:
        endings = ", ".join(f".{own}" for own in FIGURES)
        raise InputError(f"--plot {name}: end the name in one of {endings}, or give -.")

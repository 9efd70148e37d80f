"""What a journal may ask of a figure."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from etal.errors import InputError, in_keywords, in_prose

MM_PER_INCH = 25.4
SMALLEST, LARGEST, NARROW = 40, 1000, 120  # mm
USUAL_DPI, LEAST_DPI, MOST_DPI = 300, 50, 2400
USUAL_SIDE, MOST_PIXELS = 230, 150e6  # the first is in mm


class FigureOptions(NamedTuple):
    """Each field is the flag of the same name."""

    figure_size: Sequence[float] | None = None  # the width in mm, and perhaps the height
    dpi: int | None = None
    grey: bool = False
    no_residuals: bool = False
    xlabel: str | None = None
    ylabel: str | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "FigureOptions":
        """From Python, where a width may stand alone."""
        for name in keywords.keys() - set(cls._fields):
            raise InputError(f"A figure has no keyword {name}. It takes {in_prose(cls._fields)}.")
        size = keywords.get("figure_size")
        if isinstance(size, str):
            raise InputError(f"figure_size is {size!r}. Give numbers of mm, such as (85, 70).")
        try:
            size = (size,) if isinstance(size, int | float) else size
            return cls(**{**keywords, "figure_size": size}).checked()
        except InputError as error:
            raise InputError(in_keywords(str(error))) from None

    @property
    def narrow(self) -> bool:
        return self.figure_size is not None and self.figure_size[0] < NARROW

    def checked(self) -> "FigureOptions":
        size, dpi = self.figure_size or (USUAL_SIDE,), self.dpi or USUAL_DPI
        if len(size) > 2 or not all(SMALLEST <= mm <= LARGEST for mm in size):
            raise InputError(
                f"--figure-size is {'x'.join(f'{mm:g}' for mm in size)}. Give the width and height "
                f"in mm, each from {SMALLEST} to {LARGEST}, such as 85x70."
            )
        if self.dpi is not None and not LEAST_DPI <= self.dpi <= MOST_DPI:
            raise InputError(f"--dpi is {self.dpi}. Give from {LEAST_DPI} to {MOST_DPI}.")
        if size[0] * size[-1] * (dpi / MM_PER_INCH) ** 2 > MOST_PIXELS:
            raise InputError(f"At {dpi} dpi the image is too large. Lower --dpi or --figure-size.")
        return self


USUAL = FigureOptions()

"""The conventions of the survey exchange files of ICES DATRAS.

One file stacks hauls (HH), length frequencies (HL) and aged fish (CA), each under a header that
starts with RecordType, or in newer files RecordHeader. tables/names.py has both sets of names.
"""

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.tables.names import simplified
from etal.tables.numbers import comparable

AGED_FISH, LENGTH_FREQUENCIES = "CA", "HL"
MISSING = "-9"
CENTIMETRES_PER_UNIT: dict[float | str, float] = {".": 0.1, 0: 0.1, 1: 1.0, 2: 1.0, 5: 1.0}


def is_exchange_table(names: list[str]) -> bool:
    return simplified(names[0]) in ("recordtype", "recordheader")


def length_code(names: list[str]) -> int | None:
    """The place of the column that gives each row's unit of length."""
    return next(
        (p for p, name in enumerate(names) if simplified(name) in ("lngtcode", "lengthcode")), None
    )


def is_length_code(text: str) -> bool:
    return comparable(text) in CENTIMETRES_PER_UNIT


def centimetres_per_unit(codes: Labels) -> Floats:
    """For each row; NaN where the code is not one of DATRAS's."""
    factors = [CENTIMETRES_PER_UNIT.get(comparable(code), np.nan) for code in codes.values]
    return np.array(factors)[codes.codes]

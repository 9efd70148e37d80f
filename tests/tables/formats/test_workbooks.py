import datetime
from pathlib import Path

import openpyxl
import pytest

from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.formats import sheet_size
from etal.tables.reader import ReadOptions
from tests.support import AGES, CLEAN_FIT, DATA, LENGTHS, values

TABLE = [
    ["Cod"],
    [],
    [None, "Age (yr)", "TL_cm"],
    *([None, a, L] for a, L in zip(AGES.tolist(), LENGTHS.tolist())),
]


def save(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("fish.xlsx")
    return Path("fish.xlsx")


def read(path, **columns):
    return read_sizes_at_age([str(path)], GrowthColumns(**columns), ReadOptions())


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(report, kind):
    path = (
        save(about=[["Measured on board"]], fish=TABLE) if kind == "xlsx" else DATA / f"fish.{kind}"
    )
    assert values(report("fit --method nls", path)["results"][0]) == pytest.approx(
        CLEAN_FIT, rel=1e-3
    )


def test_choosing_a_sheet(report, refusal):
    path = save(north=TABLE, south=TABLE[:-2])
    assert "'north', 'south'" in refusal("fit", path)
    assert "'north', 'south'" in refusal("fit --sheet east", path)
    assert [report("fit", path, f"--sheet {s}")["results"][0]["n"] for s in ("South", "1")] == [
        6,
        8,
    ]
    assert "no sheets" in refusal("fit example:survey --sheet 1")


@pytest.mark.parametrize("cell", [datetime.date(2024, 3, 4), True])
def test_a_cell_that_is_no_number_is_named_by_its_row(refusal, cell):
    assert "line 12" in refusal("fit", save(fish=[*TABLE, [None, cell, 30]]))


def test_limits_on_workbooks(refusal, monkeypatch):
    book = openpyxl.load_workbook(save(fish=TABLE))
    book.active["XFD1048576"] = 1
    book.save("stray.xlsx")
    assert "stray cells" in refusal("fit stray.xlsx")
    monkeypatch.setattr(sheet_size, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in refusal("fit fish.xlsx")


def test_hidden_sheets_are_passed_over(report):
    book = openpyxl.load_workbook(save(old=TABLE[:-2], fish=TABLE))
    book["old"].sheet_state, book.active = "hidden", 1
    book.save("fish.xlsx")
    assert report("fit fish.xlsx")["results"][0]["n"] == 8

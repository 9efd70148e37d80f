import io
import struct
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from python_calamine import SheetTypeEnum

from etal.tables.formats import sheet_size, workbook
from tests.support import AGES, DATA, LENGTHS, READING


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("far-cell.xlsx", 0, "line 1048576"),
        ("far-cell.ods", 2, "over the limit"),
        ("far-cell-attribute-order.xlsx", 2, "over the limit"),
        ("far-cell-other-sheet.xlsx", 0, "n = 10"),
    ],
)
def test_a_stray_cell_takes_little_memory(name, code, words):
    command = ["bash", "-c", 'ulimit -v 1000000; exec "$@"', "-", sys.executable, "-m", "etal"]
    done = subprocess.run([*command, "fit", READING / name], capture_output=True, text=True)
    assert (done.returncode, words in done.stdout + done.stderr) == (code, True)


def test_only_the_sheet_that_is_read_must_be_within_the_limit(report):
    found = report("fit --sheet Fish", READING / "far-cell-other-sheet.xlsx")
    assert found["results"][0]["n"] == 10


def test_a_merged_label_counts_for_all_its_rows(report):
    found = report("fit --by sex", READING / "merged.xlsx")
    assert ([result["n"] for result in found["results"]], found["skipped"]) == ([10, 10], [])


def test_merged_cells_in_ods(report):
    cell = '<table:table-cell office:value-type="{0}" office:value="{1}"{2}><text:p>{1}</text:p></table:table-cell>'  # noqa: E501
    rows = ["".join(cell.format("string", name, "") for name in ("sex", "age", "length"))]
    for age, length in zip(AGES, LENGTHS):
        label = cell.format("string", "F", ' table:number-rows-spanned="8"')
        numbers = cell.format("float", age, "") + cell.format("float", length, "")
        rows.append((label if age == 1 else "<table:covered-table-cell/>") + numbers)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(DATA / "fish.ods") as model, zipfile.ZipFile("f.ods", "w") as copy:
        for member in model.namelist():
            content = model.read(member).decode("latin-1")
            if member == "content.xml":
                start = content.index("<table:table-row")
                content = content[:start] + table + content[content.index("</table:table>") :]
            copy.writestr(
                member, content.replace('"string" office:value=', '"string" a=').encode("latin-1")
            )
    assert report("fit f.ods --by sex")["results"][0]["n"] == 8


def test_a_hidden_row_is_used(report):
    sheet = openpyxl.load_workbook(READING / "hidden-row.xlsx").active
    assert any(row.hidden for row in sheet.row_dimensions.values())
    assert (
        report("fit", READING / "hidden-row.xlsx", code=1)["results"][0]["n"] == sheet.max_row - 1
    )


def test_a_chart_sheet_is_ignored(report):
    book = openpyxl.load_workbook(READING / "merged.xlsx")
    chart = BarChart()
    chart.add_data(Reference(book.active, min_col=2, min_row=2, max_row=9))
    book.create_chartsheet("Chart", 0).add_chart(chart)
    book.save("chart.xlsx")
    assert report("fit chart.xlsx")["results"][0]["n"] == 20


def test_a_chart_sheet_is_never_opened(report, monkeypatch):
    """In xls and xlsb the reader gives a chart's cached numbers as cells, or fails on it."""
    real = workbook.CalamineWorkbook.from_path(DATA / "fish.xls")
    [sheet] = real.sheets_metadata
    chart = SimpleNamespace(name="Chart", typ=SheetTypeEnum.ChartSheet, visible=sheet.visible)
    book = SimpleNamespace(
        sheets_metadata=[chart, sheet],
        sheet_names=["Chart", sheet.name],
        get_sheet_by_name=real.get_sheet_by_name,
    )
    monkeypatch.setattr(workbook, "CalamineWorkbook", SimpleNamespace(from_filelike=lambda _: book))
    assert report("fit", Path(DATA / "fish.xls"))["results"][0]["n"] == 8


def test_the_reach_of_an_xlsb_sheet():
    def record(kind, number):
        return bytes([kind, 12]) + struct.pack("<I8x", number)

    sheet = record(0, 0) + record(5, 1) + record(0, 999_999) + record(1, 900) + record(2, 70)
    assert sheet_size._xlsb_extent(io.BytesIO(sheet)) == ([1, 1_000_000], [2, 71])

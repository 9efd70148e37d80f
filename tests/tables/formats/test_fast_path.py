"""The fast path for large files must give what the slow one does, whatever the file."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from etal.errors import InputError
from etal.inputs.fit import sizes_in
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.formats import delimited
from etal.tables.reader import ReadOptions, table_in

ODD_CELLS = [
    "NA",
    "",
    "Total",
    "mean",
    "#9999",
    '"F"',
    ' "F"',
    '"a b"',
    'x"y',
    "(est)",
    "1e2",
    "nan",
]
ODD_CELLS += [
    "inf",
    "-9",
    "0",
    "+3",
    "3.",
    "3,5",
    "1_0",
    "３",
    "\xa0",
    "é",
    " 4 ",
    '"5"',
    "age",
    "10+",
]
CELL = st.sampled_from(["F", "3", "25.1"] * 4 + ODD_CELLS)
ROW = st.tuples(
    st.sampled_from(["", "", "", " ", "\t"]),
    st.lists(CELL, min_size=3, max_size=3) | st.lists(CELL, max_size=4),
    st.sampled_from([None, None, None, "\t"]),
)
HEADERS = {"sex age length": "F 2 20.5", "age length sex": "2 20.5 F", "id age length": "7 2 20.5"}


def outcome(text, by):
    options = ReadOptions(skip_bad_rows=True)
    try:
        data = sizes_in(table_in(text.encode(), "f", options), GrowthColumns(by=by), options)
    except InputError as error:
        return str(error)
    labels = [data.groups.labels[code] for code in data.groups.codes]
    return np.array(data.sample[:2]).tolist(), labels, data.provenance


@settings(max_examples=600)
@given(
    st.sampled_from(" ,;\t"),
    st.sampled_from(list(HEADERS)),
    st.lists(ROW, max_size=2),
    st.booleans(),
)
@example(" ", "id age length", [("", ["Total", "55", "999"], "\t")], False)
@example(" ", "id age length", [("\t", ["#9999", "3", "999"], None)], False)
@example(",", "sex age length", [(" ", ['"F"', "3", "25.1"], None)], True)
@example(" ", "age length sex", [("", ["3", "25.1", "(est)"], None)], True)
def test_the_fast_path_equals_the_slow_path(mark, header, rows, grouped):
    lines = [line.replace(" ", mark) for line in (header, *[HEADERS[header]] * 12)]
    text = "\n".join(
        lines + [indent + (other or mark).join(cells) for indent, cells, other in rows]
    )
    by, found = ("sex",) * (grouped and "sex" in header), []
    for threshold in (0, 1e9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "QUICK_FROM_BYTES", threshold)
            found.append(outcome(text + "\n", by))
    assert found[0] == found[1]


def test_a_remark_in_brackets_is_a_cell_of_its_own():
    ages_and_sizes, _, provenance = outcome("age length note\n2 20 ok\n3 25.1 (est)\n", ())
    assert (ages_and_sizes, provenance.skipped) == ([[2, 3], [20, 25.1]], [])


def test_a_second_table_is_found_in_a_large_file():
    text = "haul,depth\n" + "1,50\n" * 20_000 + "age,length\n1,10\n2,20\n"
    table = table_in(text.encode(), "f", ReadOptions(header_line=20_002))
    assert table.names == ["age", "length"]
    assert "2 tables" in outcome(text, ())

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.formats import delimited, source
from etal.tables.reader import ReadOptions, open_table
from tests.support import AGES, BODY, CLEAN, EUROPEAN, HEADER, LENGTHS, each_line

ORDINARY = {
    "bom": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no bom": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.replace("age", "Âge").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": each_line("  {}   {}", "Age (yr)  Length (cm)"),
    "semicolons": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": each_line('{},"{}"', HEADER).replace(".", ","),
    "sep line": "sep=;\n" + EUROPEAN,
    "quoted": each_line('"{}", "{}"', '"age", "length"'),
    "titles": "Age, growth and survival of cod\nSurvey,2019\n\n" + CLEAN,
    "padded title": "Cod 2019,,\n,,\n" + each_line(",{},{}", ",age,length"),
    "comments": "# one, 2, 3\n" + CLEAN.replace("4,", "# a remark\n4,"),
    "numpy header": "# " + CLEAN.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "empty rows at the end": CLEAN + ",\n,\n",
    "empty columns": each_line("{},,{},,", "age,,length,,"),
    "units row": CLEAN.replace("length\n", "length\nyears,(cm)\n"),
    "R write.csv": each_line('"{n}",{},{}', '"","age","length"'),
    "R write.table": each_line('"{n}" {} {}', '"age" "length"'),
    "R with commas": each_line('"{n}",{},{}', '"age","length"'),
    "no header": BODY,
    "title and no header": "Cod\n" + BODY,
    "numbered fish": each_line("#{n},{},{}", "fish,age,length"),
    "remark over two lines": each_line('{},{},"thin,\nand pale"', "age,length,remark"),
    "length and weight": each_line("{},{n},{}", "age,wt,TL_mm"),
}


def read(path, **options):
    return read_sizes_at_age([str(path)], GrowthColumns(), ReadOptions(**options))


@pytest.fixture(params=["row by row", "fast path"])
def either_path(request, monkeypatch):
    monkeypatch.setattr(delimited, "QUICK_FROM_BYTES", 0 if request.param == "fast path" else 1e9)


@pytest.mark.usefixtures("either_path")
class TestBothPaths:
    @pytest.mark.parametrize("name", ORDINARY)
    def test_an_ordinary_file_gives_the_clean_values(self, write, name):
        data = read(write(ORDINARY[name]))
        np.testing.assert_array_equal(data.sample[:2], [AGES, LENGTHS])
        assert data.provenance.skipped == []

    @pytest.mark.parametrize(
        "marker", ["", "NA", "N/A", "NaN", "nan", "-", ".", "#N/A", " n/a ", "#DIV/0!"]
    )
    def test_a_missing_value_skips_its_row(self, write, marker):
        for text, noun in ((f"{marker},32.9", "age"), (f"3,{marker}", "length")):
            data = read(write(CLEAN.replace("3,32.9", text)))
            assert [row[:2] for row in data.provenance.skipped] == [(4, f"no {noun}")]
            assert data.lines.tolist() == [2, 3, 5, 6, 7, 8, 9]

    @pytest.mark.parametrize(
        ("value", "words"),
        [
            ("10+", "open-ended"),
            ("3-4", "range"),
            ("-5", "above zero"),
            ("0", "above zero"),
            ('"1,234"', "ambiguous"),
            ('"32,9"', "different decimal mark"),
            ("inf", "not a number"),
            ("1_0", "not a number"),
            ("1e+300", "too extreme"),
            ("2024-03-04", "a date"),
        ],
    )
    def test_a_bad_value_stops_the_run_unless_skipped(self, write, refusal, report, value, words):
        path = write(CLEAN.replace("32.9", value))
        message = refusal("fit", path)
        for part in ("line 4", "column 'length'", value.strip('"'), words, "--skip-bad-rows"):
            assert part in message
        found = report("fit --skip-bad-rows", path)
        assert (found["results"][0]["n"], found["skipped"][0]["line"]) == (7, 4)

    @pytest.mark.parametrize(
        ("text", "words"),
        [
            (CLEAN.replace(".", ","), "decimal commas"),
            (CLEAN.replace("32.9", "32,9"), "line 4"),
            (each_line("{n} {} {}", "id age length").replace(" 3 ", " "), "line 4"),
            (each_line("{n},{},{}", "id,age,length") + "Mean,4.5,35.9\n", "'Mean'"),
            (each_line("{},{},x", "age,length,remark").replace("9,x", '9,"'), "quotation mark"),
            ("age;weight\n1;871\n2;1.375\n3;1.789\n", "ambiguous"),
            ("age;weight\n1;871\n2;1,375\n3;1,789\n", "ambiguous"),
            (each_line("{},{},{n}", "age,length,length"), "2 columns"),
            (each_line("{n},{},{}", "")[1:], "--age 1"),
            (CLEAN.replace("age", "x"), "--age"),
            (CLEAN.replace("age", "age (hours)"), "hours"),
            (CLEAN + CLEAN, "line 10"),
        ],
    )
    def test_an_ambiguous_file_gets_its_cause_named(self, write, refusal, text, words):
        assert words in refusal("fit", write(text))

    @pytest.mark.parametrize(
        "footer", ["Mean,4,35\nSD,2,9\nMin,1,15\nMax,8,46\n", "Grand Total,36,287\n", ",Mean,4\n"]
    )
    def test_summary_rows_are_no_fish_wherever_they_stand(self, write, footer):
        text = each_line("{n},{},{}", "id,age,length")
        for content in (text + footer, text.replace("105,", f"{footer}105,")):
            data = read(write(content), skip_bad_rows=True)
            assert data.sample.sizes.tolist() == LENGTHS.tolist()
            assert len(data.provenance.skipped) == footer.count("\n")

    def test_labels_that_only_resemble_summaries(self, write):
        text = each_line("Sum,{},{}", "season,age,length").replace("Sum,8", "Max,8")
        assert len(read(write(text)).lines) == 8

    @pytest.mark.parametrize("marker", ["nan", "<NA>", "NA"])
    def test_a_missing_label_skips_its_row(self, write, report, marker):
        path = write(each_line("{},{},F", "age,length,sex") + f"9,47,{marker}\n")
        assert report("fit --by sex", path)["skipped"] == [{"line": 10, "reason": "no sex"}]

    def test_units_row_or_data(self, write):
        rows = each_line("{},{},F", "age,length,sex")
        assert read(write(rows.replace("sex", "sex\nmonths,cm,M/F"))).age_unit == "months"
        assert len(read(write(rows.replace("sex", "sex\nNA,NA,M"))).provenance.skipped) == 1
        assert len(read(write(BODY.replace("\n", ",L,W\n"))).lines) == 8

    def test_a_fraction_late_in_a_column_of_whole_numbers(self, write):
        assert read(write("age,length\n" + "1,10\n" * 300 + "1.5,12.5\n")).sample.ages[-1] == 1.5

    def test_the_decimal_flag_settles_it(self, write):
        path = write("age;weight\n1;871\n2;1.375\n")
        assert read(path, decimal="comma").sample.sizes[1] == 1375
        assert read(path, decimal="point").sample.sizes[1] == 1.375

    def test_a_row_that_is_commented_out_is_listed(self, write):
        data = read(write(each_line("{n},{},{}", "id,age,length").replace("103", "#103")))
        assert [row[:2] for row in data.provenance.skipped] == [(4, "commented out")]


@pytest.mark.parametrize(
    "name", ["bom", "crlf", "tabs", "spaces", "semicolons", "titles", "R write.csv", "no header"]
)
def test_the_fast_path_takes_files_of_full_rows(write, monkeypatch, name):
    monkeypatch.setattr(delimited, "QUICK_FROM_BYTES", 0)
    table = open_table(str(write(ORDINARY[name])), ReadOptions())
    assert len(table.read_quickly({len(table.names) - 1}, set()).lines) == 8


def test_another_code_page(write, report):
    path = write(each_line("{},{},самка", "age,length,sex").encode("cp1251"))
    assert "--encoding" in report("fit --by sex", path)["notes"][0]
    assert report("fit --by sex --encoding cp1251", path)["results"][0]["group"] == {"sex": "самка"}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"age,length\n", "no rows"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
        (b"PK\x03\x04junk", "damaged"),
        (b"age,length\n" + b"1" * 1_100_000, "line 2 is longer than the limit"),
    ],
    ids=["empty", "header only", "binary", "broken zip", "long line"],
)
def test_what_is_no_table_gets_one_clear_line(write, refusal, content, words):
    [line] = refusal("fit", write(content)).splitlines()
    assert words in line


def test_folders_absent_files_and_huge_files(write, refusal, monkeypatch):
    assert "is a folder" in refusal("fit .")
    assert "example:halfbeak" in refusal("fit halfbeak")
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 20)
    assert "larger than the limit" in refusal("fit", write(CLEAN))


PIECES = st.sampled_from(
    [*',;\t "\n\r#.-+e0123456789', "age", "length", "NA", "sep=", "\0", "\ufeff", "é"]
)


@settings(max_examples=400)
@given(
    st.binary(max_size=60) | st.lists(PIECES, max_size=30).map(lambda p: "".join(p).encode()),
    st.integers(-20, len(CLEAN)),
    st.sampled_from(["", "--wide", "--skip-bad-rows"]),
)
def test_any_bytes_end_in_a_result_or_a_clear_error(run, write, either_path, junk, place, flag):
    content = junk if place < 0 else CLEAN[:place].encode() + junk + CLEAN[place:].encode()
    result = run("fit", write(content), flag, code=None)
    assert (
        result.stderr.startswith("Error: fish.csv")
        if result.exit_code == 2
        else "n = " in result.stdout
    )

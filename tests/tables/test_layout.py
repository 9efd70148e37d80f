"""Finding the table. Expected curves are from scipy, on the same rows typed out cleanly."""

import gzip
import zipfile

import pytest

from etal.tables.formats import source
from tests.support import CLEAN, CLEAN_FIT, READING, codes, shown, values

BODY = CLEAN.split("\n", 1)[1]
SWAPPED = "".join("{1},{0}\n".format(*line.split(",")) for line in BODY.split())
SPACED = BODY.replace(",", "  ")


@pytest.fixture
def curve(report):
    return lambda *parts: values(report("fit --method nls --ci wald", *parts)["results"][0])


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("header-spaces-rows-tabs.txt", "", "58.557 0.34472 -0.2293"),
        ("title-spaces.txt", "", "60.318 0.28979 -0.4053"),
        ("stacked.csv", "--where RecordType=CA", "59.574 0.32004 -0.3411"),
        ("stacked.csv", "", "59.574 0.32004 -0.3411"),
        ("stacked.csv", "--header-line 26", "59.574 0.32004 -0.3411"),
    ],
)
def test_layouts_after_published_files(curve, name, flags, right):
    assert list(curve(READING / name, flags).values()) == shown(*right.split())


def test_a_comment_is_not_the_header(report):
    [result] = report("catch-curve", READING / "comment-as-header.txt")["results"]
    assert values(result, "Z") == shown("0.64333")


def test_no_header_and_a_mostly_empty_column(report):
    found = report("length-weight --length 2 --weight 3", READING / "headerless-na.txt")
    assert values(found["results"][0], "a", "b") == shown("0.010017", "2.9956")


def test_where_counts_only_the_rows_of_its_table(report):
    found = report("fit --where RecordType=CA --where SpecCode=77", READING / "stacked-where.csv")
    assert (found["results"][0]["n"], codes(found), found["skipped"]) == (
        12,
        ["aged_subsample"],
        [],
    )
    assert "--where kept 12 of 13 rows." in found["notes"]


MESSY = {
    "a comment over indented columns": "# tuna\n"
    + "".join(f"  {r}\n" for r in SPACED.splitlines()),
    "commas in the header, spaces below": "length, age\n" + SWAPPED.replace(",", " "),
    "spaces inside names": "Total length   Age\n" + SWAPPED.replace(",", "   "),
    "a block of settings": "Year,2019\nStation,12\nDepth,30\nTows,4\n\n" + CLEAN,
    "a long preamble": "".join(f"# note {i}: tow {i}, 30 min\n" for i in range(400)) + CLEAN,
    "a title that says length at age": "Length at age of cod\n" + BODY,
    "a title in two cells": "Cod,Skagerrak\nlength,age\n" + SWAPPED,
    "labels with spaces between tabs": "site\tage\tlength\n"
    + "".join(f"Lake 1\t{row.replace(',', chr(9))}\n" for row in BODY.split()),
    "a space after each comma": "length, age\n" + SWAPPED.replace(",", ", "),
    "names of last resort, parted otherwise": "Size Rings\n" + SWAPPED.replace(",", "\t"),
    "a comment that says length by age": "# Mean length (cm) by age\n" + BODY,
    "tabs that pad": "age\t\tlength\n" + BODY.replace(",", "\t"),
    "stations first": "station,lat,lon\n1,55.1,3.2\n2,55.3,3.4\n3,55.2,3.9\n\nFish\n" + CLEAN,
    "stations last": CLEAN + "\nStations\nstation,lat,lon\n1,55.1,3.2\n2,55.3,3.4\n",
    "a header at every page": "site,age,length\n"
    + "".join(f"A,{r}\n" + "site,age,length\n" * r.startswith("4") for r in BODY.split()),
    "full-width digits": CLEAN.translate(str.maketrans("0123456789.", "０１２３４５６７８９．")),
    "units in the cells": "age,length\n" + BODY.replace(",", " yr,").replace("\n", " cm\n"),
}


@pytest.mark.parametrize("name", MESSY)
def test_messy_files_give_the_clean_curve(write, curve, name):
    assert curve(write(MESSY[name])) == pytest.approx(CLEAN_FIT, rel=1e-3)


@pytest.mark.parametrize(
    "above",
    [
        "# column 1: length\n# column 2: age\n",
        "total length age\n",
        "Weight and age\n",
        "# TL ringcount\n",
    ],
)
def test_columns_are_not_taken_by_position_against_a_line_that_names_them(
    write, refusal, curve, above
):
    path = write(above + SWAPPED.replace(",", " "))
    assert "--header-line" in refusal("fit", path)
    assert curve(path, "--age 2 --length 1") == pytest.approx(CLEAN_FIT, rel=1e-3)


def test_tables_that_nothing_tells_apart_are_not_pooled(write, refusal, report):
    path = write(f"Females\n{CLEAN}\nMales\n{CLEAN}9,47\n")
    assert "--header-line (2, 13)" in refusal("fit", path)
    assert [report("fit --header-line", str(n), path)["results"][0]["n"] for n in (2, 13)] == [8, 9]
    assert "--header-line" in refusal("fit --skip-bad-rows", write(f"{CLEAN}length,age\n{SWAPPED}"))


def test_the_guess_can_be_overridden(write, curve, refusal):
    path = write('An "open quote\n1,2\n3,4\nx y\n' + BODY.replace(",", "|"))
    flags = "--header-line 4 --separator bar --age x --length y"
    assert curve(path, flags) == pytest.approx(CLEAN_FIT, rel=1e-3)
    bare = write("Cod\n" + SPACED, "bare.txt")
    assert curve(bare, "--header-line none --separator space") == pytest.approx(CLEAN_FIT, rel=1e-3)
    assert "nothing on line 40" in refusal("fit --header-line 40", path)


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1,2\n",
        "1,2,3\n4,5,6\n",
        "age,length\n",
        CLEAN + "1,2,3\n",
        "age length\n1 2\n3\n4 5\n",
    ],
)
def test_every_refusal_about_layout_names_the_way_through(write, refusal, text):
    message = refusal("fit", write(text))
    assert "--header-line" in message
    assert "--separator" in message


def zipped(**members):
    with zipfile.ZipFile("fish.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return "fish.zip"


def test_an_archive_of_one_file(write, curve, refusal, monkeypatch):
    workbook = (READING / "merged.xlsx").read_bytes()
    assert curve(zipped(book=workbook)) == curve(READING / "merged.xlsx")
    extras = {"ReadMe.txt": "hello", "__MACOSX/._fish": "x"}
    for path in (zipped(fish=CLEAN, **extras), write(gzip.compress(CLEAN.encode()), "fish.gz")):
        assert curve(path) == pytest.approx(CLEAN_FIT, rel=1e-3)
    assert "'a', 'b'" in refusal("fit", zipped(a=CLEAN, b=CLEAN))
    assert "damaged" in refusal("fit", write(gzip.compress(CLEAN.encode())[:-20]))
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 100_000)
    for bomb in (zipped(fish=CLEAN * 9999), write(gzip.compress(CLEAN.encode() * 9999))):
        assert "larger than the limit" in refusal("fit", bomb)

"""Tables of years by ages, tallies, exchange files, and tables meant for another command."""

import shlex
import zipfile

import numpy as np
import pytest

from tests.support import CLEAN, LENGTHS, READING, codes, columns, shown, values

NLS = "fit --method nls --ci wald"


def transposed(name):
    rows = [line.split(",") for line in (READING / name).read_text().split()]
    return "\n".join(map(",".join, zip(*rows))).replace("Year", "age") + "\n"


def test_sizes_by_year_and_age(report, refusal, write):
    path, right = READING / "year-by-age.csv", shown("60.954", "0.29605", "-0.4022")
    assert "--wide" in refusal("fit", path)
    assert "--max-age 6" in refusal("fit --wide", path)
    assert list(values(report(NLS, path, "--wide --max-age 6")["results"][0]).values()) == right
    turned = write(transposed(path.name)), "--wide --where age<7"
    assert list(values(report(NLS, *turned)["results"][0]).values()) == right
    by_year = [
        report(NLS, *table, "--by year")["results"]
        for table in (turned, (path, "--wide --max-age 6"))
    ]
    assert [values(r) for r in by_year[0]] == [values(r) for r in by_year[1]]


def test_catches_by_year_and_age(report, refusal, write):
    path, command = READING / "catch-matrix.csv", "catch-curve --wide --method regression"
    assert "catch-matrix.csv --wide" in refusal("catch-curve", path)
    assert "calendar years" in refusal("catch-curve --age Year --catch 2", path)
    for table in (path, write(transposed(path.name))):
        assert values(report(command, table)["results"][0], "Z") == shown("0.6092")
        first, *others = report(command, table, "--by Year")["results"]
        slope = np.polyfit(range(6), np.log([1074, 517, 275, 172, 86, 49]), 1)[0]
        assert (values(first, "Z"), len(others)) == ([pytest.approx(-slope)], 3)


def test_a_plus_group_of_catches_is_pooled_or_left_out(report, write):
    path = write("Year,1,2,3,4+\n2001,800,400,200,200\n2002,80,40,20,20\n")  # S = 0.5 exactly
    for method in ("chapman-robson", "regression"):
        [result] = report("catch-curve --wide --method", method, path)["results"]
        assert values(result, "S") == [pytest.approx(0.5)]


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("fit", "length-freq.csv", "length frequencies, try: etal length-catch-curve"),
        ("fit", "length-freq-years.csv", "length frequencies, try: etal modes"),
        ("fit --wide", "length-freq-years.csv", "length frequencies, try: etal modes"),
        ("fit", "readers.csv", "--age Read1"),
        ("fit --wide", "readers.csv", "really lengths"),
        ("fit --wide", "radii.csv", "really lengths"),
        ("fit", "lenrel.csv", "etal tags"),
        ("fit", "lw-tl.csv", "etal length-weight"),
        ("fit", "comment-as-header.txt", "etal catch-curve"),
        ("catch-curve", "per-fish-ages.csv", "--per-fish"),
    ],
)
def test_a_table_of_another_shape_is_named(refusal, command, name, words):
    assert words in " ".join(refusal(command, READING / name).split())


def test_back_calculated_lengths_beside_the_length_at_capture(report, write):
    path = write("id,length,a1,a2,a3,a4\n1,34,12,21,27,32\n2,31,11,19,26,30\n")
    assert report("fit --wide", path)["results"][0]["n"] == 8


@pytest.mark.parametrize(
    "command", [NLS, "fit", "fit --method nls --ci bootstrap", "compare --by g", "length-weight"]
)
def test_a_tally_equals_repeating_the_row(report, write, command):
    fish = columns(READING / "counts-unseen.csv")
    rows = [
        (f"{a},{L},{w},{'AB'[i % 2]}", int(n)) for i, (a, L, w, n) in enumerate(zip(*fish.values()))
    ]
    tallied = write("age,length,weight,g,n\n" + "".join(f"{row},{n}\n" for row, n in rows), "t.csv")
    each = write("age,length,weight,g\n" + "".join(f"{row}\n" * n for row, n in rows))
    found, expected = report(command, tallied, "--tally n"), report(command, each)
    assert (found["results"], found["tests"]) == (expected["results"], expected["tests"])


def test_what_is_no_tally(report, refusal, write):
    assert (
        "--tally CANoAtLngt"
        in report(NLS, READING / "counts-unseen.csv", "--counts CANoAtLngt")["warnings"][0]
    )
    assert "--counts" in refusal("fit --tally n", write("age,length,n\n1,10,2.5\n"))
    assert "--counts" in refusal("fit --tally n", write("age,length,n\n1,10,1e12\n"))


@pytest.fixture(
    params=["AgeRings,LngtClass,CANoAtLngt,SpecCode", "Age,LngtClas,NoAtALK,ValidAphiaID"]
)
def exchange(request):
    """Two species; the first is CLEAN with every row twice, half of them in mm, and one unaged."""
    age, length, tally, species = request.param.split(",")
    lines = ["RecordType,Quarter,Year,Depth", "HH,1,2020,50", "HH,1,2020,-9"]
    lines += [f"RecordType,Year,{species},SubWgt,LngtCode,{length},HLNoAtLngt,LenMeasType"]
    lines += ["HL,2020,77,900,1,30,5,1"] * 3
    lines += [f"RecordType,Quarter,{species},LngtCode,{length},Sex,{age},{tally},IndWgt,AgeSource"]
    for row in CLEAN.split()[1:]:
        years, cm = map(float, row.split(","))
        code, size = (".", cm * 10) if years % 2 else ("1", cm)
        lines += [f"CA,1,77,{code},{size:g},F,{years:g},2,{cm**3 / 100},-9"]
        lines += [f"CA,1,88,0,{cm:g},F,{years:g},1,-9,-9"]
    with zipfile.ZipFile("exchange.zip", "w") as archive:
        archive.writestr(
            "Exchange Data.csv", "\r\n".join([*lines, "CA,1,77,1,40,-9,-9,1,-9,-9\r\n"])
        )
    return "exchange.zip", species


def test_a_datras_file_as_downloaded(report, refusal, exchange, write):
    path, species = exchange
    assert f"--where {species}=77" in refusal("fit", path)
    found = report(NLS, path, f"--where {species}=77")
    [expected] = report(NLS, write(CLEAN + CLEAN.split("\n", 1)[1]))["results"]
    assert found["results"][0]["estimates"]["Linf"] == {
        key: pytest.approx(value) for key, value in expected["estimates"]["Linf"].items()
    }
    for words in ("CA table", "-9 is a missing", "in cm", "as many fish"):
        assert any(words in note for note in found["notes"])
    assert len(report(NLS, path, "--by", species)["results"]) == 2
    [relation] = report("length-weight", path, f"--where {species}=77")["results"]
    assert (relation["n"], values(relation)) == (16, pytest.approx({"a": 0.01, "b": 3}))
    assert (
        report("age-key --bin 50", path, f"--where {species}=77")["tables"]["totals"][0]["measured"]
        == 17 + 15  # in CA, and at another length in HL
    )


def test_inspect_describes_each_column(report, write):
    text = "Cod\nalder;Länge (mm);day;note\n1;20,5;2020-03-01;a\n2;NA;2020-03-02;b\n3;40;;\n"
    found = report("inspect", write(text.encode("cp1252")))
    settings = [found["settings"][key] for key in ("encoding", "separator", "header_line")]
    assert settings == ["Windows-1252", "semicolon", 2]
    assert [list(row.values())[2:] for row in found["results"][0]["tables"]["columns"]] == [
        ["whole numbers", "1 to 3", 0, "age", "years, assumed"],
        ["numbers", "20.5 to 40", 1, "length", "mm"],
        ["dates", "2020-03-01, 2020-03-02", 1, "", ""],
        ["text", "a, b", 1, "", ""],
    ]


@pytest.mark.parametrize(
    "name",
    "stacked.csv year-by-age.csv catch-matrix.csv readers.csv lenrel.csv counts-unseen.csv".split(),
)
def test_the_commands_that_inspect_offers_run(run, report, write, name):
    path = write((READING / name).read_bytes())
    offered = [row for r in report("inspect", path)["results"] for row in r["tables"]["commands"]]
    assert offered
    for row in offered:
        run(*shlex.split(row["command"])[1:])


def test_a_plus_group_down_the_side(report, write):
    path = write("Age,2001,2002,2003\n1,800,80,8\n2,400,40,4\n3,200,20,2\n4+,200,20,2\n")
    for flags in (
        "--wide",
        "--catch 2001",
        "--wide --ages 1-3",
        "--wide --where age<4 --truncated",
    ):
        assert values(report("catch-curve", path, flags)["results"][0], "S") == [pytest.approx(0.5)]


def test_counts_across_the_top_are_not_fitted_as_sizes(refusal, write):
    path = write("Year,5,6,7,8,9\n2001,1,19,52,12,1\n2002,2,21,55,10,2\n")
    assert "frequencies" in refusal("fit", path)
    assert "frequencies" in refusal("fit --wide", path)


def test_more_of_datras(report, write):
    header = "RecordType,SpecCode,ValidAphiaID,LngtCode,LngtClass,PlusGr,AgeRings,CANoAtLngt\n"
    rows = [
        f"CA,{a % 2},9,1,{L},{'+' if a == 8 else -9},{a},{2 ** (9 - a)}"
        for a, L in enumerate(LENGTHS, 1)
    ]
    path = write(header + "\n".join(rows))
    assert "line 9, PlusGr" in report(NLS, path)["warnings"][1]
    assert codes(report(NLS, path, "--where PlusGr!=+")) == ["aged_subsample"]
    assert report("catch-curve --per-fish", path)["results"][0]["statistics"]["fish"] == 510
    other = write("age,length,LngtCode\n" + "".join(f"{row},TL\n" for row in CLEAN.split()[1:]))
    assert report(NLS, other)["results"][0]["n"] == 8

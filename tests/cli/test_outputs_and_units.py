"""Every file that is asked for is written, and lengths keep their unit."""

import json
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import etal
from tests.support import AGES, CLEAN, LENGTHS, codes, example, shown, values


def test_every_output_is_written(run):
    run(
        "fit example:whiting --output a.json --output b.csv --output c.txt --plot d.svg --plot "
        "e.pdf"
    )
    assert json.loads(Path("a.json").read_text("utf-8"))["command"] == "fit"
    starts = [Path(name).read_bytes()[:5] for name in ("b.csv", "c.txt", "d.svg", "e.pdf")]
    assert starts == [b"model", b"Von B", b"<?xml", b"%PDF-"]


@pytest.mark.parametrize(
    "flags", ["--output a.odt", "--output a.pdf", "--table tests --output a.html"]
)
def test_a_name_that_promises_another_format_is_refused(refusal, flags):
    assert "End the name" in refusal("fit example:whiting", flags)
    assert list(Path().iterdir()) == []


def test_digits_leave_the_users_values(run):
    text = run("fit example:survey --ci wald --age-at 25.5,26.5 --digits 2").stdout
    assert ("25.5" in text, "26.5" in text) == (True, True)
    text = run(
        "yield --winf 2867 -K 0.095 --t0 0 -M 0.1 --entry-age 4 -F 0.105,0.11,0.115 --digits 1"
    ).stdout
    assert ("0.105" in text, "0.115" in text) == (True, True)


@pytest.mark.parametrize(
    "command",
    [
        "fit example:halfbeak",
        "tags example:flounder-tags",
        "elefan example:length-frequencies --fix Linf=40 --fix K=0.6",
    ],
)
def test_phi_prime_for_centimetres(run, report, command):
    unit = report(command)["settings"]["units"]
    known = "cm" in unit.values()
    [result] = report(command, "" if known else "--length-unit mm")["results"]
    Linf, K = values(result, "Linf", "K")
    assert result["statistics"]["phi_prime_cm"] == pytest.approx(
        math.log10(K * (Linf / (1 if known else 10)) ** 2)
    )
    assert ("give --size-unit" in run(command).stdout) == (not known)


def test_the_unit_goes_with_a_fit_into_M(run, report, write):
    run("fit --size-unit mm --output fit.json", write(CLEAN))
    Linf = values(report("fit fish.csv")["results"][0])["Linf"]
    assert report("natural-mortality --growth fit.json")["settings"]["Linf_cm"] == pytest.approx(
        Linf / 10
    )


def test_rows_and_ranges_are_shown_and_a_sparse_column_is_warned_of(run, report, write):
    path = write(CLEAN + "3,\n" * 9)
    assert "Rows: 8 of 17 used, age 1 to 8, length 15.9 to 46.4" in run("fit", path).stdout
    assert "most_rows_lost" in codes(report("fit", path))


@pytest.mark.parametrize("index", [range(600), range(1000, 1600), [f"f{n}" for n in range(600)]])
def test_a_data_frames_rows_go_by_its_index(index):
    fish = pd.DataFrame(example("survey")).head(600).set_axis(list(index))
    fish.loc[index[19], "length_cm"] *= 10
    found = etal.fit("age", "length_cm", data=fish, ci="wald")
    assert found.tables["outliers"]["line"] == (index[19],)
    assert f"Row {index[19]} " in " ".join(found.warnings)
    fish.loc[index[19], "length_cm"] = -1
    with pytest.raises(etal.InputError, match=rf"sizes\[{index[19]}\]"):
        etal.fit(fish["age"], fish["length_cm"])


@pytest.mark.parametrize(
    ("given", "right"),
    [("by", "groups"), ("length", "sizes"), ("variance", "variances"), ("where", "read_table")],
)
def test_a_flags_name_is_met_with_the_keyword(given, right):
    with pytest.raises(TypeError, match=right):
        etal.fit(AGES, LENGTHS, **{given: "x"})


def test_spawning_goes_on_after_fishing_ends(report):
    curve = "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0.2 --entry-age 8 --recruit-age 3.7"
    [result] = report(curve, "--last-age 15 --maturity 5,7 --spr 0.4")["results"]
    assert [result["statistics"]["F_spr"]] == shown("0.189")


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("fish.xlsx")
    return "fish.xlsx"


def test_a_merged_block_fills_every_cell():
    rows = [["lake", "site", "age", "length"], *(["A", None, *row] for row in zip(AGES, LENGTHS))]
    assert set(etal.read_table(workbook(rows, "A2:B9"))["site"]) == {"A"}


def test_formulas_with_no_saved_value_are_named(refusal):
    rows = [["age", "mm", "length"], *([age, 10, f"=B{age + 1:g}/10"] for age in AGES)]
    assert "no saved value" in refusal("fit", workbook(rows))

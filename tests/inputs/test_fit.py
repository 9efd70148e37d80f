import re

import pytest

from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.reader import ReadOptions
from tests.support import (
    BODY,
    CLEAN,
    CLEAN_FIT,
    TROUBLES,
    each_line,
    shown,
    values,
)


def read(path, **options):
    return read_sizes_at_age([str(path)], GrowthColumns(), ReadOptions(**options))


@pytest.mark.parametrize(
    ("header", "unit"), [("Age (yr) at day of capture", "years"), ("age_dpf", "days")]
)
def test_the_first_unit_in_a_header_counts(write, header, unit):
    assert read(write(f"{header},length\n{BODY}")).age_unit == unit


@pytest.mark.parametrize(
    "text",
    [CLEAN + "900,50\n", CLEAN.replace("length\n", "length\nmoons,mm\n")]
    + [
        CLEAN.replace("age", name)
        for name in (
            "Age (moons)",
            "age_seasons",
            "Age in decades",
            "age_fn",
            "age (half-years)",
            "age (1/4 yr)",
        )
    ],
)
def test_years_are_doubted_when_they_look_wrong(write, text):
    assert "--age-unit" in read(write(text)).provenance.diagnostics[0].message


def test_a_part_of_the_fish_is_not_its_size(write, refusal):
    assert "--length" in refusal("fit", write(each_line("{},{},{n}", "age,Head length,gonad wt")))


def test_size_unit_labels_but_never_relabels(refusal, report):
    assert report("fit example:halfbeak --size-unit cm")["settings"]["units"]["length"] == "cm"
    assert "does not convert" in refusal("fit example:survey --size-unit mm")


def test_decimals_that_spill_into_an_unnamed_column(write):
    data = read(write("age,length,\n" + BODY.replace(".", ",")))
    assert "cut short" in data.provenance.notes[0]


@pytest.mark.parametrize(
    ("header", "age_unit", "size_unit"),
    [
        ("Age (yr),TL_mm", "years", "mm"),
        (" AGE ,Fork Length [cm]", "years", "cm"),
        ("age.mon,tl.cm", "months", "cm"),
        ("AgeDays,len", "days", None),
        ("days,fl", "days", None),
        ("agemonths,lengthmm", "months", "mm"),
        ("Age in weeks,Mean length (in)", "weeks", "inches"),
        ("otoage,Wt (kg)", "years", "kg"),
    ],
)
def test_usual_names_and_their_units(write, header, age_unit, size_unit):
    data = read(write(f"{header}\n{BODY}"))
    assert (data.age_unit, data.provenance.units.get(data.measure)) == (age_unit, size_unit)


def test_the_flag_overrides_the_headers_unit(write, report):
    [result] = report("fit --method nls --age-unit years", write(f"age_months,fl\n{BODY}"))[
        "results"
    ]
    assert values(result) == pytest.approx(CLEAN_FIT, rel=1e-3)


def test_missing_ages(report):
    found = report("fit --method nls", TROUBLES / "missing-ages.csv")
    assert [row["line"] for row in found["skipped"]] == [5, 9, 10]
    assert values(found["results"][0], "Linf", "K", "t0") == shown("49.488", "0.3424", "-0.1280")


def test_plus_group(report, refusal):
    assert re.search(r"line 11.*'10\+'", refusal("fit", TROUBLES / "plus-group.csv"))
    [result] = report("fit --method nls --skip-bad-rows", TROUBLES / "plus-group.csv")["results"]
    assert values(result, "Linf", "K", "t0") == shown("49.63", "0.3394", "-0.1359")


def test_a_long_list_of_skipped_rows_is_short_in_text_and_whole_in_json(write, run, report):
    path = write(CLEAN + "NA,30\n" * 500)
    assert len(report("fit", path)["skipped"]) == 500
    assert "and 488 more" in run("fit", path).stdout
    assert "Skipped 500 rows" in run("fit --format csv", path).stderr


def test_counts_are_used_only_when_named(run, report):
    command = "fit example:atlantic-halibut --where sex=male"
    assert "--counts" in run(command).stderr
    assert values(report(command)["results"][0], "Linf") == shown("137.048")  # as on the TRS-80
    assert values(report(command, "--counts n")["results"][0], "Linf") == shown("141.216")


def test_labels_that_differ_only_in_case_or_spaces(write, report):
    text = "age,length,sex\n" + "".join(
        f"{line},{sex}\n" for sex in ("F", "f", "M", "M ") for line in BODY.split()
    )
    found = report("fit --by sex", write(text))
    assert [(r["group"]["sex"], r["n"]) for r in found["results"]] == [
        ("F", 8),
        ("f", 8),
        ("M", 16),
    ]
    assert ["separate groups" in warning for warning in found["warnings"]] == [True, False]


def test_where(report, refusal):
    command = "fit example:pacific-halibut --where year_class=1941.0 --where year_class=1942"
    assert report(command, "--where age_at_capture=8")["results"][0]["n"] == 80
    assert "'F', 'M'" in refusal("fit example:survey --where sex=f").replace("'M', 'F'", "'F', 'M'")
    assert "COLUMN=VALUE" in refusal("fit example:survey --where age")

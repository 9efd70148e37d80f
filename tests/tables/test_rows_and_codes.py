import numpy as np
import pytest

from tests.support import CLEAN, CLEAN_FIT, READING, example, shown, values

NLS = "fit --method nls --ci wald"


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("mixed-units.csv", "", "56.764 0.33764 -0.2818"),
        ("weight-fallback.csv", "", "56.489 0.358 -0.2419"),
        ("code-99.csv", "--missing 99", "58.993 0.30657 -0.3747"),
        ("quarters.csv", "", "79.862 1.0995 -0.2107"),
        ("age-with-unit.csv", "", "60.461 0.28743 -0.4804"),
        ("header-id.csv", "", "60.425 0.2837 -0.4932"),
        ("readers.csv", "--age Read1", "57.053 0.35789 -0.2142"),
    ],
)
def test_names_codes_and_units(report, name, flags, right):
    [result] = report(NLS, READING / name, flags)["results"]
    assert values(result, "Linf", "K", "t0") == shown(*right.split())


def test_other_commands_know_other_names(report):
    def first(command, name):
        return report(command, READING / name)["results"][0]

    assert values(first("length-weight", "lw-mixed-units.csv")) == dict(
        zip("ab", shown("0.0092086", "3.0246"))
    )
    assert values(first("catch-curve", "counts-unseen.csv"), "Z") == shown("0.73092")
    assert values(first("tags", "lenrel.csv"), "Linf", "K") == shown("55.516", "0.36121")
    assert values(first("catch-curve --per-fish", "per-fish-ages.csv"), "Z") == shown("0.69417")


def test_a_fall_back_to_weight_is_noted(report, write):
    assert "--length" in report("fit", write(CLEAN.replace("length", "wt")))["notes"][0]
    assert report("fit --weight wt", write(CLEAN.replace("length", "wt")))["notes"] == []


def test_a_code_for_unaged_fish(refusal, report):
    command = "age-key --bin 10", READING / "unaged-code.csv"
    assert "--missing age=-9" in refusal(*command)
    assert "--skip-bad-rows" not in refusal(*command)
    results = report(*command, "--missing -9")["results"]
    assert [values(r, "proportion")[0] for r in results] == pytest.approx([0.50, 0.35, 0.15])


@pytest.mark.parametrize(
    ("rows", "code"), [("-99,30\n", "-99"), ("3,unk\n4,unk\n", "unk"), ("3,-9.0\n", "-9")]
)
def test_the_advice_works(write, refusal, report, rows, code):
    path = write(CLEAN + rows)
    advised = refusal("fit", path).partition("add --missing ")[2].rstrip(".\n")
    assert advised.partition("=")[2].startswith(code)
    [result] = report(NLS, path, "--missing", advised)["results"]
    assert values(result) == pytest.approx(CLEAN_FIT, rel=1e-3)


def test_repeated_nines_are_queried_unless_they_are_in_range(report, write):
    [warning] = report(NLS, READING / "code-99.csv")["warnings"]
    assert "lines 26-28" in warning
    assert (
        "--missing length=999"
        in report(NLS, write(CLEAN + "3,999\n4,999\n"), code=None)["warnings"][0]
    )
    assert report(NLS, write("age,length\n1,40\n2,70\n3,90\n4,99\n5,99\n"))["warnings"] == []


@pytest.mark.parametrize(
    ("where", "keep"),
    [
        ("age>=3", lambda fish: fish["age"] >= 3),
        ("age>1 --where age<9", lambda fish: (fish["age"] > 1) & (fish["age"] < 9)),
        ("length_cm<=50.5", lambda fish: fish["length_cm"] <= 50.5),
        ("sex!=F", lambda fish: fish["sex"] != "F"),
        ("age!=1.0 --where age!=2", lambda fish: fish["age"] > 2),
    ],
)
def test_comparisons(report, where, keep):
    found = report(NLS, "example:survey --where", where)
    assert found["results"][0]["n"] == np.count_nonzero(keep(example("survey")))


def test_comparisons_of_plus_groups_dates_and_words(report, refusal, write):
    assert report("fit --where age<10", write(CLEAN + "10+,50\n"))["results"][0]["n"] == 8
    dated = "age,length,day\n" + "".join(f"{r},2020-0{r[0]}-15\n" for r in CLEAN.split()[1:])
    assert report("fit --where day<2020-06-01", write(dated))["results"][0]["n"] == 5
    assert "needs a number" in refusal("fit example:survey --where sex>F")
    assert "cannot be compared" in refusal("fit example:survey --where sex>1")


def test_mixed_units_in_the_cells_are_refused(write, refusal):
    assert "line 2" in refusal("fit", write("age,length\n6 months,10\n1 year,20\n2 years,30\n"))


def test_spreadsheet_day_numbers_are_dates(write, report):
    days = {"43904": "2020-03-14", "44012": "2020-06-30", "44150": "2020-11-15"}

    def fitted(dates):
        rows = [f"{row},{dates[i % 3]}\n" for i, row in enumerate(CLEAN.split()[1:])]
        return values(report("fit --date d", write("age,length,d\n" + "".join(rows)))["results"][0])

    assert fitted(list(days)) == fitted(list(days.values()))

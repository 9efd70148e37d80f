"""Every layout of one set of length frequencies must give the same table."""

import numpy as np
import pytest

COUNTS = np.array([[2, 9, 3, 0, 4, 1], [0, 3, 8, 0, 2, 5], [1, 1, 2, 0, 9, 2]])
LENGTHS = [10.5, 11.5, 12.5, 13.5, 14.5, 15.5]
DATES = ["2015-01-15", "2015-02-15", "2015-03-15"]
CURVE = "--fix Linf=20 --fix K=1 --fix t_anchor=0.2"
FISH = [
    (d, length) for d, own in enumerate(COUNTS) for length, n in zip(LENGTHS, own) for _ in range(n)
]


def across(headings, first="ML", labels=LENGTHS, gap=",", zero="0", without=None):
    rows = [[first, *headings]]
    rows += [
        [label, *(n or zero for n in own)]
        for label, own in zip(labels, COUNTS.T)
        if label != without
    ]
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def long(dates):
    rows = [
        f"{day},{length},{n}\n"
        for day, own in zip(dates, COUNTS)
        for length, n in zip(LENGTHS, own)
    ]
    return "Date,Length,Frequency\n" + "".join(rows)


def single(dates):
    return "date;length\n" + "".join(f"{dates[d]};{length - 0.5}\n" for d, length in FISH)


LAYOUTS = {
    "iso": (across(DATES), ""),
    "underscores": (across(["2015_1_15", "2015_2_15", "2015_3_15"], "LH"), ""),
    "day before month": (across(["X2015-15-01", "X2015-15-02", "X2015-15-03"]), ""),
    "slashes": (across(["15/01/2015", "15/02/2015", "15/03/2015"]), ""),
    "months": (across(["Jan 2015", "Feb 2015", "Mar 2015"]), ""),
    "day numbers": (across([42019, 42050, 42078]), ""),
    "blanks": (across(DATES, zero=""), ""),
    "a class missing": (across(DATES, without=13.5), ""),
    "a unit above": ("cm\n" + across(DATES), ""),
    "doubled tabs": (across(DATES, gap="\t\t"), ""),
    "no first heading": (across(DATES, ""), ""),
    "ranges": (across(DATES, "class", [f"{n}-{n + 1}" for n in range(10, 16)]), ""),
    "lower edges": (across(DATES, labels=range(10, 16)), "--lower-edges"),
    "excel months": (across(["Jan-15", "Feb-15", "Mar-15"]), ""),
    "year and month": (long(["2015,1", "2015,2", "2015,Mar"]).replace("Date", "year,month"), ""),
    "numbered fish": (
        "number,date,length\n"
        + "".join(f"{k + 1},{DATES[d]},{L}\n" for k, (d, L) in enumerate(FISH)),
        "--bin 1",
    ),
    "date by class": (
        "".join(
            ",".join(map(str, row)) + "\n"
            for row in [["date", *LENGTHS], *([d, *n] for d, n in zip(DATES, COUNTS))]
        ),
        "",
    ),
    "long": (long(["15/1/2015", "15/2/2015", "15/3/2015"]), ""),
    "long, by month": (long(["2015-01", "2015-02", "2015-03"]), ""),
    "fish": (single(["15.01.2015", "15.02.2015", "15.03.2015"]), "--bin 1"),
    "fish, day numbers": (single([42019, 42050, 42078]), "--bin 1"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(report, write, name):
    content, flags = LAYOUTS[name]
    cells = report("elefan", write(content), CURVE, flags)["results"][0]["tables"]["restructured"]
    right = [(day, length, n) for day, own in zip(DATES, COUNTS) for length, n in zip(LENGTHS, own)]
    assert [(cell["date"], cell["length"], cell["count"]) for cell in cells] == right


def test_dates_pooled_by_month(report, write):
    file = write(across(["2015-01-02", "2015-01-30", "2015-03-15"]))
    [result] = report("elefan --by-month", file, CURVE)["results"]
    assert [cell["count"] for cell in result["tables"]["restructured"][:6]] == [2, 12, 11, 0, 6, 6]


def test_an_empty_sample_is_listed(report, write):
    lines = across(DATES).splitlines()
    content = "\n".join([lines[0] + ",2015-04-15", *(line + "," for line in lines[1:])])
    assert "2015-04-15" in report("elefan", write(content), CURVE)["results"][0]["warnings"][0]


def test_lengths_on_an_edge_are_not_lost_to_rounding(report, write):
    file = write("date,length\n" + "".join(f"2020-01-01,{n}\n" for n in (0.3, 0.6, 0.6, 0.7, 1.2)))
    cells = report("elefan --bin 0.1", file, CURVE)["results"][0]["tables"]["restructured"]
    assert [cell["length"] for cell in cells if cell["count"]] == [0.35, 0.65, 0.75, 1.25]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (across(["1/2/2015", "1/3/2015", "1/4/2015"]), "--date-order"),
        (long(["1/6/2021", "1/7/2021", "1/8/2021"]), "--date-order"),
        (across([*DATES[:2], "2015-03-155"]), "2015-03-155"),
        (across(DATES, labels=[10, 12, 14, 15, 16.5, 20]), "not equal"),
        (across(DATES, labels=[10, 12, 14, 15, 18, 20]), "not equal"),
        (across(["s1", "s2", "s3"]), "head each sample"),
        (single(DATES), "--bin"),
        (long(DATES).replace("Frequency", "abundance"), "--counts"),
        (single(DATES) + "2015-03-15;145\n", "line 54"),
        (across(["Jan-12", "Feb-20", "Mar-09"]), "a day or a year"),
    ],
)
def test_what_cannot_be_read_is_refused(refusal, write, content, words):
    assert words in refusal("elefan", write(content), CURVE)


def test_a_repeated_heading_is_pointed_out(report, write):
    assert (
        "added up" in report("elefan", write(across([*DATES[:2], DATES[1]])), CURVE)["warnings"][0]
    )

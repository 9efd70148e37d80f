import pytest

from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.reader import ReadOptions


def read(path, **columns):
    return read_sizes_at_age([str(path)], GrowthColumns(**columns), ReadOptions())


@pytest.mark.parametrize(
    "header", ["fish,1,2,3,4", "id,L1,L2,L3,L4", "name,Age 1,Age 2,Age 3,Age 4"]
)
def test_wide_tables(write, header):
    data = read(
        write(f"Back-calculated\n{header}\na,10,18,,27\nb,11,19,,\nc,,,,\n"),
        wide=True,
        by=(header.split(",")[0],),
    )
    assert (data.sample.ages.tolist(), data.sample.sizes.tolist()) == (
        [1, 2, 4, 1, 2],
        [10, 18, 27, 11, 19],
    )
    assert data.groups.codes.tolist() == [0, 0, 0, 1, 1]
    assert [row[:2] for row in data.provenance.skipped] == [
        (3, "no length at age 3"),
        (5, "no length"),
    ]


def test_two_runs_of_numbered_columns(write, refusal):
    path = write("id,L1,L2,L3,rad1,rad2,rad3\n1,10,18,23,1,2,3\n")
    assert "'l', 'rad'" in refusal("fit --wide", path)
    assert read(path, wide=True, length="L").sample.sizes.tolist() == [10, 18, 23]


def dated(write, *dates):
    return write("age,length,date\n" + "".join(f'2,30,"{date}"\n' for date in dates))


@pytest.mark.parametrize(
    "date",
    ["2023-07-02", "20230702", "2 Jul 2023", "July 2nd, 2023", "02-Jul-23", "2023/7/2 14:30"],
)
def test_dates_that_cannot_be_misread(write, date):
    assert read(dated(write, date), date="date").sample.ages == pytest.approx([2 + 182 / 365])


def test_ages_count_from_the_last_birthday(write):
    path = dated(write, "2024-03-31", "2024-04-01", "2023-04-02")
    assert read(path, date="date", birthday="04-01").sample.ages == pytest.approx(
        [2 + 365 / 366, 2, 2 + 1 / 366]
    )


def test_day_and_month_are_never_guessed(write, refusal):
    path = dated(write, "01/02/2023", "03/04/2023")
    assert "--date-order" in refusal("fit --date date", path)
    first = [read(path, date="date", date_order=order).sample.ages[0] for order in ("dmy", "mdy")]
    assert first == pytest.approx([2 + 31 / 365, 2 + 1 / 365])
    assert read(dated(write, "01/02/2023", "25/04/2023"), date="date").sample.ages[0] == first[0]
    assert "--date-order" in refusal("fit --date date", dated(write, "25/04/2023", "04/25/2023"))
    assert "line 3" in refusal("fit --date date", dated(write, "2023-01-01", "2023-02-30"))


def test_ages_that_are_already_exact_are_not_added_to(write, refusal):
    assert "whole age group" in refusal(
        "fit --date date", write("age,length,date\n2.5,30,2023-07-02\n")
    )


def test_a_wide_header_gives_its_units_and_its_measure(write):
    data = read(write("fish,W6 months (g),W12 months (g),W18 months (g)\nA,1,8,20\n"), wide=True)
    assert (data.age_unit, data.measure, data.provenance.units["weight"]) == (
        "months",
        "weight",
        "g",
    )


def test_no_numbered_column_is_dropped_unnoticed(write, refusal):
    assert read(write("fish;0,5;1;1,5\nA;7;12;17\n"), wide=True).sample.ages.tolist() == [
        0.5,
        1,
        1.5,
    ]
    path = write("fish,L1,L2,L3,Len4\nA,12,21,27,32\n")
    assert "'Len4'" in read(path, wide=True).provenance.notes[0]
    assert "--wide" in refusal("fit", path)


def test_a_two_digit_year_may_come_first(write, refusal):
    assert "ymd" in refusal("fit --date date", dated(write, "23-03-15", "24-09-20"))

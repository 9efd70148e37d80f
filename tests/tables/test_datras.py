"""Invented DATRAS files, whose true counts are worked out here."""

import pytest

from tests.support import codes, shown, values

HAUL = "Quarter,Country,Ship,Gear,StNo,HaulNo,Year"


def exchange(write, code=1, species="126436"):
    """Haul 1 is of type R. Haul 2 is per hour and lasted 15 minutes; haul 1 of 2010 lasted 30."""
    hauls = {(1, 2009): ("R", 30), (2, 2009): ("C", 15), (1, 2010): ("C", 30)}
    lines = [f"RecordType,{HAUL},HaulDur,DataType"]
    lines += [
        f"HH,1,DK,S,G,7,{n},{y},{minutes},{kind}" for (n, y), (kind, minutes) in hauls.items()
    ]
    lines += [f"RecordType,{HAUL},Sex,SubFactor,LngtCode,LngtClass,HLNoAtLngt,ValidAphiaID"]
    for (n, y), length, count in zip(hauls, (20, 30, 40), (50, 80, 20)):
        lines += [f"HL,1,DK,S,G,7,{n},{y},-9,2,{code},{length},{count},{species}"]
    lines += [f"RecordType,{HAUL},LngtCode,LngtClass,Sex,AgeRings,CANoAtLngt,IndWgt,ValidAphiaID"]
    for length, age, females in ((200, 1, 5), (300, 2, 5), (400, 3, 2)):
        for sex, fish in (("F", females), ("M", 10 - females)):
            lines += [f"CA,1,DK,S,G,7,1,2009,0,{length},{sex},{age},{fish},{age - 1},126436"]
    return write("\n".join(lines))


@pytest.mark.parametrize("species", ["126436", "126436.0"])
def test_counts_are_those_of_the_fish_caught(report, write, species):
    found = report("age-key --bin 10", exchange(write, species=species))
    assert found["tables"]["totals"][0]["measured"] == 50 * 2 + 80 * 2 / 4 + 20 * 2 / 2


def test_one_sex_is_kept_after_both_are_raised(report, write):
    command = "catch-curve --stratified 1 --method regression", exchange(write)
    females = report(*command, "--where Sex=F")["results"]
    assert [own["group"] for own in females] == [{"Sex": "F"}]
    assert values(females[0], "Z") == shown("1.26286")  # ln(50 / 4) / 2


def test_a_code_belongs_to_one_column(report, write):
    found = report("length-weight --missing IndWgt=0", exchange(write))
    assert (found["results"][0]["n"], found["settings"]["ranges"]["length"]) == (20, [30, 40])


def test_wide_classes_are_not_cut_through(report, write):
    found = report("catch-curve --stratified 1 --method regression", exchange(write, code=5))
    assert ("class_widths" in codes(found), found["next"][-2:]) == (True, ["--stratified", "5"])


def test_the_baltic_survey(report, public):
    found = report(
        "fit --where ValidAphiaID=126436 --stratified 1", public / "datras" / "BITS_2009.zip"
    )
    assert values(found["results"][0], "Linf", "K") == shown("88.39", "0.10831")

"""The methods paragraph must be true, and must name whatever changed the answer."""

import html
import re
from itertools import combinations

import pytest

from etal.cli import etal
from etal.cli.help import SHARED
from tests.support import AGES, LENGTHS, TROUBLES

pytestmark = pytest.mark.usefixtures(
    "searching_once", "without_questions", "without_profiles", "from_one_start"
)

SAID = {  # flags of fit, and what the methods paragraph must then say
    "--errors cv": "in proportion to the expected size",
    "--errors lognormal": "lognormal",
    "--errors auto": "best AICc",
    "--counts haul": "weighted by its number of fish",
    "--tally haul": "number of fish in haul",
    "--fix t0=0": "We fixed t0 = 0",
    "--force-asymptote 70": "asymptote was fixed at 70",
    "--cluster haul": "clusters (by haul)",
    "--stratified 4": "length class, of width 4",
    "--max-age 8": "older than 8",
    "--where sex=F": "Only the rows with sex = F",
    "--vary Linf=sex": "L∞ on sex",
    "--random haul": "Each haul had its own",
    "--model gompertz": "Gompertz",
    "--ci wald": "(Wald)",
    "--ci bootstrap --resamples 20": "20 bootstrap resamples",
}

REFUSED = {  # pairs that do not go together, with the exit code
    "--errors cv --random haul": 2,
    "--counts haul --tally haul": 2,
    "--fix t0=0 --model gompertz": 2,
    "--force-asymptote 70 --vary Linf=sex": 2,
    "--cluster haul --random haul": 2,
    "--cluster haul --ci wald": 2,
    "--stratified 4 --max-age 8": 2,
    "--stratified 4 --random haul": 2,
    "--stratified 4 --ci wald": 2,
    "--where sex=F --vary Linf=sex": 1,
}

SURVEY = "example:survey --where haul<9"
FREQUENCIES = "example:length-frequencies"
CURVE = "--winf 2867 -K 0.095 --t0 0 -M 0.1 -F 0.2 --entry-age 4"
TABLE = "example:halibut-selectivity --where sex=male -M 0.1 -F 0.2 --entry-age 10"
GROWTH = (
    "--model logistic; --model richards; --model richards --shape 0.5; -D 0.5; --max-weight 900; "
    "--weight weight_g; --weight weight_g -b 2.9; --fix t0=0; --errors cv; --level 0.9; --ci wald; "
    "--counts haul; --variance haul; --tally haul; --cluster haul; --max-age 7; --stratified 4; "
    "--stratified 4 --bin-start 1; --predict 2; --min-size 20"
)
CHOICES = {  # for each command, flags that each ask for another answer
    f"fit {SURVEY} --method nls": f"{GROWTH}; --force-asymptote 70; --age-at 40; --spans 5; "
    "--prior K=0.3,0.1; "
    "--model richards --shape 0.5 --stevens; --by sex; --vary K=haul; --random haul; "
    "--vary K=haul --categorical haul; --ci bootstrap --resamples 20; "
    "--ci bootstrap --resamples 20 --seed 2",
    "fit example:halfbeak": "--seasonal; --method nls; --age-unit weeks",
    f"compare {SURVEY} --by sex": GROWTH,
    "compare example:whiting --by sex --ci wald": "--variance variance",
    "age-key example:two-phase --bin 4": "--bin 2; --bin-start 1; --midpoints; --level 0.9; "
    "--stratum area; --stratum area --catch area_catch; --by area; --counts area_catch",
    "increments example:whiting --series sex": (
        "--intercept sex; --slope sex; --intercept sex --select; --intercept sex --select --keep "
        "sex; --base-age 3; --level 0.9; --variance variance; --intercept year; --intercept year "
        "--categorical year"
    ),
    "tags example:flounder-tags": "--method gulland-holt; --method francis --terms none; "
    "--method francis --terms bias; --method francis --terms bias --at 25,40; --ci profile; "
    "--min-days 400; --level 0.9; --ci bootstrap --resamples 20; --ci bootstrap --resamples 20 "
    "--seed 2",
    "tags example:flounder-otoliths --method gulland-holt": "--growth-per-year 2; "
    "--release-age predicted_age_release",
    f"modes {FREQUENCIES} --fix Linf=40 --fix K=0.6": "--bin 4; --bin 4 --bin-start 2; --by-month; "
    "--level 0.9; --lower-edges; --seasonal --fix C=0.2 --fix ts=0",
    f"elefan {FREQUENCIES} --fix t_anchor=0.3 --fix Linf=40": "--bin 4; --bin 4 --bin-start 2; "
    "--by-month; --ma 7; --sqrt; --k-range 0.5-0.7; --max-age 3; --lower-edges; --fix K=0.6; "
    "--seasonal --fix C=0.2 --fix ts=0",
    f"elefan {FREQUENCIES} --fix t_anchor=0.3 --fix K=0.6": "--linf-range 35-45",
    f"length-catch-curve {FREQUENCIES} --linf 40 -K 0.6": "--linf 42; -K 0.5; --lengths 17-31; "
    "-M 0.9; --bin 4; --bin 4 --bin-start 2; --level 0.9; --lower-edges",
    f"length-catch-curve {FREQUENCIES} --method powell-wetherall": "--lengths 17-31; --level 0.9",
    "catch-curve example:catch-at-age": "--method regression; --method weighted; --ages 20-; "
    "--ages 20-25; --pool-from 30; --truncated; --level 0.9",
    "catch-curve example:two-phase --per-fish": "--stratified 4; --stratified 4 --bin-start 2; "
    "--by area",
    "natural-mortality --linf 40 -K 0.6": "--linf 50; -K 0.5; --size-unit mm; --temperature 20; "
    "--max-age 9",
    f"yield {CURVE}": "-M 0.2; --entry-age 5; --maturity 5; --maturity 5,7; --winf 3000; -K 0.1; "
    "--maturity 5 --spr 0.4; --t0 -1; -b 2.9; --recruit-age 1; --last-age 30",
    f"yield {TABLE}": "--method arithmetic; --method baranov; --plus-group; --maturity 8,10; "
    "--maturity 9,10",
    "describe example:study": "--bin 50; --convert standard_mm,length_mm; --by sex; --tally age",
    "describe example:two-phase": "--stratified 4",
    "agreement example:study": "--readings reader1,reader2,age; --reference age; --level 0.9; "
    "--by sex; --tally age",
    "back-calculate example:radii": "--method bph; --method sph; --method dahl-lea; --level 0.9; "
    "--method monastyrsky; --method fry --origin 0.1,20; --method fry --origin 0.2,20; "
    "--intercept 30",
    "maturity example:study": "--age age; --by sex; --level 0.9; --age age --stratified 50; "
    "--maturity reader1 --mature 3,4,5,6,7,8,9,10; --counts age",
    f"length-weight {SURVEY}": "--method nls; --tally haul; --by sex; --level 0.9",
    "anova example:whiting --value length_cm --factor age": "--factor sex; --ranks; --level 0.9; "
    "--factor sex --interaction age:sex; --variance variance; --value variance",
}
# These say where the data or the curve are, or what to show. The values then used are described.
NO_CHOICE_OF_METHOD = (
    "--age --length --weight --catch --counts --by --year --increment --series --selectivity "
    "--release --recapture --time --release-date --recapture-date --tag --otolith-age --wide "
    "--date-order --size-unit --time-unit --age-unit --length-weight --growth -a -F --trace --form "
    "--change --sex --reader --radius --rings"
)
TESTED_BELOW = (
    "--drop-outliers --drop-shrunken --date --birthday --seasonal --fish --ages-turn --edge "
    "--widths"
)


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    monkeypatch.setattr("etal.report.view.View.picture", lambda *_: None)
    monkeypatch.setattr("etal.report.manuscript._further_tables", lambda _: [])
    monkeypatch.setattr("etal.length_frequency.elefan.SHUFFLES", 1)


@pytest.fixture
def paragraph(run):
    def paragraph(*command, code=0):
        page = run(*command, "--format html", code=code).stdout
        found = re.search("for a paper</h2>\n<p>(.*)</p>", page)
        return found and html.unescape(found[1])

    return paragraph


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns))])


@pytest.mark.parametrize("command", CHOICES)
def test_each_choice_has_a_paragraph_of_its_own(paragraph, command):
    seen = {paragraph(command): "no flag"}
    for flags in CHOICES[command].split("; "):
        assert seen.setdefault(paragraph(command, flags), flags) == flags


@pytest.mark.parametrize("name", sorted({command.split()[0] for command in CHOICES}))
def test_no_flag_is_forgotten(name):
    tried = (
        f"{command} {flags}" for command, flags in CHOICES.items() if command.split()[0] == name
    )
    known = " ".join([*tried, NO_CHOICE_OF_METHOD, TESTED_BELOW, *SHARED.values()])
    flags = {own.opts[0] for own in etal.get_command(None, name).params}
    assert flags - set(known.replace(";", " ").split()) <= {"file", "files"}


@pytest.mark.parametrize("first", SAID)
def test_each_pair_of_flags_is_described_and_no_more(run, first):
    for pair in [(first,), *(pair for pair in combinations(SAID, 2) if pair[0] == first)]:
        flags = [own.split()[0] for own in pair]
        if len(set(flags)) < len(flags) or {"--counts", "--stratified"} <= set(flags):
            continue  # the last of one flag wins; and --stratified takes counts for a tally
        code = REFUSED.get(" ".join(pair), 0)
        ran = run("fit example:survey --where haul<9 --method nls --format html", *pair, code=code)
        if code:
            assert flags[0] in ran.stderr or flags[1] in ran.stderr
            continue
        text = re.search("for a paper</h2>\n<p>(.*)</p>", ran.stdout)[1]
        text = html.unescape(text).replace("haul < 9 and ", "").replace("jointly lognormal", "")
        free = {"--errors cv", "--errors lognormal"} if "--errors auto" in pair else set()
        free |= {"--errors auto"} if "--stratified 4" in pair else set()  # which has no AICc
        free |= {"--ci wald"} if "--random haul" in pair else set()
        assert {own for own, words in SAID.items() if words in text} - free == set(pair) - free, (
            text
        )


def test_dates_and_dropped_returns_are_described(paragraph, write):
    dated = write(table("age,length,date", map(int, AGES), LENGTHS, ["2020-05-01"] * 8))
    assert "birthday (03-01" in paragraph("fit --date date --birthday 03-01", dated)
    assert "went up on 04-01" in paragraph("fit --date date --ages-turn 04-01", dated)
    assert "yet to form" in paragraph("fit --date date --edge age=1", dated)
    lengths = [20, 25, 30, 35, 40, 30], [28, 31, 35, 38, 42, 29]
    returns = write(table("length_release,length_recapture,years_free", *lengths, [1] * 6))
    assert "We left out 1 row" in paragraph("tags --drop-shrunken", returns)


def test_outliers_on_the_same_line_of_two_files_are_counted_once_each(paragraph, write):
    ages = [1, 2, 3, 4, 5, 6, 7, 8] * 3
    lengths = [own + shift for shift in (-1, 0, 1) for own in LENGTHS]
    lengths[4] *= 10
    files = [write(table("age,length", ages, lengths), name) for name in ("a.csv", "b.csv")]
    text = paragraph("fit --method nls --drop-outliers", *files)
    assert re.findall("[0-9]+ rows?", text) == ["2 rows"]


def test_widths_are_said_to_be_summed(paragraph):
    assert "summed" in paragraph(
        "back-calculate --widths", TROUBLES / "guesses" / "ring-widths.csv"
    )


def test_what_the_paragraph_says_of_the_sample_is_true(paragraph):
    assert "two-phase" in paragraph("age-key example:two-phase --bin 4")
    assert "two-phase" not in (aged := paragraph("age-key example:survey --bin 4"))
    assert "classes of 4 cm" in aged
    assert "1 to 9 (Male) and 1 to 11 (Female)" in paragraph("catch-curve example:study --by sex")
    compared = paragraph("compare example:survey --by sex --where sex=F,M --ci wald")
    assert "sex = F or sex = M" in compared
    assert "Levene" in compared


def test_a_tally_is_resampled_by_fish(paragraph):
    command = f"fit {SURVEY} --ci bootstrap --resamples 20"
    assert "resamples of the rows" in paragraph(command)
    assert "resamples of the fish" in paragraph(command, "--tally haul")


def test_a_test_that_could_not_be_made_is_not_claimed(paragraph, write):
    assert "tested" in paragraph("fit --fix t0=0", write(table("age,length", AGES, LENGTHS)))
    few = write(table("age,length", AGES[:3], LENGTHS[:3]))
    assert "tested" not in paragraph("fit --fix t0=0", few)


def test_a_catch_curve_names_its_estimator_and_the_ages_left_out(paragraph, write):
    file = write(table("age,catch", range(2, 10), [90, 50, 20, 0, 6, 2, 0, 0]))
    assert "zero (5, 8 and 9) were left out" in paragraph("catch-curve --method regression", file)
    assert "correction for bias" in paragraph("catch-curve", file)
    assert "maximum likelihood" in paragraph("catch-curve --ages 2-4", file)


def test_fits_that_failed_are_not_described_as_made(paragraph, write):
    lengths = [*LENGTHS, *range(10, 90, 10)]
    file = write(table("age,length,lake", [*AGES, *AGES], lengths, "a" * 8 + "b" * 8))
    text = paragraph("fit --method nls --by lake", file, code=1)
    assert "separately by lake" in text
    assert "No estimates could be made for lake = b." in text
    assert paragraph("fit --method nls --where lake=b", file, code=1) is None


def test_readings_of_one_fish_and_a_dismissed_question_are_described(paragraph):
    readings = TROUBLES / "guesses" / "row-per-reading.csv"
    assert "once" in paragraph("catch-curve --fish fish_id", readings)
    pooled = TROUBLES / "guesses" / "last-age-pooled.csv"
    assert "no older fish were caught" in paragraph("catch-curve --dismiss catches_stop", pooled)


@pytest.mark.parametrize("command", ["fit", "compare --by area"])
def test_no_ranking_is_claimed_where_there_is_no_aicc(run, paragraph, command):
    command += " example:two-phase --stratified 4 --errors auto"
    assert "AICc" not in paragraph(command)
    report = run(command).stdout
    assert ("normal errors (no AICc to choose by)" in report, "by AICc" in report) == (True, False)


def test_a_scatter_that_was_passed_over_is_owned_up_to(paragraph):
    file = TROUBLES / "sampling" / "many-young.csv"
    assert "of those tried, leaving aside any" in paragraph("fit --errors auto", file)
    assert "of those tried." in paragraph(f"fit {SURVEY} --errors auto")

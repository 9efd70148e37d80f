"""A study is its single commands, laid out as one document."""

import hashlib
import json
import re
from pathlib import Path

import docx
import pandas as pd
import pytest

import etal
from tests.support import ROOT, codes, example, values

STUDY = ROOT / "etal" / "examples" / "study.csv"
SINGLE = {
    "describe": "--by sex",
    "agreement": "",
    "length-weight": "--by sex",
    "fit": "--by sex --method nls --errors auto --age-at 95%",
    "compare": "--by sex --errors auto",
    "maturity": "--by sex",
    "catch-curve": "--by sex --per-fish",
}


@pytest.fixture(scope="module")
def study():
    return etal.study(STUDY, by="sex", mortality=True)


@pytest.fixture(scope="module")
def whole(study, tmp_path_factory):
    study.save(file := tmp_path_factory.mktemp("study") / "study.json")
    return json.loads(file.read_text("utf-8"))


def numbers(document):
    return {key: document[key] for key in ("command", "results", "tests", "tables", "skipped")}


@pytest.mark.parametrize("command", SINGLE)
def test_every_number_is_that_of_the_single_command(whole, report, command):
    assert numbers(whole["sections"][command]) == numbers(report(command, STUDY, SINGLE[command]))


def test_the_summary_gathers_them_and_adds_only_F_and_E(whole, run, report):
    assert list(whole["sections"]) == [*SINGLE, "natural-mortality"]
    run("fit", STUDY, SINGLE["fit"], "--output fit.json")
    for place, row in enumerate(whole["tables"]["life_history"]):
        of = {
            name: whole["sections"][name]["results"][place]
            for name in ("fit", "length-weight", "maturity", "catch-curve")
        }
        for name, command in {
            "Linf": "fit",
            "t0": "fit",
            "b": "length-weight",
            "L50": "maturity",
            "Z": "catch-curve",
        }.items():
            own = of[command]["estimates"][name]
            assert [row[name], row[f"{name}_ci_low"], row[f"{name}_ci_high"]] == [
                own["value"],
                *own["ci"],
            ]
        assert row["longevity"] == of["fit"]["tables"]["ages_at_size"][0]["age"]
        assert (row["n"], row["phi_prime_cm"]) == (
            of["fit"]["n"],
            of["fit"]["statistics"]["phi_prime_cm"],
        )
        [M] = report(f"natural-mortality --growth fit.json --where sex={row['sex']}")["results"]
        assert row["M"] == pytest.approx(values(M)["M"])
        assert [row["F"], row["E"]] == pytest.approx([row["Z"] - row["M"], 1 - row["M"] / row["Z"]])
    ranked = report("fit", STUDY, "--by sex --errors auto --model all")["tables"]["ranking"]
    assert whole["tables"]["ranking"] == list(map(pytest.approx, ranked))


@pytest.mark.parametrize(
    "flags",
    [
        "example:two-phase --stratified 4 --mortality --ages 2-",
        "example:survey --cluster haul --where haul<9 --level 0.9 --fix t0=0 --predict 2,5 --by "
        "sex --ci robust",
        "example:survey --min-size 25 --errors cv --where sex=F",
    ],
)
def test_the_sampling_flags_reach_each_step(report, flags):
    found = report("study", flags)
    given = set(flags.split())
    assert given - {"--mortality"} <= {
        word for own in found["settings"]["commands"].values() for word in own
    }
    for name in found["sections"].keys() - {"natural-mortality"}:
        assert numbers(found["sections"][name]) == numbers(
            report(found["settings"]["commands"][name])
        )


def test_the_document_is_in_a_papers_order_and_says_how_it_was_made(study):
    study.save("chapter.docx", dpi=50)
    document = docx.Document("chapter.docx")
    texts = [own.text for own in document.paragraphs]
    headings = [own.text for own in document.paragraphs if own.style.name == "Heading 1"]
    assert headings[:3] == ["Summary", "The sample", "Agreement between readers"]
    assert headings[-3:] == ["Methods", "References", "How this was made"]
    for noun, count in {
        "Table": len(document.tables),
        "Figure": len(document.inline_shapes),
    }.items():
        captions = [
            int(found[1]) for text in texts if (found := re.match(rf"{noun} (\d+)\. ", text))
        ]
        assert captions == list(range(1, count + 1))
        assert any(f"{noun} {count}" in text.partition(" See ")[2] for text in texts)
    assert texts[-1] == hashlib.sha256(STUDY.read_bytes()).hexdigest()
    assert re.fullmatch("etal study .*study.csv'?\"? --by sex --mortality", texts[-3])
    methods = "\n".join(texts[texts.index("Methods") : texts.index("References")])
    works = [own.text for own in document.paragraphs if own.style.name == "Reference"]
    assert len(works) == len(set(works)) > 10
    assert all(work.partition(",")[0] in methods for work in works)
    assert (
        methods.count("The computations used") == methods.count("Length at age was described") == 1
    )
    assert "400 fish (Male, 215; Female, 185)" in methods


def test_the_sentences_follow_the_tests(study):
    study.save("chapter.txt")
    text = Path("chapter.txt").read_text("utf-8")
    assert "They differ in L∞ (p = 0.0012). No difference is shown in K (p = 0.086)" in text
    assert "The groups' relations are not shown to differ" in text
    assert "the ratio is not shown to differ from 1:1" in text
    assert "which is above 3" in text
    assert (
        "the Gompertz curve had the lowest AICc, but the von Bertalanffy curve was within 2" in text
    )
    assert len(str(study).splitlines()) <= 30


def test_a_step_that_cannot_be_done_says_why_and_the_rest_go_on(report, run, write):
    fish = pd.DataFrame(example("study"))[["age", "length_mm", "weight_g"]].astype(object)
    fish.loc[5, "weight_g"] = "heavy"
    file = write(fish.rename(columns={"length_mm": "length"}).to_csv(index=False))
    found = report("study --mortality", file)
    reasons = found["settings"]["not_done"]
    assert list(found["sections"]) == ["fit", "catch-curve"]
    assert "--readings" in reasons["agreement"]
    assert "--size-unit" in reasons["natural-mortality"]
    [warning] = [own["message"] for own in found["diagnostics"] if own["code"] == "step_not_done"]
    assert "line 7" in warning
    assert "--maturity" in run("study", file).stdout


def test_a_mistake_in_the_command_is_an_error(refusal, write):
    assert "sexx" in refusal("study example:study --by sexx")
    assert "above zero" in refusal("study example:study --stratified 0")
    assert "--mortality" in refusal("study example:study --truncated")
    assert "--length" in refusal("study", write("name,place\na,b\nc,d\n"))


def test_a_question_is_asked_once_and_its_answer_ends_it(report):
    asked = [
        own
        for own in report("study example:two-phase --mortality")["diagnostics"]
        if own["answers"]
    ]
    assert [own["code"] for own in asked] == ["aged_subsample", "catches_stop"]
    for answer in asked[0]["answers"]:
        after = report("study example:two-phase --mortality", answer["flags"])
        assert "aged_subsample" not in codes(after)
        assert after["tables"]["life_history"][0]["K"] == pytest.approx(
            answer["estimates"]["K"], rel=0.03
        )


def test_a_group_with_no_curve_keeps_its_other_results(report, write):
    rows = (
        f"{lake},{age},{size + shift}\n"
        for shift in (-1, 0, 1)
        for age in range(1, 8)
        for lake, size in (("a", 50 - 40 * 0.6**age), ("b", 5 * age**1.2))
    )
    found = report("study --by lake", write("lake,age,length\n" + "".join(rows)))
    assert [row["Linf"] is None for row in found["tables"]["life_history"]] == [False, True]
    assert any(own.startswith("Growth, lake b") for own in found["warnings"])


def test_a_lightly_fished_stock_gets_no_F(report, write):
    """Z is 0.1, and K of 0.5 suggests an M of 0.7."""
    ages = [age for age in range(1, 60) for _ in range(round(30 * 0.905**age))]
    rows = (f"{age},{50 * (1 - 0.6**age) + place % 3}\n" for place, age in enumerate(ages))
    found = report("study --mortality", write("age,length_cm\n" + "".join(rows)))
    assert "F" not in found["tables"]["life_history"][0]
    assert "M_exceeds_Z" in codes(found)


def test_a_data_frame_gives_what_its_file_does(study):
    found = etal.study(pd.read_csv(STUDY, comment="#"), by="sex", mortality=True)
    assert found.tables == study.tables


def test_each_figure_is_written_under_its_number(run):
    run("study example:survey --where haul<5 --figures out --figure-format svg")
    names = ["frequencies", "length-weight", "four-curves", "growth"]
    assert sorted(own.name for own in Path("out").iterdir()) == [
        f"figure-{n}-{name}.svg" for n, name in enumerate(names, 1)
    ]


def test_each_estimate_has_its_own_sample_size(report, write):
    fish = pd.DataFrame(example("study"))[["age", "length_mm", "weight_g", "sex"]]
    fish.loc[(fish.sex == "M") | (fish.index > 60), "age"] = None
    found = report("study --by sex", write(fish.to_csv(index=False)))
    rows = {
        row["sex"]: (row["n"], row["n_length_weight"]) for row in found["tables"]["life_history"]
    }
    assert rows == {"M": (0, 215), "F": (fish.age.count(), 185)}
    assert found["settings"]["not_done"]["compare"] == "Only one group has ages."


def test_the_methods_say_which_steps_allow_for_a_size_limit():
    found = etal.study("example:survey", min_size=25, where="haul<6", errors="cv")
    assert "Only the growth curves allow for the minimum size." in found.methods()


@pytest.mark.parametrize(("flags", "ranked"), [("", True), ("--stratified 4", False)])
def test_a_chapter_ranks_patterns_only_if_they_have_an_aicc(run, without_layout, flags, ranked):
    page = run("study example:two-phase --by area --ci robust --format html", flags).stdout
    assert ("patterns of separate and shared" in page) == ranked

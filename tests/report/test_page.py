"""The report as one HTML page."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import etal
from etal.views.references import REFERENCES
from tests.support import AGES, LENGTHS

pytestmark = pytest.mark.usefixtures("searching_once", "from_one_start", "without_profiles")

COMMANDS = [
    "fit example:norway-pout --seasonal",
    "fit example:survey --by sex --errors cv --fix t0=0 --ci robust",
    "compare example:survey --by sex --ci wald",
    "tags example:flounder-tags",
    "tags example:flounder-tags --method francis --terms variability",
    "length-weight example:survey --by sex",
    "age-key example:two-phase --bin 4",
    "increments example:whiting --variance variance --intercept sex",
    "anova example:whiting --value length_cm --factor age --factor sex",
    "elefan example:length-frequencies --fix Linf=40",
    "length-catch-curve example:length-frequencies --linf 40 -K 0.6 -M 0.9",
    "catch-curve example:catch-at-age",
    "natural-mortality --linf 40 -K 0.6 --temperature 26 --max-age 6",
    "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0:1:0.25 --entry-age 4:12:2",
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("command", COMMANDS)
def test_each_analysis_has_a_whole_page(run, report, without_layout, command):
    run(command, "--output r.html")
    page, found = Page("r.html"), report(command)
    assert f"etal {etal.__version__}:\netal {command} --output r.html" in page.text
    assert page.tags.count("svg") == 1
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert "://" not in Path("r.html").read_text("utf-8")
    tables = {*found["tables"], *(name for r in found["results"] for name in r["tables"])}
    assert page.tags.count("table") > len(tables) - ("anova" in command)
    methods = page.text.partition("Methods, to adapt")[2].partition("The computations")[0]
    works = re.findall(r"[(;] ?([^();]+ [0-9]{4})(?=[;)])", methods)
    assert works or "anova" in command
    assert all(REFERENCES[work] in page.text for work in works)


def test_labels_and_skipped_rows_stay_text(run, write):
    label = "<script>alert(1)</script></svg>&amp;"
    rows = [
        f"{lake},{age},{length}\n" for lake in (label, "b") for age, length in zip(AGES, LENGTHS)
    ]
    file = write("<i>lake,age,length\n" + "".join(rows) + "b,,20\n" * 30)
    run("fit --by <i>lake --output r.html", file)
    page = Page("r.html")
    assert not {"script", "i"} & set(page.tags)
    assert label in page.text
    assert ", ".join(map(str, range(18, 48))) in page.text


def test_no_answer_still_gives_a_page(run, write):
    run("fit --method nls --output r.html", write("age,length\n1,10\n2,20\n3,31\n4,43\n"), code=1)
    assert "do not level off" in Page("r.html").text


@pytest.mark.parametrize("command", COMMANDS)
def test_text_has_words_where_json_has_keys(run, command):
    body = run(command).stdout.split("\n\n", 1)[1]
    assert re.findall(r"\w+_\w+", body) == []


def test_groups_at_whole_ages_stand_side_by_side():
    figure = etal.fit_groups(np.tile(AGES, 2), np.tile(LENGTHS, 2), ["F"] * 8 + ["M"] * 8).plot()
    one, other = (c.get_offsets()[:, 0] for c in figure.axes[0].collections if len(c.get_offsets()))
    assert (0.1 < (other - one).min() < 0.4, list((one + other) / 2)) == (True, pytest.approx(AGES))

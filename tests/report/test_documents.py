"""Word, Excel, and figures for a journal."""

import json
import re
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest
from matplotlib.text import Text
from PIL import Image

import etal
from tests.support import AGES, LENGTHS, example

FISH = example("study")
HOSTILE = ["=1+1", "<r>&</r>", "http://a.b/$x$", "007"]
FIT = "fit example:study --by sex --method nls --ci wald"


@pytest.fixture(scope="module")
def by_sex():
    return etal.fit_groups(FISH["age"], FISH["length_mm"], {"sex": FISH["sex"]}, method="nls")


def cells(table):
    return [[cell.text.replace("\u00a0", " ") for cell in row.cells] for row in table.rows]


def test_word_has_the_groups_side_by_side_with_a_figure_and_methods(run):
    run(FIT, "--output a.docx --output a.json --dpi 50")
    document, found = docx.Document("a.docx"), json.loads(Path("a.json").read_text("utf-8"))
    head, _, Linf, *_ = cells(document.tables[0])
    assert head == ["", "Male", "Female"]
    for cell, result in zip(Linf[1:], found["results"], strict=True):
        own = result["estimates"]["Linf"]
        assert list(map(float, re.findall("[0-9.]+", cell))) == pytest.approx(
            [own["value"], own["se"], *own["ci"]], abs=0.5
        )
    captions = [own.text for own in document.paragraphs if own.style.name == "Caption"]
    assert [own[:9] for own in captions[:2]] == ["Table 1. ", "Figure 1."]
    assert len(document.inline_shapes) == 1
    assert any("nonlinear least squares" in own.text for own in document.paragraphs)


def test_a_wide_table_is_split_to_fit_the_page():
    ages = np.arange(1, 40)
    etal.agreement([ages, ages[::-1]]).save("a.docx", dpi=50)
    document = docx.Document("a.docx")
    page = document.sections[0]
    for table in document.tables:
        assert sum(own.width for own in table.columns) <= 1.001 * (
            page.page_width - 2 * page.left_margin
        )
    across = [name for table in document.tables for name in cells(table)[0] if name.isdecimal()]
    assert across == list(map(str, ages))


def test_excel_keeps_every_digit_and_shows_few(run, report):
    run(FIT, "--predict 1:3 --output a.xlsx")
    book, found = openpyxl.load_workbook("a.xlsx"), report(FIT)
    assert book.sheetnames == ["results", "predictions", "notes"]
    head, first, _ = book["results"].rows
    K = first[[own.value for own in head].index("K")]
    assert K.value == pytest.approx(found["results"][0]["estimates"]["K"]["value"], rel=1e-14)
    assert K.number_format == "0.000"


def test_labels_stay_text():
    found = etal.fit_groups(np.tile(AGES, 4), np.tile(LENGTHS, 4), np.repeat(HOSTILE, 8))
    found.save("a.xlsx")
    found.save("a.docx", dpi=50)
    labels = [row[0] for row in openpyxl.load_workbook("a.xlsx")["results"].iter_rows(min_row=2)]
    assert [(own.value, own.data_type, own.hyperlink) for own in labels] == [
        (own, "s", None) for own in HOSTILE
    ]
    names = cells(docx.Document("a.docx").tables[0])[0][1:]
    assert all(name.endswith(label) for name, label in zip(names, HOSTILE, strict=True))


@pytest.mark.parametrize(
    "command",
    [
        "inspect example:survey",
        "describe example:study",
        "back-calculate example:radii",
        "age-key example:two-phase --bin 4",
        "increments example:whiting --series sex",
        "anova example:whiting --value length_cm --factor age",
        "tags example:flounder-tags",
        "elefan example:length-frequencies --fix t_anchor=0.3 --fix Linf=40",
        "length-catch-curve example:length-frequencies --linf 40 -K 0.6",
        "natural-mortality --max-age 9",
        "yield --winf 2867 -K 0.095 --t0 0 -M 0.1 -F 0:1:0.2 --entry-age 4:8:2",
    ],
)
def test_every_kind_of_report_opens_and_its_figure_is_grey_and_legible(
    run, monkeypatch, searching_once, from_one_start, without_profiles, command
):
    monkeypatch.setattr("etal.report.word.DPI", 40)
    figure = "--plot a.png --figure-size 85x150 --dpi 100 --grey" * ("inspect" not in command)
    assert "too small" not in run(command, "--output a.docx --output a.xlsx", figure).stderr
    assert docx.Document("a.docx").tables
    assert len(openpyxl.load_workbook("a.xlsx").sheetnames) > 1
    if figure:
        pixels = np.asarray(Image.open("a.png").convert("RGB"))
        assert pixels.shape[:2] == (590, 334)
        assert not np.ptp(pixels, axis=2).any()


def test_tiff_and_eps(run, by_sex):
    by_sex.save("a.tif", figure_size=(85, 70), dpi=600, grey=True)
    with Image.open("a.tif") as image:
        assert (image.mode, image.size, image.info["dpi"]) == ("L", (2007, 1653), (600, 600))
    assert run(FIT, "--plot a.eps --figure-size 85x70").stderr == ""
    box = re.search(rb"%%HiResBoundingBox: (.*)", Path("a.eps").read_bytes())[1]
    assert float(box.split()[2]) - float(box.split()[0]) == pytest.approx(85 / 25.4 * 72)


def test_one_column_of_a_journal(by_sex):
    figure = by_sex.plot(figure_size=85, no_residuals=True, xlabel="Âge $t$", ylabel="LT")
    [axes], [legend] = figure.axes, figure.legends
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Âge $t$", "LT")
    assert min(own.get_fontsize() for own in figure.findobj(Text) if own.get_text()) >= 7
    assert [own.get_text().split(",")[0] for own in legend.get_texts()[:2]] == ["Male", "Female"]
    one, other = legend.legend_handles[:2]
    assert one.get_marker() != other.get_marker()
    assert one.get_linestyle() != other.get_linestyle()


def test_four_models_keep_each_sex_together():
    found = etal.fit_groups(
        FISH["age"], FISH["length_mm"], {"sex": FISH["sex"]}, model="all", ci="wald"
    )
    figure = found.plot(no_residuals=True)
    assert [own.get_title() for own in figure.axes] == ["Male", "Female"]
    assert figure.legends[0].get_texts()[0].get_text() == "von Bertalanffy"
    assert all(name in found.methods() for name in ("Gompertz, B. 1825", "Richards, F. J. 1959"))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--format docx", "--output report.docx"),
        ("--figure-size 3x2", "in mm"),
        ("--figure-size wide", "85x70"),
        ("--dpi 9", "from 50"),
        ("--figure-size 900x900 --dpi 1200", "too large"),
    ],
)
def test_what_cannot_be_written_is_refused(refusal, flags, said):
    assert said in refusal(FIT, flags)


def test_python_names_its_own_keywords(by_sex):
    with pytest.raises(etal.InputError, match="no keyword gray"):
        by_sex.plot(gray=True)
    with pytest.raises(etal.InputError, match="cannot write"):
        by_sex.save("a.odt")

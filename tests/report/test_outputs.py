import csv
import io
import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest

import etal
from etal.errors import InputError
from etal.report import figure
from etal.report.chart import MOST_POINTS, Chart, Series
from etal.report.files import write_whole
from tests.support import AGES, CLEAN, LENGTHS

pytestmark = pytest.mark.usefixtures("searching_once", "from_one_start", "without_profiles")

LABELS = ["=1+1", "[red]x", "$a$", "a\x1b[2Jb"]
COMMANDS = [
    "fit example:norway-pout --seasonal",
    "fit example:survey --method nls --model all --ci wald",
    "fit example:pacific-halibut --by year_class",
    "fit example:pacific-halibut --by fish --method nls --model gompertz --ci wald",
    "compare example:survey --by sex",
    "tags example:flounder-tags",
    "length-weight example:survey --by sex",
    "age-key example:two-phase --bin 4 --by area",
    "increments example:whiting --intercept sex",
    "catch-curve example:catch-at-age",
    "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0:1:0.5 --entry-age 4:8:2",
    "yield example:halibut-selectivity --where sex=male -M 0.1 -F 0.2 --entry-age 8:12",
]


def svg_texts(path):
    return [node.text for node in ET.parse(path).iter() if node.tag.endswith("text")]


@pytest.fixture
def hostile(write):
    lines = [f"{line},{label}\n" for label in LABELS for line in CLEAN.split()[1:]]
    return write("age,length_mm,@kind\n" + "".join(lines))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_in_every_form(run, report, without_layout, command):
    found = report(command, "--plot f.svg")
    assert (found["schema"], found["command"]) == (1, command.split()[0])
    assert len(svg_texts("f.svg")) > 8
    table = list(csv.DictReader(io.StringIO(run(command, "--format csv").stdout)))
    assert len(table) == len(found["results"])
    for row, result in zip(table, found["results"]):
        row["length"] = row.get("length_cm")  # the age key's header carries the unit
        assert all(float(row[name]) == e["value"] for name, e in result["estimates"].items())
    drawn = "".join(re.findall(r" \|(.*)", run(command, "--plot -").stdout))
    assert sum(map(drawn.count, "ox+*#@")) >= 5


def test_labels_stay_text(run, report, hostile):
    command = ("fit --by @kind", hostile)
    assert [r["group"]["@kind"] for r in report(*command)["results"]] == LABELS
    text = run(*command, "--plot -").stdout
    assert "\x1b" not in text
    assert all(text.count(label) == 2 for label in [*LABELS[:3], "a\\x1b[2Jb"])
    table = run(*command, "--format csv --plot f.svg --residuals r.csv").stdout
    safe = ["'@kind", "'=1+1", "[red]x", "$a$", "a\\x1b[2Jb"]
    for written in (table, Path("r.csv").read_text()):
        assert list(dict.fromkeys(line.split(",")[0] for line in written.splitlines())) == safe
    assert any(label.startswith("@kind $a$") for label in svg_texts("f.svg"))
    assert "Length (mm)" in svg_texts("f.svg")


def test_a_group_column_does_not_displace_a_result_column(run, write):
    path = write("age,length,K\n" + "".join(f"{line},x\n" for line in CLEAN.split()[1:]))
    [row] = csv.DictReader(io.StringIO(run("fit --by K --format csv", path).stdout))
    assert row["group_K"] == "x"
    assert 0.3 < float(row["K"]) < 0.4


@pytest.mark.parametrize(("kind", "signature"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_figure_formats(run, kind, signature):
    run(f"fit example:bluefin-tuna --plot f.{kind}")
    assert Path(f"f.{kind}").read_bytes().startswith(signature)


def test_a_figure_shows_the_data_curve_asymptote_bands_and_residuals():
    result = etal.fit(AGES, LENGTHS, method="nls")
    series = Series("_first", AGES, LENGTHS, result.curve, 49.488, counts=AGES)
    main, below = figure.draw(Chart([series], "x", "y")).axes
    assert main.collections[0].get_offsets().tolist() == np.column_stack([AGES, LENGTHS]).tolist()
    assert (np.diff(main.collections[0].get_sizes()) > 0).all()
    assert main.lines[0].get_ydata() == pytest.approx(result.predict(main.lines[0].get_xdata()))
    assert below.collections[0].get_offsets()[:, 1].tolist() == pytest.approx(
        LENGTHS - result.predict(AGES)
    )
    legend = [text.get_text() for text in main.get_legend().get_texts()]
    assert legend == ["_first", "asymptote", "confidence band", "prediction band"]


def test_many_points_are_thinned_and_many_groups_get_panels():
    x = np.linspace(0, 1, 100_000)
    [axes] = figure.draw(Chart([Series("", x, x)], "x", "y")).axes
    assert len(axes.collections[0].get_offsets()) == MOST_POINTS
    assert len(figure.draw(Chart([Series("g", AGES, LENGTHS)] * 6, "x", "y")).axes) == 6


def test_a_failed_write_leaves_the_old_file_and_no_litter(write):
    path = write("old")

    def pieces():
        yield b"new"
        raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_whole(path, pieces())
    assert [(found, found.read_text()) for found in Path().iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    "command",
    [
        "fit fish.csv --output fish.csv",
        "fit fish.csv --residuals ./fish.csv",
        "fit fish.csv --output a.csv --residuals a.csv",
        "dialogue fish.csv --record fish.csv",
        "yield --growth fish.csv -M 1 -F 1 --entry-age 1 --output fish.csv",
    ],
)
def test_no_output_goes_over_an_input_or_another_output(refusal, write, command):
    path = write(CLEAN)
    assert "would overwrite" in refusal(command)
    assert path.read_text() == CLEAN


@pytest.mark.parametrize("plot", ["-", "f.svg"])
@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("catch-curve --by g", "age,catch,g\n1,0,A\n2,0,A\n1,50,B\n2,20,B\n3,9,B\n"),
        ("catch-curve", "age,catch\n1,0\n2,NA\n"),
        ("tags --growth-per-year 5", "L1,L2,years\n20,25,1\n30,34,1\n"),
        ("age-key --bin 5", "age,length\n,5\n,15\n"),
        ("increments", "age,increment\n1,-1\n2,-2\n"),
        ("length-weight", "length,weight\n1,1\n"),
        ("fit --method nls", "age,length\n1,1\n"),
    ],
    ids=lambda value: value.split()[0],
)
def test_a_figure_of_data_with_no_answer(run, write, command, text, plot):
    assert "No answer" in run(command, write(text), "--plot", plot, code=1).stdout


def test_groups_named_model_survive_beside_the_models(run, write):
    path = write("age,length,model\n" + "".join(f"{line},é\n" for line in CLEAN.split()[1:]))
    run(
        "fit --by model --method nls --model all --ci wald",
        path,
        "--table ranking --output t.csv --residuals r.csv",
    )
    for name in ("t.csv", "r.csv"):
        assert Path(name).read_text("utf-8").startswith("\ufeffgroup_model,model,")


def test_a_refused_run_writes_nothing(refusal):
    refusal("fit example:halfbeak --residuals r.csv --plot f.png --table absent")
    assert list(Path().iterdir()) == []

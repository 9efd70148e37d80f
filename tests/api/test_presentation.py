"""Results show themselves as their commands do."""

import io
import pickle
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import etal
from etal.api.public import wording_with_flags
from tests.support import AGES, CLEAN, LENGTHS, READING

pytestmark = pytest.mark.usefixtures("searching_once", "from_one_start", "without_profiles")


def on(name, function, *columns, **keywords):
    def call():
        table = etal.read_table(f"example:{name}")
        named = {k: {v: table[v]} if k == "groups" else v for k, v in keywords.items()}
        return function(*(table[column] for column in columns), **named)

    return call


CALLS = {
    "fit example:bluefin-tuna -D 0.3": on("bluefin-tuna", etal.fit, "age", "length", D=0.3),
    "fit example:pacific-halibut --by year_class": on(
        "pacific-halibut", etal.fit_groups, "age", "length", groups="year_class"
    ),
    "compare example:survey --by sex": on(
        "survey", etal.compare, "age", "length_cm", groups="sex", size_unit="cm"
    ),
    "length-weight example:survey": on("survey", etal.length_weight, "length_cm", "weight_g"),
    "catch-curve example:catch-at-age": on("catch-at-age", etal.catch_curve, "age", "catch"),
    "yield --winf 900 -K 0.2 --t0 0 -M 0.2 -F 0.1,1 --entry-age 2,3": lambda: (
        etal.yield_per_recruit([0.1, 1], [2, 3], Winf=900, K=0.2, t0=0, M=0.2)
    ),
}


@pytest.mark.parametrize("command", CALLS)
def test_every_way_of_showing_a_result(run, without_layout, command):
    with wording_with_flags():
        result = pickle.loads(pickle.dumps(CALLS[command]()))
    printed = run(command).stdout.partition("\n\nNext, ")[0].splitlines()
    assert str(result).splitlines() == [
        s for s in printed if not s.startswith(("Data:", "Columns:", "Rows:"))
    ]

    written = pd.read_csv(io.StringIO(run(command, "--format csv").stdout))
    frame = result.to_frame()
    assert list(frame) == list(written)
    numbers = [name for name in frame if frame[name].dtype.kind in "fi"]
    np.testing.assert_allclose(frame[numbers], written[numbers])

    cells = {node.text for node in ET.fromstring(result._repr_html_()).iter("td")}
    assert cells
    assert [cell for cell in cells if cell and cell not in str(result)] == []
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_one_result_of_many_shows_only_itself():
    second = CALLS["compare example:survey --by sex"]().results[1]
    assert "sex = M" in str(second)
    assert "sex = F" not in str(second)
    assert len(second.plot().axes[0].collections[0].get_offsets()) == second.n


def test_labels_are_escaped_in_a_notebook():
    label = "<script>alert(1)</script>&"
    page = etal.fit_groups(AGES, LENGTHS, [label] * 8)._repr_html_()
    assert "<script" not in page
    assert label in "".join(ET.fromstring(page).itertext())


def test_pandas_and_matplotlib_load_only_when_used():
    code = "import etal, sys; print(etal.fit([1, 2, 3, 4], [15, 18, 20, 21])); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code], encoding="utf-8")
    assert "22.6816" in printed
    assert {"pandas", "matplotlib", "click"}.isdisjoint(printed.split())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: etal.fit(AGES, LENGTHS, method="etal1", model="gompertz"), 'model="gompertz"'),
        (lambda: etal.fit(AGES, LENGTHS, force_asymptote=-1), "force_asymptote must"),
        (lambda: etal.fit(AGES, LENGTHS, b=3), 'measure="weight"'),
        (lambda: etal.yield_per_recruit(1, 1, Winf=-1, K=1, t0=0, M=1), "Winf must"),
        (
            lambda: etal.yield_per_recruit(1, 1, Winf=1, K=1, t0=0, M=1, recruit_age=2),
            "entry_ages=1",
        ),
        (lambda: etal.age_key(LENGTHS, AGES, bin=5, catches=AGES), "Add strata"),
        (lambda: etal.read_table(READING / "stacked.csv", header_line=99), "Give header_line"),
        (lambda: etal.fit([1, 2, 3], [10, 20, 30]).predict(2), "(force_asymptote)"),
    ],
)
def test_errors_name_the_keyword(call, words):
    with pytest.raises(etal.InputError) as caught:
        call()
    assert words in str(caught.value)
    assert not re.search(r"(?<!\w)--?[a-zA-Z]", str(caught.value))


def test_read_table_is_the_commands_reader(write):
    text = "Cod\nAge;TL (cm);sex\n1;20,5;F\n-9;31;\n3;40,1;M\n4;45;M\n"
    table = etal.read_table(write(text), missing=-9, where="TL (cm)<45")
    np.testing.assert_array_equal(
        [table["Age"], table["TL (cm)"]], [[1, np.nan, 3], [20.5, 31, 40.1]]
    )
    assert (list(table["sex"]), table.lines.tolist()) == (["F", None, "M"], [3, 4, 5])
    assert (table.units, pd.DataFrame(table).shape) == ({"TL (cm)": "cm"}, (3, 3))
    assert etal.read_table(READING / "mixed-units.csv")["LngtClass"][:2].tolist() == [20.6, 20]
    with pytest.raises(etal.InputError, match=r"line 10.*skip_bad_rows"):
        etal.read_table(write(CLEAN + "10+,50\n"))


def test_a_tally_in_python_equals_repeating():
    tally = np.arange(8) % 3 + 1
    repeated = etal.fit(AGES.repeat(tally), LENGTHS.repeat(tally), method="nls")
    assert etal.fit(AGES, LENGTHS, tally=tally, method="nls") == repeated

"""Against R on public data sets. These tests need ETAL_REFERENCE_DATA."""

import pytest
from pytest import approx

from tests.support import near, rows, values


def columns_of(case):
    return f"--age {case['age_col']} --length {case['length_col']}"


def test_every_optimum_is_found_or_shown_not_to_exist(public, report):
    statuses = []
    for case in rows(public / "expected-fits.csv"):
        flags = f"--method nls --age-unit years {columns_of(case)}"
        [result] = report("fit", public / case["file"], flags, code=None)["results"]
        statuses.append(result["status"])
        assert result["n"] == int(case["n"])
        assert result["statistics"]["rss"] == approx(float(case["RSS"]), rel=1e-7)
        assert result["status"] == ("ok" if case["status"] == "ok" else "no_asymptote")
        if result["status"] == "ok":
            unbounded = result["estimates"]["Linf"]["ci"][1] is None
            assert unbounded == (case["line_within_95"] == "TRUE")
    assert (statuses.count("ok"), statuses.count("no_asymptote")) == (39, 3)


def test_the_1980_method_warns_wherever_it_is_far_off(public, report):
    far_off = []
    for case in rows(public / "expected-fits.csv"):
        [result] = report("fit", public / case["file"], columns_of(case), code=None)["results"]
        if case["status"] == result["status"] == "ok" and values(result)["Linf"] > 1.1 * float(
            case["Linf"]
        ):
            far_off.append(result["warnings"])
    assert len(far_off) == 14
    assert all("--method nls" in warnings[0] for warnings in far_off)


def test_errors_and_exact_profile_intervals(public, from_r, report):
    checked = 0
    for name, case in from_r.items():
        if case.get("kind") != "size_at_age":
            continue
        command = ("fit", public / name, f"--method nls --age-unit years {columns_of(case)}")
        pairs = [(report(*command)["results"][0], case["vb"])]
        if group := case.get("group_col"):
            results = report(*command, f"--by {group}", code=None)["results"]
            pairs += [(result, case["by_group"][result["group"][group]]) for result in results]
        for result, expected in pairs:
            assert (result["status"] == "ok") == (expected["status"] == "ok")
            for key, found in result["estimates"].items():
                assert found["value"] == approx(expected[key], rel=1e-4)
                assert found["se"] == approx(expected["SE"][key], rel=1e-4)
                assert found["ci"] == [
                    near(end, 1e-5) for end in expected["ci95_exact_profile"][key]
                ]
                checked += 1
    assert checked > 80


@pytest.mark.parametrize(
    ("name", "key", "flags"),
    [
        ("Bonito.csv", "somers", ""),
        ("AnchovetaChile.csv", "somers", ""),
        ("Mosquitofish.csv", "somers", ""),
        *[("Mosquitofish.csv", f"somers_sitenum_{n}", f"--where sitenum={n}") for n in (2, 4, 9)],
    ],
)
def test_seasonal_fits(public, from_r, report, name, key, flags):
    expected = from_r[name][key]
    [result] = report(
        "fit --method nls --seasonal", public / name, columns_of(from_r[name]), flags
    )["results"]
    assert result["statistics"]["rss"] == approx(expected["RSS"], rel=1e-9)
    for parameter, se in expected["SE"].items():
        found = result["estimates"]["t0_somers" if parameter == "t0" else parameter]
        assert (found["value"], found["se"]) == approx((expected[parameter], se), rel=1e-5)


def test_kimura(public, from_r, report):
    tests = report("compare", public / "Kimura.csv", "--by sex")["tests"]
    assert [round(test["chi2"], 3) for test in tests] == [9.487, 3.732, 1.229, 12.077]
    for test in tests:
        expected = from_r["Kimura.csv"]["lrt"][f"{test['name']}_equal"]
        assert [test[k] for k in ("F", "p_chi2", "p_F")] == approx(
            [expected[k] for k in ("F", "p", "p_F")]
        )
        assert test["df"] == [expected["df"], 18]


def test_every_file_loads_as_the_csv_module_reads_it(public):
    from etal.tables.cells import read_cells
    from etal.tables.reader import ReadOptions, open_table

    files = list(public.glob("*.csv"))
    assert len(files) > 50
    for path in files:
        table, expected = open_table(str(path), ReadOptions()), rows(path)
        assert table.names == list(expected[0])
        cells = read_cells(table, (), range(len(table.names)))
        for place, name in enumerate(table.names):
            assert [text.strip() for text in cells.columns[place].texts()] == [
                row[name].strip() for row in expected
            ]

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import chi2, f

import etal
from tests.support import DATA, etal_curve, rows, shown, values


@pytest.mark.parametrize("options", [{}, {"measure": "weight"}, {"errors": "lognormal"}])
def test_three_groups_against_joint_fits_by_scipy(options):
    random = np.random.default_rng(1)
    group, ages = np.repeat(range(3), (20, 45, 30)), random.integers(1, 12, 95).astype(float)
    truth = np.array([[60, 55, 58], [0.3, 0.36, 0.3], [-0.5, -0.5, -0.9]])
    b, scale = 3.0 if "measure" in options else 1.0, np.log if "errors" in options else np.asarray
    sizes = etal_curve(ages, *truth[:, group], b=b) * random.lognormal(0, 0.04, 95)

    def rss(shared):
        def residuals(x):
            p = x.reshape(3, 3).copy()
            p[shared] = p[shared, :1]
            return scale(np.maximum(etal_curve(ages, *p[:, group], b=b), 1e-9)) - scale(sizes)

        return 2 * least_squares(residuals, truth.ravel(), ftol=1e-14, xtol=1e-14, gtol=1e-14).cost

    separate, tests = rss([]), etal.compare(ages, sizes, group, **options).tests
    assert [test.name[1:] for test in tests] == ["inf", "", "0", "ll"]
    for test, shared in zip(tests, ([0], [1], [2], [0, 1, 2])):
        df, ratio = (2 * len(shared), 86), rss(shared) / separate
        statistics = 95 * np.log(ratio), (ratio - 1) * df[1] / df[0]
        assert test.df == df
        assert (test.chi2, test.F) == pytest.approx(statistics, rel=1e-5)
        assert (test.p_chi2, test.p_F) == pytest.approx(
            (chi2.sf(statistics[0], df[0]), f.sf(statistics[1], *df)), rel=1e-3
        )


def test_a_failing_group_is_left_out_of_the_tests(report, write, run):
    survey = run("examples survey").stdout
    path = write(survey + "1,J,1,20,70\n")
    found = report("compare", path, "--by sex", code=1)
    assert found["tests"] == report("compare example:survey --by sex")["tests"]
    assert "sex = J" in found["warnings"][0]


def test_one_group_is_refused(refusal):
    assert "only one group" in refusal("compare example:survey --by sex --where sex=F")


HALIBUT = "fit example:pacific-halibut --method nls --model richards --ci wald"


def summary(found, key, statistic):
    return {r[key]: r[statistic] for r in found["tables"]["summary"] if r["parameter"] == "Linf"}


def test_summary_across_fish(report):
    found = report(HALIBUT, "--by age_at_capture --by fish", code=1)
    assert list(summary(found, "age_at_capture", "fits").values()) == [18, 24, 18]
    for statistic, expected in {
        "median": ("112.3", "173.5", "242.6"),
        "median_all": ("155.0", "203.9", "578.9"),
        "mean": ("130.4", "244.8", "324.6"),
    }.items():
        assert list(summary(found, "age_at_capture", statistic).values()) == shown(*expected)


def test_spans_refit_on_the_first_years(report):
    found = report(HALIBUT, "--shape 0.67 --by fish --where age_at_capture=16 --spans 8,12,16")
    assert summary(found, "span", "median") == dict(
        zip(("8", "12", "16"), shown("89.9", "133.6", "165.2"))
    )


def test_a_fish_too_young_for_a_span_is_left_out_and_counted(report):
    found = report(HALIBUT, "--shape 0.67 --by fish --spans 8,16")
    assert summary(found, "span", "fits") == {"8": 90, "16": 30}
    assert "60 fits left out" in found["warnings"][0]


def test_stevens_method_and_table_6(report):
    found = report(HALIBUT, "--shape 0.67 --stevens --by year_class --by age_at_capture --by fish")
    reference = {row["fish"]: row for row in rows(DATA / "reference_halibut_stevens.csv")}
    for result in found["results"]:
        row = reference[result["group"]["fish"]]
        assert values(result, "Linf", "K") == pytest.approx(
            [float(row["Linf"]), float(row["K"])], rel=1e-4
        )
    means = {
        (r["year_class"], r["age_at_capture"], r["parameter"]): r["mean"]
        for r in found["tables"]["summary"]
    }
    published = [
        row for row in rows(DATA / "southward1965_published_fits.csv") if row["table"] == "6"
    ]
    matching = [
        abs(means[row["year_class"], row["age_span"], "Linf"] - float(row["Linf"])) <= 0.25
        and abs(means[row["year_class"], row["age_span"], "K"] - float(row["K"])) <= 0.006
        for row in published
    ]
    assert (sum(matching), len(matching)) == (13, 18)

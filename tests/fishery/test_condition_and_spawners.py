"""The test of b = 3, least squares on weights, condition, and the spawning potential ratio."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import etal
from tests.support import TROUBLES, codes, columns, example, rows, shown, values

PATH = TROUBLES / "statistics" / "length-weight.csv"
FISH, SURVEY = columns(PATH), example("survey")
L, W, SEX = SURVEY["length_cm"], SURVEY["weight_g"], SURVEY["sex"]
PLAICE = {"Winf": 2867, "K": 0.095, "t0": -0.815, "M": 0.1}


def robust(design, weights):
    """exp(design @ coefficients) by scipy, with the covariance for a constant CV, and its df."""
    start = np.linalg.lstsq(design, np.log(weights), rcond=None)[0]
    found = optimize.least_squares(
        lambda c: np.exp(design @ c) - weights, start, xtol=1e-14, ftol=1e-14
    )
    fitted = np.exp(design @ found.x)
    pulls, df = np.linalg.pinv(design * fitted[:, None]) * fitted, len(weights) - design.shape[1]
    variance = np.expm1(np.square(np.log(weights) - design @ start).sum() / df)
    return found.x, variance * pulls @ pulls.T, df


def line(lengths):
    return np.column_stack([np.ones(len(lengths)), np.log(lengths)])


def test_isometry_and_condition(report, tmp_path):
    found = report("length-weight --residuals fish.csv", PATH)
    statistics = found["results"][0]["statistics"]
    assert [statistics["t_isometry"], statistics["p_isometry"]] == shown("3.0890", "0.003335")
    first = rows(tmp_path / "fish.csv")[0]
    assert [float(first["fulton"]), float(first["le_cren"])] == shown("1.5488", "1.1042")
    assert "It is assumed that the lengths are in cm" in found["notes"][-1]


def test_known_units_are_converted_and_impossible_ones_questioned(report, write, tmp_path):
    body = "".join(f"{10 * a:g},{b / 1000:g}\n" for a, b in zip(FISH["length"], FISH["weight"]))
    found = report("length-weight --residuals out.csv", write("length (mm),weight (kg)\n" + body))
    assert [float(rows(tmp_path / "out.csv")[0]["fulton"])] == shown("1.5488")
    assert "assumed" not in found["notes"][-1]
    assert (
        "says otherwise"
        in report("length-weight --residuals out.csv", write("length,weight\n" + body))["notes"][-1]
    )


def test_least_squares_on_the_weights():
    [result] = etal.length_weight(FISH["length"], FISH["weight"], method="nls").results
    assert values(result, "a", "b") == shown("0.010758", "3.1362")
    (log_a, b), covariance, df = robust(line(FISH["length"]), FISH["weight"])
    se_a, se_b = np.sqrt(np.diag(covariance))
    assert result.estimates["b"].ci == pytest.approx(stats.t.interval(0.95, df, b, se_b), rel=1e-5)
    assert np.log(result.estimates["a"].ci) == pytest.approx(
        stats.t.interval(0.95, df, log_a, se_a), rel=1e-5
    )
    rss = np.square(FISH["weight"] - np.exp(log_a) * FISH["length"] ** b).sum()
    right = {
        "p_isometry": 2 * stats.t.sf((b - 3) / se_b, df),
        "sigma": (rss / 48) ** 0.5,
        "correction": 1,
    }
    right["r2"] = 1 - rss / (50 * FISH["weight"].var())
    assert {name: result.statistics[name] for name in right} == pytest.approx(right, rel=1e-5)
    [at], band = line([20]), result.predict([20], interval=True)
    ends = stats.t.interval(0.95, df, at @ [log_a, b], np.sqrt(at @ covariance @ at))
    assert np.log([band["ci_low"][0], band["ci_high"][0]]) == pytest.approx(ends, rel=1e-5)


def test_groups_under_least_squares_get_robust_tests():
    found = etal.length_weight(L, W, SEX, method="nls")
    (one, V1, df1), (other, V2, df2) = (robust(line(L[sex == SEX]), W[sex == SEX]) for sex in "FM")
    common, V, _ = robust(np.column_stack([SEX == "M", line(L)]), W)
    gap = one - other
    right = [
        gap[1] ** 2 / (V1 + V2)[1, 1],
        common[0] ** 2 / V[0, 0],
        gap @ np.linalg.solve(V1 + V2, gap),
    ]
    assert [test.chi2 for test in found.tests] == pytest.approx(right, rel=1e-4)
    assert found.tests[0].p == pytest.approx(stats.f.sf(right[0], 1, df1 + df2), rel=1e-4)
    assert found.tables["pooled"]["b"][0] == pytest.approx(common[-1])


@pytest.mark.parametrize("method", ["log", "nls"])
def test_each_groups_condition_is_against_the_pooled_line(method):
    def pooled(weights):
        on_logs = np.linalg.lstsq(line(L), np.log(weights), rcond=None)[0]
        return np.exp(line(L) @ (robust(line(L), weights)[0] if method == "nls" else on_logs))

    def males(weights):
        return (weights / pooled(weights))[SEX == "M"]

    found = etal.length_weight(L, W, SEX, residuals=True, method=method)
    assert found.results[1].tables["residuals"]["le_cren"] == pytest.approx(males(W))
    fitted = pooled(W)
    noise = np.random.default_rng(1).choice(W / fitted, (400, 600))
    simulated = np.std([males(fitted * own).mean() for own in noise])
    mean, se, *ends = (
        found.tables["condition"][k][1] for k in ("le_cren", "se", "ci_low", "ci_high")
    )
    assert (mean, se) == (pytest.approx(males(W).mean()), pytest.approx(simulated, rel=0.1))
    df = 598 if method == "nls" else 291
    assert (np.array(ends) - mean) / se == pytest.approx(stats.t.interval(0.95, df))


@pytest.mark.parametrize(
    ("maturity", "right"), [("5", ("0.12563", "0.066022")), ("5,7", ("0.12435", "0.065646"))]
)
def test_the_spawning_potential_ratio(report, maturity, right):
    command = "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0.2 --entry-age 3.7 --spr 0.4"
    [result] = report(command, "--maturity", maturity)["results"]
    assert [result["tables"]["yield"][0]["spr"], result["statistics"]["F_spr"]] == shown(*right)


@pytest.mark.parametrize(("entry", "last"), [(2, None), (8, None), (6, 14)])
def test_it_is_the_integral_and_so_are_the_reference_points(entry, last):
    def spawners(F):
        def biomass(t):
            weight, mature = (
                (1 - np.exp(-0.095 * (t + 0.815))) ** 3.1,
                1 / (1 + 19 ** ((5 - t) / 2.5)),
            )
            return np.exp(-0.1 * t - F * max(min(t, last or t) - entry, 0)) * weight * mature

        return integrate.quad(biomass, 1, 300, points=[entry, last or 99], limit=200)[0]

    how = {"b": 3.1, "recruit_age": 1, "last_age": last, "maturity": (5, 7.5), "spr": 0.5}
    [found] = etal.yield_per_recruit(0.3, entry, **PLAICE, **how).results
    points = found.statistics
    ours = [*found.tables["yield"]["spr"], points["spr_at_F0.1"], 0.5]
    assert ours == pytest.approx(
        [spawners(F) / spawners(0) for F in (0.3, points["F0.1"], points["F_spr"])], rel=2e-4
    )
    [there] = etal.yield_per_recruit(points["F_spr"], entry, **PLAICE, **how).results
    assert (points["yield_at_F_spr"],) == there.tables["yield"]["yield"]


@pytest.mark.parametrize(
    ("flag", "mature"),
    [("ripe", [0, 0.5, 1]), ("2", [0, 1, 1]), ("1,3", [0.5, 1 / (1 + 19**-0.5), 0.95])],
)
def test_from_a_table(report, write, flag, mature):
    path = write("age,weight,ripe\n3,5,1\n1,1,0\n2,3,0.5\n")

    def spawners(F):
        Z = np.array([0.2, 0.2 + F, 0.2 + F])
        return np.exp([0, -Z[0], -Z[0] - Z[1]]) * (1 - np.exp(-Z)) / Z * [1, 3, 5] @ mature

    [result] = report("yield --method baranov -M 0.2 -F 0.5 --entry-age 2 --maturity", flag, path)[
        "results"
    ]
    assert result["tables"]["yield"][0]["spr"] == pytest.approx(spawners(0.5) / spawners(0))


def test_what_a_report_says_of_spawners():
    assert "does not consider spawners" in str(etal.yield_per_recruit(0.2, 4, **PLAICE))
    late = etal.yield_per_recruit(0.2, 25, **PLAICE, maturity=5, spr=0.2, recruit_age=0)
    assert (codes(late.results[0])[-1], "does not consider" in str(late)) == (
        "spr_never_reached",
        False,
    )
    assert etal.yield_per_recruit(0.2, 12, **PLAICE, maturity=5).diagnostics[0].flags == (
        "--recruit-age",
        "0",
    )
    assert codes(etal.yield_per_recruit(0.2, 4, **PLAICE, maturity=50)) == ["few_live_to_mature"]
    figure = etal.yield_per_recruit([0, 1], [2, 12], **PLAICE, maturity=5, spr=0.3).plot()
    assert figure.axes[0].get_legend().get_texts()[1].get_text() == "30% of unfished spawners"


@pytest.mark.parametrize(
    "flags",
    [
        "--spr 0.4",
        "--maturity 5 --spr 40",
        "--maturity 7,5",
        "--maturity ripe",
    ],
)
def test_spawners_that_make_no_sense(refusal, flags):
    assert flags.split()[-2] in refusal(
        "yield --winf 9 -K 0.2 --t0 0 -M 0.1 -F 0.2 --entry-age 4", flags
    )


def test_the_figures_in_the_warnings_about_spawners():
    def unfished(first, last):
        return integrate.quad(
            lambda t: np.exp(-0.1 * t) * (1 - np.exp(-0.095 * (t + 0.815))) ** 3, first, last
        )[0]

    share = unfished(5, 25) / unfished(5, np.inf)
    [late] = etal.yield_per_recruit(0.2, 25, **PLAICE, maturity=5, spr=0.2, recruit_age=1).results
    assert late.diagnostics[-1].facts["least"] == pytest.approx(share, rel=1e-3)
    assert etal.yield_per_recruit(0.2, 25, **PLAICE, maturity=5).diagnostics[0].facts[
        "share"
    ] == pytest.approx(share)


def test_a_long_list_of_F_gives_the_same_ratios():
    [found] = etal.yield_per_recruit(np.linspace(0, 0.2, 2001), 3.7, **PLAICE, maturity=5).results
    assert [found.tables["yield"]["spr"][-1]] == shown("0.12563")


def test_a_grid_too_large_for_an_ogive_is_refused_at_once(refusal):
    grid = "-F 0:1.999:0.001 --entry-age 1:10.96:0.04 --maturity 5,8"
    assert "20,000" in refusal("yield --winf 2867 -K 0.095 --t0 -0.8 -M 0.1", grid)

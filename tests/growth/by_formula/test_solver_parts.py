"""The parts of the least-squares solver, each against the sums that it stands for."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import etal
from etal.growth import age_means
from etal.growth.expected import Curves
from etal.growth.intervals.profile import _Profile
from etal.growth.outcomes import Outcome
from etal.growth.solvers import choice, least_squares, optimum, scan
from etal.growth.solvers.equations import equations
from etal.numerics.marquardt import Solution
from tests.growth.by_formula import reference as ref
from tests.support import AGES, LENGTHS, values

pytestmark = pytest.mark.usefixtures("without_questions")

YEARS = np.repeat(np.arange(1.0, 9), 12)
SIZES = ref.vbgf(YEARS, **ref.START) * (1 + 0.2 * np.cos(np.arange(96.0) ** 2))
COUNTS, SEX = np.arange(96.0) % 5 + 1, np.where(np.arange(96) % 3, "F", "M")


def fits_of(ages, sizes, **options):
    return etal.fit(ages, sizes, ci="wald", **options).curve.fits


def test_the_derivatives_of_the_sum_of_squares_by_the_rate():
    positions, weights = (AGES[None] - 1) / 7, COUNTS[None, :8] / COUNTS[:8].sum()
    lines, rate, step = scan.Lines.of(positions, weights, LENGTHS[None] / 50), np.array([1.7]), 1e-4
    below, at, above = (lines.fit(rate + own)[2] / 2 for own in (-step, 0, step))
    first, second = lines.derivatives(rate)
    assert first == approx((above - below) / (2 * step), rel=1e-6)
    assert second == approx((above - 2 * at + below) / step**2, rel=1e-5)
    assert lines.explained(rate[None])[0] + 2 * at == approx(weights[0] @ lines.centred[0] ** 2)


def test_the_scan_is_fine_and_newtons_method_then_needs_two_steps(monkeypatch):
    rates = scan._rate_at(scan._grid(np.array([140.0]))[1:-1, 0])
    assert (rates[0], rates[-1], len(rates)) == (approx(scan.LOWEST), approx(140), 16)
    calls, derivatives = [], scan.Lines.derivatives
    monkeypatch.setattr(
        scan.Lines, "derivatives", lambda *own: calls.append(1) or derivatives(*own)
    )
    assert values(etal.fit(AGES, LENGTHS, ci="wald"))["K"] == approx(0.3424, abs=1e-4)
    assert len(calls) == 2


@pytest.mark.parametrize("start", [[0.0, 0.1, 2.0], [0.2, 1.9, 2.0]])
def test_a_peak_is_reached_even_from_where_newtons_method_leads_away(start):
    positions = (AGES[None] - 1) / 7
    lines = scan.Lines.of(positions, np.full((1, 8), 1 / 8), -np.exp(-2.4 * positions))
    found = scan._refined(lines, np.array(start)[:, None], np.array([[0.0], [1], [0]]))
    assert found == approx([2.4], rel=1e-9)


def test_the_equations_of_a_truncated_sample_are_its_score_and_information():
    ages, sizes = YEARS[SIZES > 25], SIZES[SIZES > 25]
    fits = fits_of(ages, sizes, min_size=25)
    scale, [x], n = fits.frame.scale[0], fits.x * 1.02, len(ages)
    x[3] = 1

    def law(free):
        own = x.copy()
        own[fits.free] = free
        mean = fits.curves_at(own[None]).sizes(ages)[0] / scale
        return mean, mean * own[-1]

    def logs(free, sizes):
        mean, sd = law(free)
        return stats.norm.logpdf(sizes, mean, sd) - stats.norm.logsf(25 / scale, mean, sd)

    def as_a_sum_of_squares(free):
        return np.exp(-2 * logs(free, sizes / scale).mean() - 1) / (2 * np.pi)

    free = x[fits.free]
    [rss], [gradient], [normal] = equations(fits.model, fits.batch.points, x[None], {})
    assert rss == approx(as_a_sum_of_squares(free))
    assert -2 * gradient == approx(ref.slopes(as_a_sum_of_squares, free), rel=1e-5)
    (mean, sd), (nodes, weights) = law(free), np.polynomial.legendre.leggauss(60)
    low, high = 25 / scale, mean + 9 * sd
    grid = low + (high - low) * (nodes[:, None] + 1) / 2
    chances = np.exp(logs(free, grid)) * weights[:, None] * (high - low) / 2
    scores = ref.slopes(lambda own: logs(own, grid), free)
    assert normal == approx(
        rss * np.einsum("gf,gfi,gfj->ij", chances, scores, scores) / n, rel=1e-4
    )


def test_residuals_in_months_under_a_limit_have_mean_zero_and_sd_one():
    ages, sizes = YEARS[SIZES > 25], SIZES[SIZES > 25]
    result = etal.fit(12 * ages, sizes, min_size=25, age_unit="months", ci="wald")
    mean = result.predict(12 * ages)
    sd = mean * result.estimates["cv"].value
    m1, m2 = (ref.moment_above((25 - mean) / sd, order) for order in (1, 2))
    fitted, residuals = result.curve.fits.residuals(0)
    assert fitted == approx(mean)
    assert residuals == approx(((sizes - mean) / sd - m1) / np.sqrt(m2 - m1**2))


def test_scatter_that_the_law_explains_passes_the_screen():
    assert fits_of(YEARS, SIZES).may_scatter_unevenly()
    assert not fits_of(YEARS, SIZES, errors="cv").may_scatter_unevenly()


def test_the_log_likelihood_of_weighted_means():
    result = etal.fit(YEARS, SIZES, counts=COUNTS, ci="wald")
    sd = np.sqrt(result.statistics["rss"] / 96 / COUNTS)
    assert result.statistics["loglik"] == approx(
        stats.norm.logpdf(SIZES, result.predict(YEARS), sd).sum()
    )


def test_what_age_explains_after_a_column():
    fits = fits_of(YEARS, SIZES, vary={"Linf": {"sex": SEX}})
    left = sum(SIZES[own].var() * own.sum() for own in (SEX == "F", SEX == "M"))
    assert fits.explained_by_age() == approx(1 - fits.rss / left)


def test_an_effect_that_is_dropped_has_no_variance_and_leaves_a_degree_of_freedom():
    fits, plain = fits_of(YEARS, SIZES, vary={"Linf": {"sex": SEX}}), fits_of(YEARS, SIZES)
    with np.errstate(all="ignore"):
        dropped = fits.without(
            fits.data, fits.batch, fits.options, fits.model, np.ones((1, 1), bool), fits.x
        )
    assert dropped.df == plain.df == 93
    assert dropped.covariance()[0, 2, 2] == approx(plain.covariance()[0, 2, 2], rel=1e-4)
    assert dropped.covariance()[0, 3].tolist() == [0] * 4


@pytest.mark.parametrize(("noise", "scattered"), [(0, False), (1e-6, True)])
def test_an_exact_fit_has_no_scatter_to_test_against(noise, scattered):
    sizes = ref.vbgf(YEARS, **ref.START) * (1 + noise * np.cos(np.arange(96.0)))
    assert fits_of(YEARS, sizes, errors="cv").scattered == scattered


@pytest.mark.parametrize(("classes", "merged"), [(1000, True), (8, False)])
def test_close_ages_are_merged_only_if_that_is_harmless(monkeypatch, classes, merged):
    for module in (age_means, least_squares):
        monkeypatch.setattr(module, "NARROW_CLASSES", classes)
        monkeypatch.setattr(module, "CHUNK", 1500)
    monkeypatch.setattr(age_means, "MERGE_FROM", 1000)
    months, counts = np.linspace(12, 120, 4000), np.arange(4000.0) % 3 + 1
    sizes = ref.vbgf(months / 12, **ref.START) + 4 * np.cos(np.arange(4000.0) * 2)
    result = etal.fit(months, sizes, counts=counts, age_unit="months", ci="wald")
    assert result.curve.fits.merged == merged
    assert result.statistics["rss"] == approx(counts @ (sizes - result.predict(months)) ** 2)


def test_a_quantity_with_no_coordinate_is_held_by_a_penalty():
    fits, free = (
        fits_of(AGES, LENGTHS, fix={"L0": 3}),
        etal.fit(AGES, LENGTHS, fix={"L0": 3}, ci="wald"),
    )
    t0, se, _ = free.estimates["t0"]
    target = t0 + 3 * se

    def rss(K):
        return np.sum((LENGTHS - ref.vbgf(AGES, 3 / -np.expm1(K * target), K, target)) ** 2)

    least = optimize.minimize_scalar(rss, bounds=(0.2, 0.5), options={"xatol": 1e-10}).fun
    with np.errstate(all="ignore"):
        held = fits.holding("t0", np.array([target]), np.array([se]), np.arange(1), fits.x)
    assert held.loss == approx((least / fits.rss - 1) * fits.df, rel=1e-4)
    reached = etal.growth.parameters.reported(*fits.curves_at(held.x))["t0"]
    assert (target - reached) / (target - t0) == approx(1 / least_squares.STIFFNESS, rel=0.3)


def test_the_steps_that_a_curve_of_weight_nears():
    weights = np.array([1.0, 2, 30, 29, 33, 31])
    fits = fits_of(AGES[:6], weights, measure="weight")

    def rss(at):
        after = weights[at + 1 :]
        level = after if weights[at] < after.mean() else weights[at:]
        return np.sum(weights[:at] ** 2) + level.var() * len(level)

    with np.errstate(all="ignore"):
        found = least_squares._rss_of_steps(fits.batch.points)[0] * fits.batch.points.unit
        assert found[:5] == approx([rss(at) for at in range(5)])
        loss = (rss(1) / fits.rss - 1) * fits.df
        inside = [fits.known_inside("t0", np.arange(1), loss + side) for side in (0.01, -0.01)]
    assert inside == [2, fits.values["t0"]]


def test_resamples_are_fitted_in_chunks_of_bounded_size(monkeypatch):
    fits = fits_of(YEARS, SIZES, vary={"Linf": {"sex": SEX}})
    monkeypatch.setattr(least_squares, "CHUNK", 3 * 16 * 2)  # resamples, points and columns
    chunks = fits._resampled_points(0, fits.sample_of(0), [np.ones((1, 96), int)] * 7)
    assert [len(points.used) for points in chunks] == [3, 3, 1]


def test_stevens_method_is_a_plain_fit_to_a_power_of_size():
    found = etal.fit(AGES, LENGTHS, model="richards", shape=0.5, stevens=True, ci="wald")
    top, K, t0 = optimize.curve_fit(lambda *own: ref.vbgf(*own), AGES, LENGTHS**0.5, (7, 0.4, -1))[
        0
    ]
    assert values(found, "Linf", "K", "t0") == approx([top**2, K, t0], rel=1e-5)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_curve_that_is_full_grown_by_the_second_age_has_no_rate(share):
    fits = fits_of(AGES, LENGTHS, D=0.5)
    first, top, left = -1.2, 0.4, share * optimum.GROWN_BY_SECOND_AGE
    rate = 7 * np.log((top - first) / (1 + 0.5 * top) / left)  # the second age is a seventh along
    curves = Curves(fits.model, np.array([[first, top, rate, 0.5, 0, 0]]), fits.frame)
    found = optimum.outcomes(fits.batch.points, curves, np.ones(1, bool))
    assert found == (Outcome.NO_RATE if share < 1 else Outcome.FITTED)


def test_an_S_curve_needs_a_higher_rate_to_be_full_grown():
    fits = fits_of(AGES, LENGTHS, model="richards", shape=3)
    right = 7 * (scan.FULL_GROWN + 2 * np.log(2 * LENGTHS.max() / LENGTHS.min()))
    assert optimum._highest_rate(fits.model, fits.batch.points) == approx(right)


def test_a_curve_that_explodes_counts_as_the_best_that_does_not():
    sizes = 10 / (1 - AGES / 9)
    result = etal.fit(AGES, sizes, model="logistic", ci="wald")
    found = optimize.curve_fit(lambda t, a, r: a * np.exp(r * t), AGES, sizes, (3, 0.4))[0]
    assert result.status == "no_asymptote"
    assert result.statistics["rss"] == approx(
        np.sum((sizes - found[0] * np.exp(found[1] * AGES)) ** 2), rel=1e-4
    )


def test_a_resample_that_lacks_a_label_cannot_tell_its_effect():
    fits = fits_of(YEARS, SIZES, vary={"Linf": {"sex": SEX}})
    points = fits.batch.points
    one_sex = points._replace(weights=points.weights * (points.design[:, 0] == points.design[0, 0]))
    assert (optimum.separable(fits.model, points), optimum.separable(fits.model, one_sex)) == (
        True,
        False,
    )


def test_a_design_may_be_too_large_or_have_too_few_rows(monkeypatch):
    vary = {"Linf": {"sex": SEX[:8]}, "K": {"sex": SEX[:8]}}
    few = etal.fit(AGES, LENGTHS, vary=vary | {"t0": {"sex": SEX[:8]}}, errors="linear")
    assert "8 rows cannot fix 8 parameters" in few.message
    monkeypatch.setattr(choice, "MOST_DESIGN_CELLS", 15)
    assert "2 effects at each of 8 rows" in etal.fit(AGES, LENGTHS, vary=vary).message


def test_of_two_starts_at_one_optimum_the_converged_one_wins(monkeypatch):
    fits = fits_of(AGES, LENGTHS, model="gompertz")
    tried = Solution(np.array([[1.0], [2.0]]), np.array([5.0, 5.0]), np.array([False, True]))
    monkeypatch.setattr(optimum, "descend", lambda *_, **__: tried)
    found = optimum.best_fit(fits.model, fits.batch.points, optimum.Limits({}), [fits.x], False)
    assert found.x.tolist() == [[2.0]]


def test_a_profile_reaches_as_far_as_the_quantitys_bound():
    result = etal.fit(YEARS, SIZES, errors="linear", ci="wald")
    profile = _Profile(result.curve.intervals.wald, "sd_min", np.arange(1))
    assert profile.reach[0] == approx(result.estimates["sd_min"].value)
    shape = etal.fit(AGES, LENGTHS, model="richards", ci="wald")
    reach, m = _Profile(shape.curve.intervals.wald, "m", np.arange(1)).reach, values(shape)["m"]
    assert reach == approx([m + 5, 12 - m])

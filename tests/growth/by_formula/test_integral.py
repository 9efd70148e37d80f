"""The integral over each individual's L∞ and K, against a plain grid, away from the optimum."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from etal.growth.curve import Frame
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.growth.solvers import marginal
from tests.growth.by_formula.reference import slopes, vbgf

AGES, FISH = np.tile([1.0, 2, 2, 5, 9], 3), np.repeat(range(3), 5)
SIZES = vbgf(AGES, 52 + 7 * FISH, 0.4 - 0.08 * FISH, -0.5) + np.cos(np.arange(15.0) ** 2)
FRAME = Frame(*np.array([[1.0], [8.0], [50.0], [0.1], [15.0], [60.0]]))
SK, C, D, SIGMA = 0.25, -0.07, 0.13, 0.04
SCALES = {  # the options, and the powers of size for the curve and for the errors
    "normal": ({}, 1, 1),
    "lognormal": ({"errors": "lognormal"}, 1, 0),
    "stevens": ({"model": "richards", "shape": 0.5, "stevens": True}, 0.5, 0.5),
}
every_scale = pytest.mark.parametrize("scale", SCALES)


def coordinates(scale):
    power = SCALES[scale][1]
    first, last = (vbgf(np.array([1.0, 9]), (58 / 50) ** power, 0.3, -0.5) - 1) / power
    return np.array([first, last, 2.4, power, 0, 0, SK, C, D, np.log(SIGMA)])


def integrals(scale, x=None):
    """The ages are given in months."""
    model = Model(FitOptions(method="nls", random="fish", **SCALES[scale][0]))
    parts = marginal.in_chunks(model, Sample(12 * AGES, SIZES), FISH, 12, 50)
    x = coordinates(scale) if x is None else x
    return [marginal.Integral(model, fish, x[None], FRAME, {}) for fish in parts]


def log_joint(scale, fish, z, v):
    _, power, of_errors = SCALES[scale]
    z, v, ages = np.asarray(z)[..., None], np.asarray(v)[..., None], AGES[fish == FISH]
    sizes = 58 * np.exp(C * z + D * v) * vbgf(ages, 1, 0.3 * np.exp(SK * z), -0.5) ** (1 / power)
    y, mean = (
        (own / 50) ** of_errors if of_errors else np.log(own)
        for own in (SIZES[fish == FISH], sizes)
    )
    return (
        stats.norm.logpdf(y, mean, SIGMA).sum(axis=-1)
        - (z * z + v * v)[..., 0] / 2
        - np.log(2 * np.pi)
    )


@every_scale
def test_each_individuals_likelihood(monkeypatch, scale):
    monkeypatch.setattr(marginal, "CHUNK", 4)  # so that each is in a part of its own
    line = np.linspace(-7, 7, 201)
    right = [
        np.exp(log_joint(scale, fish, *np.meshgrid(line, line))).sum() * 0.07**2
        for fish in range(3)
    ]
    found = [part.posterior(33).loglik[0] for part in integrals(scale)]
    assert found == approx(np.log(right), abs=1e-4)


@every_scale
def test_the_scores_are_its_derivatives(scale):
    free, x = [0, 1, 2, 6, 7, 8, 9], coordinates(scale)
    right = slopes(lambda own: integrals(scale, own)[0].posterior(33).loglik, x)[:, free]
    assert approx(right, rel=1e-3, abs=1e-3) == integrals(scale)[0].posterior(33).scores.T


def modes(integral, z):
    quadratic = integral._quadratic(
        integral._curve(integral.values, np.exp(SK * z) * np.ones((1, 12)))
    )
    return integral._mode(quadratic, np.full((1, 3), z))


@pytest.mark.parametrize("scale", ["normal", "stevens"])
@pytest.mark.parametrize(("steps", "within"), [(1, 1e-3), (3, 1e-6)])
def test_the_mode_and_its_width_take_hardly_a_step(monkeypatch, scale, steps, within):
    monkeypatch.setattr(marginal, "MODE_STEPS", steps)
    [found], [widths] = modes(integrals(scale)[0], -1.5)
    for fish, (v, width) in enumerate(zip(found, widths)):
        best = optimize.minimize_scalar(
            lambda v, fish=fish: -log_joint(scale, fish, -1.5, v), tol=1e-10
        ).x
        assert v == approx(best, abs=within)
        below, at, above = log_joint(
            scale, fish, np.full(3, -1.5), best + np.array([-0.01, 0, 0.01])
        )
        assert width == approx(0.01 / np.sqrt(2 * at - below - above), rel=0.02)


@pytest.mark.parametrize("sigma", [0.04, 0.002, 0.4])
def test_the_grid_closes_in_on_all_that_is_not_negligible(monkeypatch, sigma):
    monkeypatch.setitem(globals(), "SIGMA", sigma)
    [integral], z = integrals("lognormal"), np.linspace(-8, 8, 1601)
    G = integral._curve(integral.values, np.exp(SK * z)[:, None] * np.ones(12))
    v, _ = integral._mode(integral._quadratic(G), z[:, None])
    for fish, (low, high) in enumerate(zip(*integral._range_of_z())):
        logs = log_joint("lognormal", fish, z, v[:, fish])
        matters = z[logs > logs.max() - marginal.NEGLIGIBLE]
        assert low <= matters.min() < matters.max() <= high
        assert high - low < 1.6 * np.ptp(matters)

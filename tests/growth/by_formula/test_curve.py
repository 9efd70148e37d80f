"""The one equation, in the solver's coordinates and in those of biologists."""

import numpy as np
import pytest
from pytest import approx

from etal.growth import curve, effects, parameters
from etal.growth.curve import Frame
from etal.growth.model import Model
from etal.growth.options import FitOptions
from tests.growth.by_formula.reference import slopes

FRAME = Frame(*np.array([[0.7], [8.0], [50.0], [0.1], [9.0], [60.0]]))
YEARS = np.array([-3.0, -1.2, 0.7, 1.4, 3.3, 8.7, 15.0])
SEASONS = {"C": 0.6, "ts": 0.15}


def model_of(**options):
    return Model(FitOptions(method="nls", **options))


def plain_curve(years, asymptote, K, t0, power, D=1.0, C=0.0, ts=0.0, mirrored=False):
    felt = years + C / (2 * np.pi) * np.sin(2 * np.pi * (years - ts))
    grown = 1 - np.exp(-K * D * (felt - t0))
    return asymptote * np.abs(grown) ** (1 / power) * np.where(grown > 0, 1, -1 * mirrored)


# The options, the power of size that is von Bertalanffy's, and the rest of the plain curve.
CURVES = {
    "plain": ({}, 1.0, {"mirrored": True}),
    "D": ({"D": 0.6}, 0.6, {"D": 0.6}),
    "weight": ({"D": 1.2, "measure": "weight", "b": 2.8}, 1.2 / 2.8, {"D": 1.2}),
    "richards": ({"model": "richards", "shape": 0.4}, 0.6, {"mirrored": True}),
    "seasonal": ({"seasonal": True, "D": 0.6}, 0.6, {"D": 0.6, **SEASONS}),
}
TRUTH = {"asymptote": 62.0, "K": 0.35, "t0": -0.4}


def case(name, **more):
    options, power, rest = CURVES[name]

    def sizes(years):
        return plain_curve(np.asarray(years, float), **TRUTH, power=power, **rest)

    first, last = ((sizes([0.7, 8.7]) / 50) ** power - 1) / power
    rate = TRUTH["K"] * rest.get("D", 1) * 8
    x = np.array([[first, last, rate, power, rest.get("C", 0), rest.get("ts", 0)]])
    return model_of(**options, **more), x, sizes


@pytest.mark.parametrize("name", CURVES)
def test_the_coordinates_give_the_curve_and_its_parameters(name):
    model, x, sizes = case(name, form="L0")
    assert model.power == approx(CURVES[name][1])
    with np.errstate(divide="ignore"):  # below t0
        assert 50 * curve.evaluate(model, x, FRAME, YEARS)[0][0] == approx(sizes(YEARS))
    found = parameters.reported(model, x, FRAME)
    assert {own: found[own][0] for own in TRUTH} == approx(TRUTH)
    assert found["L0"] == approx(sizes([0]))


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("fixed", ["asymptote", "K", "t0", "t0_somers", "L0", "asymptote L0"])
def test_a_fixed_value_sets_its_coordinate(name, fixed):
    model, x, _ = case(name, form="L0")
    values = parameters.reported(model, x, FRAME)
    values.setdefault("t0_somers", values["t0"])
    held, unknown = {own: values[own] for own in fixed.split()}, x.copy()
    unknown[:, [parameters.column_of(model, own) for own in held]] = 9.0
    assert parameters.to_curves(model, unknown, FRAME, held) == approx(x)


def test_a_size_at_birth_below_zero_is_the_mirror_image():
    model, x, _ = case("richards", form="L0")
    late = FRAME._replace(youngest=FRAME.youngest + 2)
    L0 = plain_curve(np.array([-2.0]), **TRUTH, power=0.6, mirrored=True)
    assert L0 < 0
    assert parameters.reported(model, x, late)["L0"] == approx(L0)
    assert parameters.to_curves(model, x + np.eye(6)[0], late, {"L0": L0}) == approx(x)


@pytest.mark.parametrize("power", [0.6, -1.5, 1e-6, 0.0])
def test_the_derivatives_of_a_seasonal_curve_of_free_shape(power):
    model = model_of(model="richards", seasonal=True)
    x = np.array([-1.1, -0.1, 2.5, power, 0.6, 0.15])
    by_hand = curve.evaluate(model, x[None], FRAME, YEARS[2:], derivatives=True)[1][0]
    right = slopes(lambda own: curve.evaluate(model, own[None], FRAME, YEARS[2:])[0][0], x)
    assert approx(right, abs=1e-7) == by_hand.T


def test_the_series_near_gompertz_meets_the_exact_derivative():
    model, height = model_of(model="richards"), np.array([-3.0])
    inside, outside = (
        curve._from_height(model, height, curve.SERIES_BELOW / height * share, True)[2]
        for share in (0.999999, 1.000001)
    )
    assert inside == approx(outside, rel=1e-9)
    nearer = curve._from_height(model, height * 4, np.array([1e-13]), True)[2]
    assert nearer == approx(-72 * np.exp(-12), rel=1e-9)
    fitted, _, tiny = curve._from_height(model, np.array([-300.0]), np.array([1e-3]), True)
    assert tiny / fitted == approx(
        slopes(lambda p: np.log1p(-300 * p) / p, np.array([1e-3]))[0], rel=1e-5
    )


def test_a_slow_curve_goes_on_growing_far_beyond_the_oldest_age():
    x = np.array([[-0.9, -0.5, 0.01, 1, 0, 0]])
    near, far = curve.evaluate(model_of(), x, FRAME, np.array([80.0, 160.0]))[0][0]
    assert far > 1.5 * near


def test_while_the_power_moves_the_heights_go_on_straight_below_the_floor():
    sizes, power, floor = np.array([0.5, 0.2, 0.1, -0.3]), np.array(0.6), np.array(0.2)
    above = (sizes[:2] ** 0.6 - 1) / 0.6
    below = above[1] + (sizes[2:] - 0.2) * 0.2**-0.4
    assert parameters._height(sizes, power, floor) == approx([*above, *below])


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("origin", ["t0", "L0"])
def test_the_curve_of_each_fish_from_either_origin(name, origin):
    model, _, sizes = case(name, fix={origin: 1.0})
    own = {**TRUTH, "L0": sizes([0])[0]} | (SEASONS if model.seasonal else {})
    del own[{"t0": "L0", "L0": "t0"}[origin]]
    assert effects.sizes_of(model, own, YEARS) == approx(sizes(YEARS))
    assert effects.with_an_age_for_origin(model, own)["t0"] == approx(TRUTH["t0"])


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_steps_of_derivatives_follow_the_unit_of_size(unit):
    values = {"asymptote": 60 * unit, "L0": 5 * unit}
    _, found = effects.with_derivatives(lambda own: np.log(sum(own.values())), values, list(values))
    assert found == approx(dict.fromkeys(values, 1 / (65 * unit)), rel=1e-6, abs=0)


def test_the_units_of_the_scatter():
    x = np.append(case("plain")[1], [[0.02, 0.06]], axis=1)
    model = model_of(errors="linear")
    found = parameters.reported(model, x, FRAME)
    assert [*found["sd_min"], *found["sd_max"]] == approx([1, 3])
    assert parameters.to_curves(model, x, FRAME, {"sd_max": np.array([4.0])})[0, -1] == approx(0.08)

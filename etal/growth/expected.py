"""The sizes that a model expects, and their derivatives by the solver's coordinates."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth import curve, effects
from etal.growth.curve import Frame
from etal.growth.effects import Values
from etal.growth.model import CURVE_WIDTH, POSITIVE, Model
from etal.growth.parameters import Fixed, differentiate, free_columns, of_baseline, to_curves
from etal.growth.scatter import Expected


class Curves(NamedTuple):
    """Fitted curves. `coordinates` is (..., curve, coordinate), with any fixed ones filled in."""

    model: Model
    coordinates: Floats
    frame: Frame

    def take(self, rows: Ints | list[int]) -> "Curves":
        return Curves(self.model, self.coordinates[rows], self.frame.take(rows))

    def sizes(self, years: Floats, design: Floats | None = None) -> Floats:
        """(..., curve, age), in the unit of the data. With no design, on the baseline curve."""
        model, coordinates, frame = self
        if design is not None:
            return effects.sizes_of(model, self.of_each_fish(design), years)
        fitted = curve.evaluate(model, coordinates, frame, years)[0]
        return model.to_sizes(fitted) * frame.scale[:, None]

    def of_each_fish(self, design: Floats | None, known: Values | None = None) -> dict[str, Floats]:
        """(..., curve, fish). If no parameter varies, the values that are `known` already serve."""
        model, coordinates, frame = self
        baseline = known if known and design is None else of_baseline(*self)
        own = coordinates[..., CURVE_WIDTH : model.effect_columns.stop]
        return effects.of_each_fish(model, baseline, own, design, frame)

    def sd(self, fitted: Floats) -> Floats:
        """By the law of scatter, at sizes (..., curve, age). Both are in the frame's unit."""
        model, coordinates, frame = self
        assert model.scatter.sd
        ends = ((end / frame.scale)[:, None] for end in (frame.smallest, frame.largest))
        own = (coordinates[..., column, None] for column in model.scatter_columns)
        return model.scatter.sd(Expected(fitted, *ends), *own)


def fitted_values(
    model: Model, x: Floats, frame: Frame, fixed: Fixed, years: Floats, design: Floats | None
) -> tuple[Floats, Floats]:
    """On the scale of the errors, in the frame's unit; and the derivatives (curve, column, age).

    The derivatives are by the free coordinates of the curve and of the effects.
    """
    curves = to_curves(model, x, frame, fixed)
    if design is not None:

        def fitted_at(values: Values) -> Floats:
            return model.to_error_scale(
                effects.sizes_of(model, values, years) / frame.scale[:, None]
            )

        values = Curves(model, curves, frame).of_each_fish(design)
        fitted, by_value = effects.with_derivatives(fitted_at, values, model.parameters)
        return fitted, by_coordinates(model, x, frame, fixed, design, values, by_value)

    fitted, slopes = curve.evaluate(model, curves, frame, years, derivatives=True)
    if not fixed and model.power is not None:
        return fitted, slopes
    free = [column for column in free_columns(model, fixed) if column < CURVE_WIDTH]
    heights_follow = model.power is None or not fixed.keys() <= {"K", "C", "ts"}
    if not (free and heights_follow):
        return fitted, slopes[:, [model.curve_columns.index(column) for column in free]]
    chain = differentiate(lambda nudged: to_curves(model, nudged, frame, fixed), x, free)
    return fitted, chain[:, :, model.curve_columns] @ slopes


def by_coordinates(
    model: Model,
    x: Floats,
    frame: Frame,
    fixed: Fixed,
    design: Floats | None,
    values: Values,
    by_value: Mapping[str, Floats],
) -> Floats:
    """From derivatives (curve, fish) by each fish's own parameters, by the chain rule."""

    def baseline_and_effects(x: Floats) -> Floats:
        curves = to_curves(model, x, frame, fixed)
        baseline = of_baseline(model, curves, frame)
        named = [baseline[name][..., None] for name in model.parameters]
        return np.concatenate([*named, curves[..., model.effect_columns]], axis=-1)

    free, count = free_columns(model, fixed), len(model.parameters)
    if not count:
        return np.empty((len(x), 0, 1 if design is None else len(design)))
    baseline = dict(zip(model.parameters, baseline_and_effects(x).T))
    slopes = np.empty((len(x), model.parameter_count, by_value[model.parameters[0]].shape[-1]))
    for place, name in enumerate(model.parameters):
        relative = values[name] / baseline[name][:, None] if name in POSITIVE else 1.0
        slopes[:, place] = by_value[name] * relative
        if design is not None and (own := model.effects_of.get(name)):
            by_sum = by_value[name] * effects.slope_by_effect(
                model, name, baseline, values[name], frame
            )
            slopes[:, count + own.start : count + own.stop] = by_sum[:, None] * design[:, own].T
    chain = differentiate(baseline_and_effects, x, [c for c in free if c < CURVE_WIDTH])
    of_effects = [count + c - CURVE_WIDTH for c in free if c in model.effect_columns]
    return np.concatenate([chain @ slopes, slopes[:, of_effects]], axis=1)

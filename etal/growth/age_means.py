"""Rows reduced to one point an age, and groups packed into arrays with one row a group.

Rows of one age enter a least-squares fit only through their weight, their mean and their sum of
squares about that mean, so a million fish of twenty ages are twenty points. Under --vary, there is
one point for each age and each combination of the columns.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Groups, Labels
from etal.growth.curve import TAU, Frame
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.numerics.slices import slices
from etal.numerics.ties import TINY

CHUNK = 40_000  # points worked on at once: it bounds memory, and keeps the arrays in cache
COARSE = 500
SHORT = 100  # values, which Python itself sorts sooner than numpy can start
NO_CUT = -1e3
MERGE_FROM, NARROW_CLASSES = 100_000, 8000  # fish in a group, and the classes of age that they form


class Sums(NamedTuple):
    """All that a fit needs of the rows of each point (group, point)."""

    weights: Floats
    means: Floats
    fish: Floats  # how many the rows stand for, in the likelihood
    within: Floats  # the weighted sum of squares about the mean


class Points(NamedTuple):
    """Mean sizes at age (group, point) in the units of `frame`. Weights sum to 1; 0 is padding."""

    years: Floats
    weights: Floats
    means: Floats  # on the model's error scale
    frame: Frame
    second: Floats  # the position of the second age, between 0 (youngest) and 1 (oldest)
    used: Ints  # how many points have weight
    unit: Floats  # of sums of squares, to bring them back to the data's scale
    design: Floats | None = None  # (point, effect), the same for every group
    # Only a scatter that changes with size needs these. They are in the unit of `weights`.
    fish: Floats | None = None
    within: Floats | None = None  # the sum of squares about each mean
    cuts: Floats | None = None  # of --min-size, on the scale of `means`

    @classmethod
    def of(
        cls,
        model: Model,
        years: Floats,
        sums: "Sums",
        extremes: tuple[Floats, Floats],
        design: Floats | None,
        cuts: Floats | None = None,
    ) -> "Points":
        """From points in order of age, some of which may have no weight."""
        present = sums.weights > 0
        rows, first = np.arange(len(present)), present.argmax(axis=1)
        youngest = years[first] if years.ndim == 1 else years[rows, first]
        years = np.where(present, years, youngest[:, None])
        means = np.where(present, sums.means, sums.means[rows, first, None])
        span = years[rows, -1 - present[:, ::-1].argmax(axis=1)] - youngest
        span[span == 0] = 1
        second = (years[rows, (years > youngest[:, None]).argmax(axis=1)] - youngest) / span
        sizes = model.to_sizes(means)
        scale = sizes.max(axis=1)
        sizes = sizes / scale[:, None]
        total = sums.weights.sum(axis=1)
        unit, uneven = total * scale ** (2 * model.error_power), model.scatter.sd is not None
        return cls(
            years=years,
            weights=sums.weights / total[:, None],
            means=model.to_error_scale(sizes),
            frame=Frame(youngest, span, scale, sizes.min(axis=1) / 2, *extremes),
            second=np.where(second > 0, second, 1.0),
            used=present.sum(axis=1),
            unit=unit,
            design=design,
            fish=sums.fish / total[:, None] if uneven else None,
            within=sums.within / unit[:, None] if uneven else None,
            cuts=None if cuts is None else on_the_error_scale(model, cuts / scale[:, None]),
        )

    @property
    def ages(self) -> Ints:
        """How many different ages have weight."""
        if self.design is None and self.cuts is None:
            return self.used
        return 1 + np.count_nonzero(np.diff(np.maximum.accumulate(self.years, axis=1)), axis=1)

    @property
    def positions(self) -> Floats:
        return (self.years - self.frame.youngest[:, None]) / self.frame.span[:, None]

    def take(self, rows: Any) -> "Points":
        if len(self.used) == 1 == len(rows) and rows[0] == 0 and rows.dtype != bool:
            return self  # one huge group is not worth copying
        own = {
            name: part.take(rows) if isinstance(part, Frame) else part[rows]
            for name, part in zip(self._fields, self)
            if part is not None and name != "design"
        }
        return Points(**own, design=self.design)  # type: ignore[arg-type]

    def spread(self) -> Floats:
        """The sum of squares of the means about their own mean."""
        centred = self.means - (self.weights * self.means).sum(axis=1, keepdims=True)
        return (self.weights * centred**2).sum(axis=1)

    def coarsened(self) -> "Points":
        """A thousand points at most: enough to scan, or to find a start.

        Neighbouring ages are merged, but least among the youngest, where a steep curve bends.
        """
        width = self.years.shape[1]
        if width <= 2 * COARSE or self.design is not None:
            return self
        starts = np.union1d(
            np.linspace(0, width - 1, COARSE).astype(int),
            np.geomspace(1, width - 1, COARSE).astype(int),
        )
        weights = np.add.reduceat(self.weights, starts, axis=1)

        def averaged(values: Floats) -> Floats:
            sums = np.add.reduceat(self.weights * values, starts, axis=1)
            return np.where(weights > 0, sums / np.maximum(weights, TINY), values[:, starts])

        years, means = averaged(self.years), averaged(self.means)
        cuts = None if self.cuts is None else averaged(self.cuts)
        merged = self._replace(years=years, weights=weights, means=means, cuts=cuts)
        if self.fish is None or self.within is None:
            return merged
        squares = np.add.reduceat(self.within + self.weights * self.means**2, starts, axis=1)
        fish = np.add.reduceat(self.fish, starts, axis=1)
        return merged._replace(fish=fish, within=np.maximum(squares - weights * means**2, 0))


def on_the_error_scale(model: Model, cuts: Floats) -> Floats:
    """A row with no limit has a cut far below any fish."""
    return np.where(cuts > 0, model.to_error_scale(np.maximum(cuts, TINY)), NO_CUT)


class Batch(NamedTuple):
    """Groups with similar numbers of ages."""

    groups: Ints
    points: Points
    n: Ints  # rows that have weight
    within: Floats  # sum of squares within ages, in `points.unit`
    log_weights: Floats  # their sum, for the likelihood
    log_stretch: Floats  # the sum of `Model.log_stretch`
    rows_at_age: Floats  # (group, age)
    within_at_age: Floats  # (group, age), in `points.unit`

    def take(self, rows: Ints) -> "Batch":
        rest: list[Any] = [part[rows] for part in self[2:]]
        return Batch(self.groups[rows], self.points.take(rows), *rest)


def batches(
    model: Model,
    sample: Sample,
    groups: Groups,
    options: FitOptions,
    merge: bool = False,
    together: bool = False,
) -> Iterator[Batch]:
    """Every group that has any weight, once; in one batch if `together`.

    With `merge`, close ages count as their mean. A model with effects takes one group at a time.
    """
    count = len(groups.labels)
    log_weights: Any = np.zeros(count)
    if sample.weights is not None:
        used = sample.weights > 0
        sample, groups = sample.take(used), Groups(groups.labels, groups.codes[used])
        log_weights = np.bincount(groups.codes, np.log(sample.weights_or_ones()), count)
    if not len(sample.ages):
        return
    design = cuts = None
    if model.effects or sample.cuts is not None:
        first, point = points_of(model, sample)
        cuts = sample.take(first).cuts
        ages, design = sample.ages[first], model.design(sample.take(first).covariates)
    else:
        ages, point = distinct(_narrow_classes(sample.ages) if merge else sample.ages)
    owner: Ints = np.zeros(len(ages), np.intp)
    if count > 1:
        keys, point = distinct(groups.codes * len(ages) + point)
        owner, ages = keys // len(ages), ages[of_point := keys % len(ages)]
        cuts = None if cuts is None else cuts[of_point]

    values, w = model.to_error_scale(sample.sizes), sample.weights
    total = partial(_totals, point, len(ages))
    rows = total(1.0)
    weights = rows if w is None else total(w)
    means = total(values if w is None else w * values) / weights
    if merge:
        ages = total(sample.ages if w is None else w * sample.ages) / weights
    at_age = _squares_about(means, values, point, w)
    within = np.bincount(owner, at_age, count)
    del point, total
    stretch: Any = np.zeros(count)
    if model.error_power != 1:
        stretch = np.bincount(groups.codes, model.log_stretch(sample.sizes), count)
    # A sampling weight stands for more fish; any other makes the one row more precise.
    fish = weights if options.weighting == "sampling" else rows
    smallest, largest = _extremes(sample.sizes, groups)

    widths, n = np.bincount(owner, minlength=count), groups.sizes()
    starts = widths.cumsum() - widths
    for members in [np.arange(count)] if together else similar(widths):
        place = np.arange(widths[members].max())
        inside = place < widths[members, None]
        index = starts[members, None] + place * inside
        sums = Sums(
            weights[index] * inside, means[index], fish[index] * inside, at_age[index] * inside
        )
        extremes = smallest[members], largest[members]
        years, own_cuts = ages[index] / options.per_year, None if cuts is None else cuts[index]
        points = Points.of(model, years, sums, extremes, design, own_cuts)
        yield Batch(
            groups=members,
            points=points,
            n=n[members],
            within=within[members] / points.unit,
            log_weights=log_weights[members],
            log_stretch=stretch[members],
            rows_at_age=rows[index] * inside,
            within_at_age=sums.within / points.unit[:, None],
        )


def _totals(point: Ints, points: int, values: Floats | float) -> Floats:
    """The sum for each point. np.bincount would first search the rows for the last point."""
    found = np.zeros(points)
    np.add.at(found, point, values)
    return found


def _squares_about(means: Floats, values: Floats, point: Ints, weights: Floats | None) -> Floats:
    """The sum for each point. A million rows go faster in parts that stay in the cache."""
    found = np.zeros(len(means))
    for some in slices(len(values), CHUNK):
        squares = np.square(values[some] - means.take(point[some]))
        np.add.at(found, point[some], squares if weights is None else weights[some] * squares)
    return found


def points_of(model: Model, sample: Sample, within: Ints | None = None) -> tuple[Ints, Ints]:
    """A row of each point, in order of age; and the point of each row.

    `within` labels the rows further, and those labels then sort before the ages.
    """
    columns = [sample.covariates[name] for name in dict.fromkeys(t.column for _, t in model.terms)]
    keys = [sample.ages, *(c.codes if isinstance(c, Labels) else c for c in columns)]
    keys += [] if sample.cuts is None else [sample.cuts]
    point = distinct(keys.pop(0))[1] if within is None else within
    for key in keys:
        values, index = distinct(key)
        point = distinct(point * len(values) + index)[1]
    row = np.zeros(point.max() + 1, np.intp)
    row[point] = np.arange(len(point))
    return row, point


def _extremes(sizes: Floats, groups: Groups) -> tuple[Floats, Floats]:
    if len(groups.labels) == 1:
        return sizes.min(keepdims=True), sizes.max(keepdims=True)
    smallest, largest = np.full(len(groups.labels), np.inf), np.zeros(len(groups.labels))
    np.minimum.at(smallest, groups.codes, sizes)
    np.maximum.at(largest, groups.codes, sizes)
    return smallest, largest


def worth_merging(sample: Sample, groups: Groups) -> bool:
    """Whether the groups are huge, and hardly two fish have the same age."""
    n = len(sample.ages)
    if n < MERGE_FROM * len(groups.labels):
        return False
    some = sample.ages[:: n // NARROW_CLASSES]
    return 2 * len(np.unique(some)) > len(some)


def _narrow_classes(ages: Floats) -> Ints:
    youngest, oldest = ages.min(), ages.max()
    return ((ages - youngest) * (NARROW_CLASSES / (oldest - youngest))).astype(np.intp)


def distinct(values: Any) -> tuple[Any, Ints]:
    """np.unique with its inverse, but quicker where the values are few or whole."""
    if len(values) <= SHORT:
        found = np.array(sorted(set(values.tolist())), values.dtype)
        return found, found.searchsorted(values)
    low, high = values.min(), values.max()
    if 0 <= low <= high <= 2 * len(values) + 1000 and (values[:100] % 1 == 0).all():
        whole = values.astype(np.min_scalar_type(int(high)))
        if (whole == values).all():
            steps = np.subtract(whole, int(low), dtype=np.intp)
            seen = np.zeros(int(high - low) + 1, bool)
            seen[steps[:CHUNK]] = True  # the first rows mostly have every value
            if not seen.all():
                seen[steps] = True
            index = steps if seen.all() else (seen.cumsum() - 1).take(steps)
            return (low + seen.nonzero()[0]).astype(values.dtype), index
    if len(values) > 20_000:
        guess = np.unique(values[:: len(values) // 10_000])
        if len(guess) < 500:
            index = np.searchsorted(guess[:-1], values)
            if (guess[index] == values).all():
                return guess, index
    return np.unique(values, return_inverse=True)


def similar(widths: Ints) -> Iterator[Ints]:
    """Groups within a factor of two in width, so that little is padding, a chunk at a time."""
    if len(widths) * widths.max() <= CHUNK:  # so few go all together
        yield widths.nonzero()[0]
        return
    size_class = np.frexp(widths)[1]
    for chosen in sorted(set(size_class[widths > 0].tolist())):
        members = np.flatnonzero(size_class == chosen)
        for rows in chunks(len(members), int(widths[members].max())):
            yield members[rows]


def chunks(rows: int, width: int) -> Iterator[Ints]:
    step = max(1, CHUNK // width)
    for start in range(0, rows, step):
        yield np.arange(start, min(start + step, rows))


def covers_seasons(years: Floats, present: Mask) -> Mask:
    """Whether each row has ages from three times of year: points on a circle, not on one line."""
    share = present / present.sum(axis=1, keepdims=True)
    sine, cosine = (
        wave - (share * wave).sum(axis=1, keepdims=True)
        for wave in (np.sin(TAU * years), np.cos(TAU * years))
    )
    ss, cc, sc = ((share * v).sum(axis=1) for v in (sine**2, cosine**2, sine * cosine))
    return ss * cc - sc**2 > 1e-12

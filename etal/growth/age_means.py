"""Rows reduced to one point an age, and groups packed into arrays with one row a group.

Rows of one age enter a least-squares fit only through their weight, their mean and their sum of
squares about that mean, so a million fish of twenty ages are twenty points.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Groups
from etal.growth.curve import TAU, Frame, Model
from etal.growth.sample import Sample

CHUNK = 40_000  # points worked on at once: it bounds memory, and keeps the arrays in cache
COARSE = 500
MERGE_FROM, NARROW_CLASSES = 100_000, 8000  # fish in a group, and the classes of age that they form


class Points(NamedTuple):
    """Mean sizes at age (group, age) in the units of `frame`. Weights sum to 1; 0 is padding."""

    years: Floats
    weights: Floats
    means: Floats  # on the model's error scale
    frame: Frame
    second: Floats  # the position of the second age, between 0 (youngest) and 1 (oldest)
    ages: Ints  # how many different ages
    unit: Floats  # of sums of squares, to bring them back to the data's scale

    @classmethod
    def of(cls, model: Model, years: Floats, weights: Floats, means: Floats) -> "Points":
        """From points in order of age, some of which may have no weight."""
        present = weights > 0
        rows, first = np.arange(len(weights)), present.argmax(axis=1)
        years = np.broadcast_to(years, weights.shape)
        youngest = years[rows, first]
        years = np.where(present, years, youngest[:, None])
        means = np.where(present, means, means[rows, first, None])
        span = years[rows, -1 - present[:, ::-1].argmax(axis=1)] - youngest
        span[span == 0] = 1
        second = (years[rows, (years > youngest[:, None]).argmax(axis=1)] - youngest) / span

        sizes = model.to_sizes(means)
        scale = sizes.max(axis=1)
        sizes = sizes / scale[:, None]
        total = np.einsum("rn->r", weights)
        return cls(
            years=years,
            weights=weights / total[:, None],
            means=model.to_error_scale(sizes),
            frame=Frame(youngest, span, scale, floor=sizes.min(axis=1) / 2),
            second=np.where(second > 0, second, 1.0),
            ages=np.count_nonzero(present, axis=1),
            unit=total * scale ** (2 * model.error_power),
        )

    @property
    def positions(self) -> Floats:
        return (self.years - self.frame.youngest[:, None]) / self.frame.span[:, None]

    def take(self, rows: Any) -> "Points":
        if len(self.ages) == 1 == len(rows) and rows[0] == 0 and rows.dtype != bool:
            return self  # one huge group is not worth copying
        parts = (part.take(rows) if isinstance(part, Frame) else part[rows] for part in self)
        return Points(*parts)  # type: ignore[arg-type]

    def spread(self) -> Floats:
        """The sum of squares of the means about their own mean."""
        centred = self.means - np.einsum("rn,rn->r", self.weights, self.means)[:, None]
        return np.einsum("rn,rn,rn->r", self.weights, centred, centred)

    def coarsened(self) -> "Points":
        """A thousand points at most: enough to scan, or to find a start.

        Neighbouring ages are merged, but least among the youngest, where a steep curve bends.
        """
        width = self.years.shape[1]
        if width <= 2 * COARSE:
            return self
        starts = np.union1d(
            np.linspace(0, width - 1, COARSE).astype(int),
            np.geomspace(1, width - 1, COARSE).astype(int),
        )
        weights = np.add.reduceat(self.weights, starts, axis=1)

        def averaged(values: Floats) -> Floats:
            sums = np.add.reduceat(self.weights * values, starts, axis=1)
            return np.where(weights > 0, sums / np.maximum(weights, 1e-300), values[:, starts])

        years, means = averaged(self.years), averaged(self.means)
        return self._replace(years=years, weights=weights, means=means)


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


def batches(
    model: Model, sample: Sample, groups: Groups, per_year: float, merge: bool = False
) -> Iterator[Batch]:
    """Every group that has any weight, once. With `merge`, close ages count as their mean."""
    count = len(groups.labels)
    log_weights: Any = np.zeros(count)
    if sample.weights is not None:
        used = sample.weights > 0
        sample, groups = sample.take(used), Groups(groups.labels, groups.codes[used])
        log_weights = np.bincount(groups.codes, np.log(sample.weights_or_ones()), count)
    if not len(sample.ages):
        return

    ages, cell = distinct(_narrow_classes(sample.ages) if merge else sample.ages)
    owner: Ints = np.zeros(len(ages), np.intp)
    if count > 1:
        keys, cell = distinct(groups.codes * len(ages) + cell)
        owner, ages = keys // len(ages), ages[keys % len(ages)]
    values, w = model.to_error_scale(sample.sizes), sample.weights
    rows = np.bincount(cell).astype(float)
    weights = rows if w is None else np.bincount(cell, w)
    means = np.bincount(cell, values if w is None else w * values) / weights
    if merge:
        ages = np.bincount(cell, sample.ages if w is None else w * sample.ages) / weights
    squares = means.take(cell)
    np.square(np.subtract(values, squares, out=squares), out=squares)  # in place: it may be huge
    at_age = np.bincount(cell, squares if w is None else w * squares)
    within = np.bincount(owner, at_age, count)
    del squares, cell
    stretch: Any = np.zeros(count)
    if model.error_power != 1:
        stretch = np.bincount(groups.codes, model.log_stretch(sample.sizes), count)

    widths, n = np.bincount(owner, minlength=count), groups.sizes()
    starts = np.cumsum(widths) - widths
    for members in similar(widths):
        place = np.arange(widths[members].max())
        inside = place < widths[members, None]
        index = starts[members, None] + place * inside
        points = Points.of(model, ages[index] / per_year, weights[index] * inside, means[index])
        yield Batch(
            groups=members,
            points=points,
            n=n[members],
            within=within[members] / points.unit,
            log_weights=log_weights[members],
            log_stretch=stretch[members],
            rows_at_age=rows[index] * inside,
            within_at_age=at_age[index] * inside / points.unit[:, None],
        )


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
    """np.unique with its inverse, without the sort when the values are few or whole."""
    low, high = values.min(), values.max()
    if 0 <= low <= high <= 2 * len(values) + 1000 and (values[:100] % 1 == 0).all():
        whole = values.astype(np.intp, copy=False)
        if whole is values or (whole == values).all():
            seen = np.bincount(whole) > 0
            index = whole if seen.all() else (np.cumsum(seen) - 1).take(whole)
            return np.flatnonzero(seen).astype(values.dtype), index
    if len(values) > 20_000:
        guess = np.unique(values[:: len(values) // 10_000])
        if len(guess) < 500:
            index = np.searchsorted(guess[:-1], values)
            if (guess[index] == values).all():
                return guess, index
    return np.unique(values, return_inverse=True)


def similar(widths: Ints) -> Iterator[Ints]:
    """Groups within a factor of two in width, so that little is padding, a chunk at a time."""
    size_class = np.frexp(widths)[1] * (len(widths) * widths.max() > CHUNK)  # few go all together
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

"""What a figure shows, apart from how it is drawn."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.results import Curve, Result

MOST_POINTS = 4000  # in one series; more only hide each other
MOST_PLACES = 120  # along x; more are as good as continuous
SPREAD, WIDEST_SHIFT = 0.5, 0.03  # of the gap between ages, and of their range


class Series(NamedTuple):
    label: str
    x: Floats
    y: Floats
    curve: Curve | None = None
    asymptote: float | None = None
    counts: Floats | None = None  # sets the size of each point
    errors: Floats | None = None  # half the length of each error bar
    fitted: Floats | None = None  # where the curve alone does not give the fitted values
    used: Mask | None = None  # the other points are drawn hollow
    show_points: bool = True
    joined: bool = False
    outliers: Mask | None = None  # ringed
    behind: tuple[Floats, Floats] | None = None  # x, and fainter curves (curve, x)
    reach: Floats | None = None  # the ends of the curve, if not those of the points
    marks: tuple[tuple[float, float], ...] = ()  # points of the curve, joined to both axes
    mark: str = "age at a given size"  # what those are
    limits: tuple[float, ...] = ()  # sizes below which no fish was kept
    panel: str = ""  # the title of the panel that it shares with other series

    def take(self, rows: Mask) -> "Series":
        names = ("x", "y", "counts", "errors", "fitted", "used", "outliers")
        return self._replace(**{n: v[rows] for n in names if (v := getattr(self, n)) is not None})

    def shown(self) -> Ints:
        """The points to draw: all, or a fixed random choice."""
        if len(self.x) <= MOST_POINTS:
            return np.arange(len(self.x))
        rows = np.random.default_rng(0).choice(len(self.x), MOST_POINTS, replace=False)
        if self.outliers is None:
            return rows
        return np.union1d(rows, np.flatnonzero(self.outliers)[:MOST_POINTS])

    def marking(self, result: Result, dropped: bool, **columns: Floats) -> "Series":
        """With the result's outliers ringed. `columns` identify a row, as in its table of them."""
        if "outliers" not in result.tables:
            return self
        named = set(zip(*(result.tables["outliers"][name] for name in columns)))
        rows = np.array([row in named for row in zip(*(c.tolist() for c in columns.values()))])
        return self._replace(outliers=rows, used=~rows if dropped else None)

    def fitted_at(self, rows: Ints) -> Floats | None:
        if self.fitted is not None:
            return self.fitted[rows]
        return self.curve(self.x[rows]) if self.curve else None

    def along(self, steps: int = 300) -> Floats:
        x = self.x if self.used is None else self.x[self.used]
        x = x if self.reach is None else self.reach
        return np.linspace(x.min(), x.max(), steps)


class Chart(NamedTuple):
    series: list[Series]
    x_label: str
    y_label: str
    residuals: bool = True
    log_y: bool = False
    log_residuals: bool = False
    ticks: tuple[str, ...] = ()  # labels for x = 0, 1, 2 and so on
    equality: bool = False  # whether to draw the line on which y is x
    from_zero: bool = False  # whether the y axis starts there


class Isopleths(NamedTuple):
    F: Floats
    entry_ages: Floats
    yields: Floats  # (entry age, F)
    best_entry_ages: Floats  # for each F
    label: str
    spr: tuple[Floats, float] | None = None  # the spawning potential ratios, and the one to draw

    def as_chart(self, most: int = 4) -> Chart:
        """Yield against F for a few entry ages, or against entry age if there is one F."""
        if len(self.F) == 1:
            line = Series(f"F = {self.F[0]:g}", self.entry_ages, self.yields[:, 0], joined=True)
            return Chart([line], "Age at entry (years)", self.label, residuals=False)
        rows = np.unique(np.linspace(0, len(self.entry_ages) - 1, most).round().astype(int))
        series = [
            Series(f"entry at {self.entry_ages[row]:g}", self.F, self.yields[row], joined=True)
            for row in rows
        ]
        return Chart(series, "Fishing mortality F (per year)", self.label, residuals=False)


class Modes(NamedTuple):
    """One group's length frequencies, with the curves that were laid through them."""

    label: str
    edges: Floats
    times: Floats
    counts: Floats  # (sample, class)
    scores: Floats  # above zero at the peaks
    cohorts: tuple[Floats, Floats]  # times, and lengths (cohort, time)
    # ELEFAN has the next two, and a fit by likelihood the rest.
    surface: tuple[Floats, Floats, Floats] | None = None  # L∞, K and the score (K, L∞)
    rivals: Floats | None = None  # L∞ and K, the best first
    expected: Floats | None = None  # counts (sample, cohort, class)
    merged_above: float | None = None  # the length from which ages cannot be told apart


class ModesChart(NamedTuple):
    panels: list[Modes]
    label: str

    def as_chart(self) -> Chart:
        """The first group's peaks and cohorts, as points."""
        modes = self.panels[0]
        (sample, place), (along, lengths) = np.nonzero(modes.scores > 0), modes.cohorts
        middles = (modes.edges[place] + modes.edges[place + 1]) / 2
        seen = lengths <= modes.edges[-1]
        cohorts = Series("cohorts", np.broadcast_to(along, lengths.shape)[seen], lengths[seen])
        return Chart(
            [cohorts, Series("peaks", modes.times[sample], middles)],
            "Year",
            self.label,
            residuals=False,
        )


class Histogram(NamedTuple):
    label: str
    edges: Floats
    counts: Floats


class Histograms(NamedTuple):
    """A column of panels for each measurement, by its axis label, and a row for each group."""

    columns: dict[str, list[Histogram]]
    y_label: str = "Fish"

    def as_chart(self) -> Chart:
        """The first measurement, as lines."""
        label, panels = next(iter(self.columns.items()))
        series = [
            Series(own.label, (own.edges[:-1] + own.edges[1:]) / 2, own.counts, joined=True)
            for own in panels
        ]
        return Chart(series, label, self.y_label, residuals=False)


AnyChart = Chart | Isopleths | ModesChart | Histograms


def axis_label(noun: str, unit: str | None) -> str:
    return noun[0].upper() + noun[1:] + (f" ({unit})" if unit else "")


def visible_asymptote(series: Series) -> float | None:
    """The asymptote, unless showing it would squash the data."""
    near = series.asymptote is not None and series.asymptote < 2 * series.y.max(initial=0)
    return series.asymptote if near else None


def side_by_side(members: list[Series]) -> list[float]:
    """How far to shift each series' points, so that groups at the same ages hide none."""
    drawn = [series.x for series in members if series.show_points and not series.joined]
    places = np.unique(np.concatenate(drawn)) if len(drawn) == len(members) > 1 else np.empty(0)
    if not 1 < len(places) < min(MOST_PLACES, sum(len(np.unique(x)) for x in drawn)):
        return [0.0] * len(members)
    step = min(np.diff(places).min() * SPREAD / len(members), np.ptp(places) * WIDEST_SHIFT)
    return [step * (place - (len(members) - 1) / 2) for place in range(len(members))]

"""How a result shows and saves itself in Python."""

import os
from typing import TYPE_CHECKING, Any, Protocol

from etal.errors import InputError
from etal.figure_options import FigureOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from etal.results import Analysis


class Presenter(Protocol):
    """Shows an analysis. report/view.py has the one implementation, so none of it loads here."""

    def text(self, analysis: "Analysis", digits: int | None = None) -> str: ...

    def html(self, analysis: "Analysis") -> str: ...

    def methods_text(self, analysis: "Analysis") -> str: ...

    def figure(self, analysis: "Analysis", look: FigureOptions) -> "Figure": ...

    def save(
        self, analysis: "Analysis", name: str, digits: int | None, look: FigureOptions
    ) -> None: ...

    def frame(self, analysis: "Analysis") -> "DataFrame": ...


class Presentable:
    """What a Result and an Analysis both do: show themselves as their command would."""

    view: Presenter | None

    def __str__(self) -> str:
        return self.view.text(self._whole()) if self.view else repr(self)

    def _repr_html_(self) -> str | None:
        return self.view.html(self._whole()) if self.view else None

    def to_text(self, digits: int | None = None) -> str:
        """The report that `print` shows.

        Parameters
        ----------
        digits : int, optional
            The significant digits of every number. By default, estimates are rounded to their
            errors.

        Returns
        -------
        str

        Examples
        --------
        >>> import etal
        >>> "22.7" in etal.fit([1, 2, 3, 4], [15, 18, 20, 21]).to_text(digits=3)
        True
        """
        return self._presenter().text(self._whole(), _checked_digits(digits))

    def methods(self) -> str:
        """A paragraph of methods to adapt for a paper, and then its references.

        Returns
        -------
        str

        Examples
        --------
        >>> import etal
        >>> etal.fit([1, 2, 3, 4], [15, 18, 20, 21]).methods()[:27]
        'Length at age was described'
        """
        return self._presenter().methods_text(self._whole())

    def save(
        self, path: str | os.PathLike[str], *, digits: int | None = None, **figure: Any
    ) -> None:
        """Write the report or the figure, in the format that the extension names.

        Parameters
        ----------
        path : str or path
            A report ends in .docx, .xlsx, .html, .json, .csv or .txt; a figure in .png, .svg,
            .pdf, .tif or .eps.
        digits : int, optional
            As for `to_text`.
        **figure : optional
            As for `plot`, and `dpi`.

        Returns
        -------
        None

        Examples
        --------
        >>> import etal, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     etal.fit([1, 2, 3, 4], [15, 18, 20, 21]).save(pathlib.Path(folder, "fit.json"))
        """
        look = FigureOptions.of(figure)
        self._presenter().save(self._whole(), os.fspath(path), _checked_digits(digits), look)

    def plot(self, **figure: Any) -> "Figure":
        """The command's figure, to restyle, save or show in a notebook.

        Parameters
        ----------
        **figure : optional
            `figure_size` as (width, height) in mm; `grey` and `no_residuals` as True; `xlabel` and
            `ylabel` as text.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import etal
        >>> figure = etal.fit([1, 2, 3, 4], [15, 18, 20, 21]).plot()
        >>> figure.axes[0].get_ylabel()
        'Length'
        """
        return self._presenter().figure(self._whole(), FigureOptions.of(figure))

    def to_frame(self) -> "DataFrame":
        """The rows of the command's CSV. It needs pandas.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import etal
        >>> table = etal.fit([1, 2, 3, 4], [15, 18, 20, 21]).to_frame()
        >>> table["Linf"].round(1).tolist()
        [22.7]
        """
        return self._presenter().frame(self._whole())

    def _presenter(self) -> Presenter:
        if self.view is None:
            raise InputError(
                "Only what one of etal's functions returned can be drawn or tabulated."
            )
        return self.view

    def _whole(self) -> "Analysis":
        raise NotImplementedError


def _checked_digits(digits: int | None) -> int | None:
    if digits is not None and digits not in range(1, 16):
        raise InputError(f"digits is {digits!r}; give a whole number from 1 to 15.")
    return digits

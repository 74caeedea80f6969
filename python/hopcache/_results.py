"""The results of a study, as DataFrames, as plots and as a report."""

from __future__ import annotations

import html
import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import StudyWarning, input_error

if TYPE_CHECKING:
    from pandas import DataFrame


def _issue_warnings() -> None:
    """Issues the native module's pending warnings, attributed to the user's line of code."""
    for is_warning, text in dict.fromkeys(_native.take_messages()):
        if is_warning:
            warnings.warn(text, StudyWarning, stacklevel=3)


def _row_filters(where: Mapping[str, Any]) -> list[str]:
    """Converts `where` to the arguments that `hopcache plot --where` takes, each `KEY=VALUE`."""
    filters = []
    for key, given in where.items():
        values = given if isinstance(given, (list, tuple, set)) else [given]
        if not values:
            raise input_error(f"where: the list of values for `{key}` is empty", "give a value, or leave the key out")
        for value in values:
            text = str(value).lower() if isinstance(value, bool) else value
            filters.append(f"{key}={text}")
    return filters


@dataclass(frozen=True)
class PlotArguments:
    """The arguments of `Results.plot`, in the form that the native module reads."""

    y: str
    x: str | None
    filters: list[str]
    x_scale: str | None
    y_scale: str | None
    x_label: str | None
    y_label: str | None
    width: str | None
    height: str | None


class Plot:
    """A plot from `Results.plot`. A notebook displays it."""

    def __init__(self, native: _native.Plot) -> None:
        self._inner = native

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plot to a file, whose extension chooses the format: .svg, .png or .pdf."""
        self._inner.save(Path(path))
        _issue_warnings()

    def _repr_svg_(self) -> str:
        return self._inner.svg()


class Report:
    """An HTML report from `Results.report`. A notebook displays it."""

    def __init__(self, page: str) -> None:
        self.html = page
        """The whole page as HTML. It needs no other file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the report to an HTML file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # An inline frame keeps the page's styles apart from the notebook's.
        style = "width: 100%; height: 720px; border: 1px solid #ccc; resize: vertical; background: white"
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return f'<iframe title="hopcache report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class Results:
    """The results of a study, with one row for each scheme at each point of the sweep.

    A point is one combination of the values that the study sweeps. Printing the results shows the
    same table as the command, and a notebook displays their report.
    """

    def __init__(self, native: _native.Results) -> None:
        self._inner = native

    @cached_property
    def _json(self) -> Any:
        return json.loads(self._inner.json())

    def _frame(self, part: str | None) -> DataFrame:
        """Tabulates the list `part` of every row, such as "nodes", or else the rows themselves."""
        import pandas

        label_columns = ["scheme", *self._json["swept"]]
        records = []
        for row in self._json["results"]:
            labels = {key: row[key] for key in label_columns}
            if part:
                records += [{**labels, **record} for record in row.get(part, ())]
            else:
                figures = {key: value for key, value in row.items() if key not in _native.LABEL_KEYS}
                records.append({**labels, **figures})

        frame = pandas.DataFrame(records)
        # pandas would not know that a column with no value in any row is numeric.
        return frame.astype({column: float for column in frame if frame[column].isna().all()})

    @cached_property
    def frame(self) -> DataFrame:
        """The results for the whole network, as means over the replications.

        The columns are those of `--format csv`, and `hopcache list columns` defines them.
        """
        return self._frame(None)

    @cached_property
    def runs(self) -> DataFrame:
        """The same as `frame`, but with one row for each replication instead of their mean.

        The column `replication` counts from 1.
        """
        return Results(self._inner.per_run()).frame

    @cached_property
    def nodes(self) -> DataFrame:
        """The results of each node, for each row of `frame`."""
        return self._frame("nodes")

    @cached_property
    def links(self) -> DataFrame:
        """The results of each link in each direction, for each row of `frame`."""
        return self._frame("links")

    @cached_property
    def timeline(self) -> DataFrame:
        """The results over time in the first replication, for each row of `frame`."""
        return self._frame("timeline")

    @cached_property
    def contents(self) -> DataFrame:
        """The items in each cache at the end of each run. The study must set `list_contents`."""
        if not all("stored_contents" in row for row in self._json["results"]):
            raise input_error("these results do not list what the caches hold", "run with list_contents = true")
        return self._frame("stored_contents")

    @cached_property
    def handed_back(self) -> DataFrame:
        """The values that each router gave to `Router.hand_back`, in each run."""
        return self._frame("handed_back")

    def plot(
        self,
        y: str,
        *,
        x: str | None = None,
        where: Mapping[str, Any] | None = None,
        x_scale: str | None = None,
        y_scale: str | None = None,
        x_label: str | None = None,
        y_label: str | None = None,
        width: str | None = None,
        height: str | None = None,
    ) -> Plot:
        """Plots one column of the results, as `hopcache plot` does.

        Args:
            y: The column on the y axis.
            x: What is on the x axis: a swept key, another column, or "scheme". The default is the
                swept key that has the most values.
            where: The rows to plot. It maps "scheme", or a swept key, to the value to keep or to a
                list of at least one such value.
            x_scale, y_scale: "linear" or "log". By default the scale is chosen from the values.
            x_label, y_label: The titles of the axes.
            width, height: The size of the plot, as lengths such as "85mm" or "3.5in".
        """
        arguments = PlotArguments(
            y=y,
            x=x,
            filters=_row_filters(where or {}),
            x_scale=x_scale,
            y_scale=y_scale,
            x_label=x_label,
            y_label=y_label,
            width=None if width is None else str(width),
            height=None if height is None else str(height),
        )
        native = self._inner.plot(arguments)
        _issue_warnings()
        return Plot(native)

    def report(self, point: int | None = None) -> Report:
        """Returns the HTML report.

        `point` is the point of the sweep that it shows in detail, counted from 1. The default is
        the first.
        """
        if point is not None and point < 1:
            raise input_error(f"these results have no point {point}", "their points are numbered from 1")
        return Report(self._inner.page(point))

    def __repr__(self) -> str:
        return self._inner.table().rstrip()

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()


def read(folder: str | os.PathLike[str]) -> Results:
    """Loads the results that `run(out=...)`, or the command's `--out`, saved in a folder."""
    native = _native.read(Path(folder))
    _issue_warnings()
    for text, _ in native.failures():
        warnings.warn(f"rows are missing: {text}", StudyWarning, stacklevel=2)
    return Results(native)

"""A study's results, as DataFrames and as a report."""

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
from ._errors import StudyWarning, refuse

if TYPE_CHECKING:
    from pandas import DataFrame

_NOT_IN_CSV = {
    "name",
    "point",
    "parameters",
    "replications",
    "by_replication",
    "timeline",
    "latency_distribution",
    "nodes",
    "links",
}


def _repeat_warnings() -> None:
    """Raises the native part's warnings at the line that called the caller."""
    for is_warning, text in dict.fromkeys(_native.take_messages()):
        if is_warning:
            warnings.warn(text, StudyWarning, stacklevel=3)


@dataclass(frozen=True)
class PlotOrder:
    y: str
    x: str | None
    only: list[str]
    scales: list[str | None]
    titles: list[str | None]
    size: list[str | None]


class Plot:
    """One plot. A notebook shows it."""

    def __init__(self, drawn: _native.Plot) -> None:
        self._drawn = drawn

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as SVG, PNG or PDF, by the path's ending."""
        self._drawn.save(Path(path))
        _repeat_warnings()

    def _repr_svg_(self) -> str:
        return self._drawn.svg()


class Report:
    """The report's page. A notebook shows it."""

    def __init__(self, page: str) -> None:
        self.html = page
        """The whole page, which needs no other file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width: 100%; height: 720px; border: 1px solid #ccc; resize: vertical; background: white"
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return f'<iframe title="hopcache report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class Results:
    """One row for each scheme at each point of the sweep. It prints as the command's table; a notebook shows its report."""

    def __init__(self, found: _native.Results) -> None:
        self._found = found

    @cached_property
    def _stored(self) -> Any:
        return json.loads(self._found.json())

    def _frame(self, part: str | None) -> DataFrame:
        import pandas

        swept, records = self._stored["swept"], []
        for row in self._stored["results"]:
            labels = {key: row[key] for key in ["scheme", *swept]}
            own = row[part] if part else [{key: value for key, value in row.items() if key not in _NOT_IN_CSV}]
            records += [{**labels, **record} for record in own]
        frame = pandas.DataFrame(records)
        # A figure with no value in any row is still a column of numbers.
        return frame.astype({column: float for column in frame if frame[column].isna().all()})

    @cached_property
    def frame(self) -> DataFrame:
        """The figures of the whole network, with the columns of `--format csv`."""
        return self._frame(None)

    @cached_property
    def runs(self) -> DataFrame:
        """As `frame`, with one row for each replication. The column `replication` counts from 1."""
        return Results(self._found.per_run()).frame

    @cached_property
    def nodes(self) -> DataFrame:
        """The figures of each node, for each row of `frame`."""
        return self._frame("nodes")

    @cached_property
    def links(self) -> DataFrame:
        """The figures of each direction of each link, for each row of `frame`."""
        return self._frame("links")

    @cached_property
    def timeline(self) -> DataFrame:
        """How the first replication went over time, for each row of `frame`."""
        return self._frame("timeline")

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
        """Plots a column, as `hopcache plot` does.

        Args:
            y: The column.
            x: A swept key, another column or "scheme"; by default the swept key with the most values.
            where: For "scheme" or a swept key, the value or the list of values to keep.
            x_scale, y_scale: "linear" or "log"; by default the values decide.
            x_label, y_label: The axes' titles.
            width, height: Lengths such as "85mm" or "3.5in".
        """
        only = [
            f"{key}={str(value).lower() if isinstance(value, bool) else value}"
            for key, values in (where or {}).items()
            for value in (values if isinstance(values, (list, tuple, set)) else [values])
        ]
        size = [None if length is None else str(length) for length in (width, height)]
        drawn = self._found.plot(PlotOrder(y, x, only, [x_scale, y_scale], [x_label, y_label], size))
        _repeat_warnings()
        return Plot(drawn)

    def report(self, point: int | None = None) -> Report:
        """The report. `point` is the point of the sweep to show in detail, from 1; by default the first."""
        if point is not None and point < 1:
            raise refuse(f"these results have no point {point}", "their points are numbered from 1")
        return Report(self._found.page(point))

    def __repr__(self) -> str:
        return self._found.table().rstrip()

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()


def read(folder: str | os.PathLike[str]) -> Results:
    """The results that `out`, or the command's `--out`, has left in a folder."""
    found = _native.read(Path(folder))
    _repeat_warnings()
    for text, _ in found.failures():
        warnings.warn(f"rows are missing: {text}", StudyWarning, stacklevel=2)
    return Results(found)

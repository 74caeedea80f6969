"""Writes NetworkX graphs, and pandas or NumPy tables, as files that a study can read."""

from __future__ import annotations

import hashlib
import json
import math
import numbers
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ._errors import input_error

_NODE_COLUMNS = ("cache_size", "cluster", "partition_cache")
"""The attributes of a node that go in the topology's `attributes` table."""
_ROLE_KEYS = {"client": "clients", "router": None, "origin": "origins"}
"""For each role of a node, the key of `[topology]` that selects such nodes."""


def _is_instance(value: object, module: str, *names: str) -> bool:
    """Tests a value's type against classes of a module, without importing the module.

    If the module has not been imported, no value can be an instance of its classes.
    """
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name) for name in names))


def is_graph(value: object) -> bool:
    return _is_instance(value, "networkx", "Graph")


def is_frame(value: object) -> bool:
    return _is_instance(value, "pandas", "DataFrame")


def is_table(value: object) -> bool:
    return _is_instance(value, "pandas", "DataFrame", "Series") or _is_instance(value, "numpy", "ndarray")


def _json_value(value: Any) -> object:
    """Converts an attribute to a value that JSON can hold. NaN means that there is no value."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        if math.isnan(value):
            return None
        return float(value) if math.isfinite(value) else str(value)
    return None if value is None else str(value)


def _json_attributes(attributes: Mapping[Any, Any]) -> dict[str, object]:
    """Converts the attributes of a node, a link or a graph. A node's `pos` stays a list."""
    reserved = ("id", "source", "target")
    converted = {str(key): _json_value(value) for key, value in attributes.items() if key not in reserved}
    if attributes.get("pos") is not None:
        converted["pos"] = [_json_value(axis) for axis in attributes["pos"]]
    return converted


def _node_link_json(graph: Any) -> str:
    """Returns the graph in NetworkX's node-link format.

    Each node and link gets a line of its own, so that an error message can point at it.
    """
    for name, count in Counter(str(node).strip() for node in graph).most_common(1):
        if count > 1:
            raise input_error(f"topology: {count} nodes of the graph are written `{name}`", "give each its own name")
    nodes = [{"id": str(node), **_json_attributes(data)} for node, data in graph.nodes(data=True)]
    links = [{"source": str(a), "target": str(b), **_json_attributes(data)} for a, b, data in graph.edges(data=True)]

    def as_lines(records: list[dict[str, object]]) -> str:
        return ",\n".join(json.dumps(record, ensure_ascii=False) for record in records)

    attributes = json.dumps(_json_attributes(graph.graph))
    kinds = {"directed": graph.is_directed(), "multigraph": graph.is_multigraph()}
    flags = "".join(f'"{kind}": true, ' for kind, is_so in kinds.items() if is_so)
    return f'{{{flags}"graph": {attributes}, "nodes": [\n{as_lines(nodes)}\n], "links": [\n{as_lines(links)}\n]}}\n'


def _role_rules(graph: Any) -> dict[str, object]:
    """Returns the keys of `[topology]` that select the clients and origins by their `role`.

    A node without that attribute is a router.
    """
    names_by_key: dict[str, list[str]] = {}
    for node, role in graph.nodes(data="role", default="router"):
        if role not in _ROLE_KEYS:
            raise input_error(
                f"topology: the node `{node}` has the role {role!r}", "choose from client, router, origin"
            )
        if key := _ROLE_KEYS[role]:
            names_by_key.setdefault(key, []).append(str(node))
    return {key: {"name": names, "attach": False} for key, names in names_by_key.items()}


def _as_frame(trace: Any, has_columns: bool) -> Any:
    """Converts a trace to a DataFrame. `has_columns` tells whether the workload sets `columns`."""
    import pandas

    if isinstance(trace, pandas.DataFrame):
        frame = trace
    elif isinstance(trace, pandas.Series):
        frame = trace.to_frame("content")
    elif is_table(trace) and trace.ndim == 1:
        frame = pandas.DataFrame(trace if trace.dtype.names else {"content": trace})
    elif is_table(trace) and trace.ndim == 2 and has_columns:
        frame = pandas.DataFrame(trace).add_prefix("column ")
    elif is_table(trace):
        advice = 'give one dimension, of contents; or two, and "columns": {"time": 1, "content": 2}'
        raise input_error(f"workload: this array has the shape {trace.shape}", advice)
    else:
        advice = 'give a DataFrame, a Series or an array; a file is {"kind": "trace", "path": ...}'
        raise input_error(f"workload: a trace cannot be of type {type(trace).__name__}", advice)

    # The trace reader would skip an empty row silently, and so lose a request.
    is_empty = frame.isna().all(axis="columns").to_numpy()
    if is_empty.any():
        raise input_error(f"workload: row {is_empty.argmax() + 1} of the trace is empty", "drop it, or fill it in")

    # An index of times becomes the column `time`, once it has that name.
    is_timed = isinstance(frame.index, (pandas.DatetimeIndex, pandas.TimedeltaIndex))
    if is_timed and frame.index.name is None and "time" not in frame:
        frame = frame.rename_axis("time")
    return frame


class InputFiles:
    """The files that stand for the graphs and tables of one study.

    Each file's name holds a digest of its content. The same data therefore gives the same study
    again, whose saved runs can be reused.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.paths: dict[str, Path] = {}

    def _add(self, stem: str, extension: str, write: Callable[[Path], object]) -> str:
        """Calls `write` to create a file, and returns the name that the study uses for it."""
        draft = self._folder / "draft"
        write(draft)
        digest = hashlib.sha256()
        with draft.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
        name = f"{stem}-{digest.hexdigest()[:12]}.{extension}"
        self.paths[name] = draft.replace(self._folder / name)
        return name

    def table(self, frame: Any, stem: str) -> str:
        """Writes a DataFrame as CSV, and returns the file's name.

        An index that has a name becomes a column, after the others.
        """
        index = [name for name in frame.index.names if name is not None and name not in frame]
        if index:
            frame = frame.reset_index(index)[[*frame.columns, *index]]
        for column in frame.select_dtypes("timedelta"):
            frame = frame.copy(deep=False)
            frame[column] = frame[column].dt.total_seconds()
        return self._add(stem, "csv", lambda path: frame.to_csv(path, index=False, lineterminator="\n"))

    def topology(self, table: Mapping[str, Any]) -> dict[str, object]:
        """Writes the `graph` of a topology, and returns the `[topology]` table that reads it."""
        graph = table["graph"]
        if not is_graph(graph):
            raise input_error(f"topology: a graph cannot be of type {type(graph).__name__}", "give a NetworkX graph")

        stem = "".join(c if c.isalnum() else "-" for c in str(graph.name))[:40].strip("-") or "graph"
        path = self._add(stem, "json", lambda path: path.write_bytes(_node_link_json(graph).encode()))
        derived: dict[str, object] = {"kind": "file", "path": path, **_role_rules(graph)}

        rows = [
            {"node": str(node), **{key: data[key] for key in _NODE_COLUMNS if key in data}}
            for node, data in graph.nodes(data=True)
        ]
        if any(len(row) > 1 for row in rows):
            import pandas

            derived["attributes"] = self.table(pandas.DataFrame(rows, dtype=object), "nodes")
        return _merge(derived, table, "graph")

    def workload(self, table: Mapping[str, Any]) -> dict[str, object]:
        """Writes the `trace` of a workload, and returns the `[workload]` table that reads it."""
        path = self.table(_as_frame(table["trace"], "columns" in table), "trace")
        return _merge({"kind": "trace", "path": path, "format": "csv", "header": True}, table, "trace")


def _merge(derived: dict[str, object], table: Mapping[str, Any], source: str) -> dict[str, object]:
    """Replaces the key `source` in the user's table with the keys that were derived from it."""
    for key, value in derived.items():
        if table.get(key) is not None and table[key] != value:
            raise input_error(f"`{key}` is given, and the {source} decides that too", "leave one out")
    return {**{key: value for key, value in table.items() if key != source}, **derived}

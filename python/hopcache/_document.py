"""Converts a study from Python values to TOML, so that the same reader checks every study."""

from __future__ import annotations

import json
import numbers
import os
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _data
from ._errors import input_error
from ._plugins import Plugin, is_plugin, name_of

_MAX_DEPTH = 16
"""The deepest nesting that is accepted. It stops the recursion in a value that contains itself."""


def _toml_string(text: str) -> str:
    # A JSON string is also a TOML string, except that TOML forbids a raw DEL character.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(key: object) -> str:
    text = str(key)
    is_bare = re.fullmatch(r"[\w-]+", text, re.ASCII)
    return text if is_bare else _toml_string(text)


class Document:
    """Writes one study as TOML.

    Graphs and tables are written as files in `folder`, and are listed in `files`. Classes are
    written as their names, and are listed in `plugins`. A key whose value is None is left out.
    """

    def __init__(self, folder: Path) -> None:
        self.files = _data.InputFiles(folder)
        self.plugins: list[Plugin] = []

    def text(self, study: Mapping[str, Any]) -> str:
        """Returns the whole study as TOML."""
        # In TOML, the keys outside any table must come first.
        top: list[str] = []
        tables: list[str] = []
        for key, value in study.items():
            value = self._expand_data(str(key), value)
            if isinstance(value, Mapping):
                tables += [f"[{_toml_key(key)}]", *self._pairs(value, [str(key)])]
            else:
                top += self._pairs({key: value}, [])
        return "\n".join(top + tables) + "\n"

    def setting(self, key: str, value: object) -> str:
        """Returns `KEY=VALUE`, as the command's `--set` takes it."""
        return f"{key}={self._value(value, [key])}"

    def _expand_data(self, dotted_key: str, value: object) -> object:
        """Replaces a graph or a trace with the table that reads it from a file.

        Any other value is returned unchanged.
        """
        dotted_key = dotted_key.lower().removeprefix("sweep.")
        if dotted_key == "topology":
            if _data.is_graph(value):
                return self.files.topology({"graph": value})
            if isinstance(value, Mapping) and "graph" in value:
                return self.files.topology(value)
        if dotted_key == "workload":
            if _data.is_table(value):
                return self.files.workload({"trace": value})
            if isinstance(value, Mapping) and "trace" in value:
                return self.files.workload(value)
        return value

    def _pairs(self, table: Mapping[Any, Any], path: list[str]) -> list[str]:
        """Returns `key = value` for each key of the table at `path`."""
        given = ((key, value) for key, value in table.items() if value is not None)
        return [f"{_toml_key(key)} = {self._value(value, [*path, str(key)])}" for key, value in given]

    def _value(self, value: Any, path: list[str], depth: int = 0) -> str:
        """Returns a value as inline TOML. `path` is its keys, and `depth` counts the lists around
        it.
        """
        dotted_key = ".".join(path)
        if len(path) + depth > _MAX_DEPTH:
            raise input_error(f"{dotted_key}: this is nested too deep", "does it hold itself?")
        # An array directly under `sweep` lists the values to sweep, and is not a trace.
        is_sweep_list = depth == 0 and dotted_key.lower().startswith("sweep.")
        if not is_sweep_list:
            value = self._expand_data(dotted_key, value)

        numpy = sys.modules.get("numpy")
        if isinstance(value, bool) or (numpy and isinstance(value, numpy.bool_)):
            return "true" if value else "false"
        if isinstance(value, numbers.Integral):
            return str(int(value))
        if isinstance(value, numbers.Real):
            return repr(float(value))
        if isinstance(value, (str, os.PathLike)):
            return _toml_string(os.fsdecode(value))
        if is_plugin(value):
            self.plugins.append(value)
            return _toml_string(name_of(value))
        if _data.is_frame(value):
            return _toml_string(self.files.table(value, "table"))
        if isinstance(value, Mapping):
            return "{ " + ", ".join(self._pairs(value, path)) + " }"
        # A set is refused because it has no order, and a list's order decides that of the results.
        if isinstance(value, Iterable) and not isinstance(value, (bytes, set, frozenset)) and not _data.is_graph(value):
            return "[" + ", ".join(self._value(item, path, depth + 1) for item in value) + "]"
        advice = "give text, a number, a list or a dict; and of a scheme or a policy, the class itself"
        raise input_error(f"{dotted_key}: a study cannot hold a value of type {type(value).__name__}", advice)

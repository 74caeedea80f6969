"""Helpers for the tests. The package must be installed first, which `.ci/run` does."""

import io
import subprocess
import sys
import time
from pathlib import Path

import pandas
from pandas.testing import assert_frame_equal

REPOSITORY = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).parent / "hopcache"

SMALL = """scheme = ["lce", "lcd"]
[topology]
kind = "tree"
levels = 3
[cache]
size = 5
[workload]
kind = "zipf"
contents = 100
alpha = 0.8
warmup = 2000
requests = 3000
"""
"""A small study of two schemes on a tree of seven routers."""


def small(**changes):
    """Returns `SMALL` as a dict, with some of its keys changed.

    A dict for `cache` or `workload` is merged into that table, unless it gives a new kind of
    workload. Any other value replaces the old one.
    """
    study = {
        "scheme": ["lce", "lcd"],
        "topology": {"kind": "tree", "levels": 3},
        "cache": {"size": 5},
        "workload": {"kind": "zipf", "contents": 100, "alpha": 0.8, "warmup": 2000, "requests": 3000},
    }
    for key, value in changes.items():
        merges = isinstance(value, dict) and key in ("cache", "workload") and not {"trace", "kind"} & set(value)
        study[key] = {**study[key], **value} if merges else value
    return study


def command(*arguments, code=0):
    """Runs the installed command, and checks its exit code."""
    process = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120)
    assert process.returncode == code, process.stderr
    return process


def command_frame(*arguments):
    """Runs the command with CSV as its format, and returns the output as a DataFrame."""
    return pandas.read_csv(io.StringIO(command(*arguments, "--format", "csv").stdout))


def assert_same(found, expected, ignoring=()):
    """Asserts that two DataFrames are exactly equal, apart from their index and some columns."""
    found, expected = (frame.drop(columns=list(ignoring)).reset_index(drop=True) for frame in (found, expected))
    assert_frame_equal(found, expected, check_exact=True)


def eventually(condition, what):
    """Waits until `condition` returns true. `what` describes it if that takes too long."""
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, f"never: {what}"
        time.sleep(0.01)


def finished_runs(folder):
    """Counts the runs that have been saved in a folder of results."""
    return len(list(Path(folder).glob("runs/[0-9]*")))

"""Runs one scheme in one setting, and keeps the result so that a league can be resumed."""

import csv
import hashlib
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, str]


@dataclass(frozen=True)
class Setting:
    """A study without its scheme, and the words that describe it."""

    network: str
    workload: str
    detail: str
    study: dict[str, Any]


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key} = {toml_value(inner)}" for key, inner in sorted(value.items()))
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def label(scheme: str | dict[str, Any]) -> str:
    return scheme if isinstance(scheme, str) else str(scheme.get("label", scheme["name"]))


def run(folder: Path, setting: Setting, scheme: Any, policy: str, **keys: Any) -> list[Row]:
    """Returns one row for each replication. The study and its warnings are saved beside the rows."""
    cache = setting.study["cache"] | {"policy": policy}
    study = setting.study | keys | {"scheme": scheme, "cache": cache}
    text = "".join(f"{key} = {toml_value(value)}\n" for key, value in sorted(study.items()))
    path = folder / label(scheme) / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.toml"
    rows = path.with_suffix(".csv")
    if not rows.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        command = ["hopcache", "run", str(path), "--jobs", "1", "--per-run", "--format", "csv"]
        done = subprocess.run(command, capture_output=True, check=False)
        if done.returncode != 0:
            raise SystemExit(done.stderr.decode())
        path.with_suffix(".log").write_bytes(done.stderr)
        partial = path.with_suffix(".part")
        partial.write_bytes(done.stdout)
        partial.rename(rows)
    with rows.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))

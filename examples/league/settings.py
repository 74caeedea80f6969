"""The settings of the league: those of `league.toml`, and two networks for each real trace."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomllib
from runs import Setting

LEAGUE = tomllib.loads((Path(__file__).parent.parent / "league.toml").read_text(encoding="utf-8"))


def synthetic() -> Iterator[Setting]:
    sweep = LEAGUE["sweep"]
    for values in itertools.product(*sweep.values()):
        study: dict[str, Any] = {}
        for key, value in zip(sweep, values, strict=True):
            table, _, name = key.partition(".")
            study[table] = study.get(table, {}) | ({name: value} if name else value)
        topology, workload = study["topology"], study["workload"]
        kind = "steady" if workload["kind"] == "zipf" else workload["kind"]
        yield Setting(
            network=topology.get("name", topology["kind"]),
            workload="shifting" if "change_at" in workload else kind,
            detail=f"{study['cache']['size']}, Zipf {workload['alpha']}",
            study=study,
        )


TRACE_NETWORKS: dict[str, dict[str, Any]] = {
    "one cache": {"kind": "line", "routers": 1, "delay": 1, "origin_delay": 50},
    "shield": {"kind": "tree", "levels": 2, "arity": 4, "client_delay": 1, "delay": 10, "origin_delay": 50},
}


def from_traces(paths: list[Path]) -> Iterator[Setting]:
    for network, path, size in itertools.product(TRACE_NETWORKS, paths, ["1%", "10%"]):
        study = {
            "topology": TRACE_NETWORKS[network],
            "cache": {"size": size},
            "workload": {"kind": "trace", "path": str(path.resolve()), "rate": 200, "warmup": "20%"},
        }
        yield Setting(network=network, workload="traces", detail=f"{size}, {path.stem}", study=study)

"""Predicts what real nginx and Varnish caches do, from the logs of their edges.

docs/validation.md describes the method. `pytest -rP` prints the figures that it quotes. The tests
need the servers that `.ci/servers` installs, and fail without them.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from real_caches.network import measure
from real_caches.servers import Nginx, Varnish
from support import command

SEED = 1
HIT_RATIO_TOLERANCE = 0.01
ORIGIN_BYTES_TOLERANCE = 0.02

# The bytes of each edge and of the shield. All objects together have 122 MB.
EVERYTHING = (1_000_000_000, 1_000_000_000)
SMALL = (8_000_000, 24_000_000)
LARGE = (20_000_000, 50_000_000)

ROUTERS = {"edge1": "r2", "edge2": "r3", "shield": "r1"}

STUDY = """scheme = "lce"
[topology]
kind = "tree"
levels = 2
[cache]
size = "{edge_size} B"
policy = "lru"
[[cache.group]]
nodes = "r1"
size = "{shield_size} B"
[workload]
kind = "trace"
{reading}
[[workload.file]]
path = '{folder}/edge1/{log}'
client = "c2"
[[workload.file]]
path = '{folder}/edge2/{log}'
client = "c3"
"""


@dataclass
class Prediction:
    hit_ratios: dict
    origin_bytes: int
    evictions: int
    warnings: list


def predict(run, sizes, log="sized.log", as_logged=False):
    """Simulates caches of the given sizes on the logs of a run's edges."""
    # Neither server drops a copy after a POST.
    reading = ["as_logged = true" if as_logged else 'writes = "ignore"']
    if log == "sized.log":
        reading.append(f"log_format = '{run.server.SIZED_FORMAT}'")
        if not as_logged:
            reading.append(f'columns.object_size = "{run.server.SIZE_FIELD}"')
    edge_size, shield_size = sizes
    Path("study.toml").write_text(
        STUDY.format(
            edge_size=edge_size, shield_size=shield_size, reading="\n".join(reading), folder=run.folder, log=log
        )
    )
    output = json.loads(command("run", "study.toml", "--format", "json").stdout)
    (result,) = output["results"]
    nodes = {node["node"]: node for node in result["nodes"]}
    return Prediction(
        hit_ratios={cache: nodes[router]["hit_ratio"] for cache, router in ROUTERS.items()},
        origin_bytes=result["origin_bytes"] + result["uncacheable_bytes"],
        evictions=result["evictions"],
        warnings=output["warnings"],
    )


def out_of_tolerance(prediction, run):
    """Prints a prediction beside a run's figures, and returns the names of those that it misses."""
    missed = set()
    for cache in ROUTERS:
        real, predicted = run.hit_ratios[cache], prediction.hit_ratios[cache]
        print(f"{cache}: real {real:.2%}, predicted {predicted:.2%}, error {100 * (predicted - real):+.2f} points")
        if abs(predicted - real) > HIT_RATIO_TOLERANCE:
            missed.add(cache)
    error = prediction.origin_bytes / run.origin_bytes - 1
    print(f"origin: real {run.origin_bytes} B, predicted {prediction.origin_bytes} B, error {error:+.2%}")
    if abs(error) > ORIGIN_BYTES_TOLERANCE:
        missed.add("origin")
    return missed


@pytest.fixture(scope="module", params=[Nginx, Varnish])
def holding_everything(request, tmp_path_factory):
    return measure(request.param, tmp_path_factory.mktemp("everything"), *EVERYTHING, SEED)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return measure(Varnish, tmp_path_factory.mktemp("small"), *SMALL, SEED)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return measure(Varnish, tmp_path_factory.mktemp("large"), *LARGE, SEED)


def test_caches_that_hold_everything(holding_everything):
    prediction = predict(holding_everything, EVERYTHING)
    assert not out_of_tolerance(prediction, holding_everything)
    assert prediction.evictions == 0


def test_default_logs_give_the_hit_ratios_and_a_warning_that_they_lack_sizes(holding_everything):
    prediction = predict(holding_everything, EVERYTHING, log="default.log")
    assert out_of_tolerance(prediction, holding_everything) <= {"origin"}
    assert any("no line shows the size" in warning for warning in prediction.warnings)


def test_caches_that_evict(small):
    prediction = predict(small, SMALL)
    assert not out_of_tolerance(prediction, small)
    assert prediction.evictions > 0


def test_another_size_from_the_logs_of_the_first(small, large):
    prediction = predict(small, LARGE)
    assert not out_of_tolerance(prediction, large)
    assert prediction.evictions > 0


def test_taking_every_line_as_logged_misses_the_tolerance(small):
    assert out_of_tolerance(predict(small, SMALL, as_logged=True), small) >= {"edge1", "edge2", "origin"}


def test_sizes_that_are_a_fifth_too_large_miss_the_tolerance(small):
    sizes = [size * 6 // 5 for size in SMALL]
    assert out_of_tolerance(predict(small, sizes), small) >= {"edge1", "edge2", "origin"}

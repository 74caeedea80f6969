"""The script that plays the league, and the way that it calls ties."""

import importlib
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

LEAGUE = Path(__file__).parents[2] / "examples/league"

pytestmark = pytest.mark.skipif(sys.version_info < (3, 11), reason="the league's script needs Python 3.11")


@pytest.mark.parametrize(
    ("ours", "outcome"),
    [
        ([99, 198, 297, 396, 495], "won"),
        ([101, 202, 303, 404, 505], "lost"),
        ([97, 204, 291, 404, 490], "tied"),
        ([99.95, 199.9, 299.85, 399.8, 499.75], "tied"),
    ],
)
def test_seeds_are_compared_in_pairs(monkeypatch, ours, outcome):
    monkeypatch.syspath_prepend(LEAGUE)
    tables = importlib.import_module("tables")
    latencies = {"ours": ours, "theirs": [100, 200, 300, 400, 500]}
    entries = {name: tables.Entry(name, "lru", [{"latency_ms": ms} for ms in each]) for name, each in latencies.items()}
    assert tables.Final(None, entries).compare("ours", "theirs")[1] == outcome


def test_the_share_of_the_saving_is_the_one_that_hopcache_gives(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(LEAGUE)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    league = importlib.import_module("league")
    monkeypatch.setitem(league.LEAGUE, "scheme", ["lce", *league.KNOW_THE_NETWORK])
    study = {
        "topology": {"kind": "ring", "routers": 6, "origin_delay": 20},
        "cache": {"size": 5},
        "workload": {"kind": "zipf", "contents": 100, "alpha": 0.8, "rate": 100, "warmup": 2000, "requests": 4000},
    }
    final = league.play(tmp_path, league.Setting("ring", "steady", "", study))
    shares = final.entries["gain"].column("saving_share_latency")
    assert final.saving_share("gain") == pytest.approx(sum(shares) / 5, abs=0.02)
    assert final.saving_share("gain") < final.saving_share("gain-relay") < 1


def test_the_synthetic_settings_are_those_of_the_study(monkeypatch):
    monkeypatch.syspath_prepend(LEAGUE)
    settings = list(importlib.import_module("settings").synthetic())
    assert len({(setting.network, setting.workload, setting.detail) for setting in settings}) == len(settings) == 90
    assert {setting.study["workload"]["contents"] for setting in settings} == {20000}


def test_a_setting_is_played_and_resumed(tmp_path):
    rng = random.Random(1)
    (tmp_path / "t.txt").write_text("".join(f"{int(500 ** rng.random())}\n" for _ in range(3000)))
    program = (
        "import league, pathlib; "
        "setting = list(league.from_traces([pathlib.Path('t.txt')]))[-1]; "
        "league.print_tables([league.play(pathlib.Path('runs'), setting)])"
    )

    def play(path):
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(LEAGUE)}
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True)

    text = play(str(Path(sys.executable).parent))
    assert "| shield | traces | 10%, t |" in text
    assert len(list((tmp_path / "runs/lce").glob("*.csv"))) >= 4
    # No command can be found now, so nothing is run again.
    assert play("") == text
